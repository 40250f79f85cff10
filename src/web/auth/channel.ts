/** A web client's connection, as access rules and the audit trail see it. */
import type { FastifyRequest } from "fastify";
import type { Channel } from "../../access/rule.js";
import { addressName } from "../../server/server.js";

/** Behind a proxy the cipher is not known, so HTTPS counts as the weakest that TLS 1.2 has here. */
const HTTPS_SSF = 128;

export function channelOf({ ip, socket, protocol }: FastifyRequest): Channel {
  const socketName = addressName(socket.localAddress, socket.localPort);
  return {
    peerName: addressName(ip, socket.remotePort),
    socketName,
    url: `${protocol}://${socketName.slice("IP=".length)}`,
    transportSsf: 0,
    tlsSsf: protocol === "https" ? HTTPS_SSF : 0,
  };
}
