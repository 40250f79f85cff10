/** Opens the sockets for one URL, or says in one line why it cannot. */
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { lstatSync, unlinkSync } from "node:fs";
import {
  type AddressInfo,
  connect,
  createServer,
  type ListenOptions,
  type Server,
  type Socket,
} from "node:net";
import { resolve } from "node:path";
import { type Endpoint, formatEndpoint } from "../ldap/url.js";
import { InputError, systemCause, systemCode } from "../text/input-error.js";

export interface Listener {
  /** With the port that was chosen, if 0 was asked for. */
  readonly endpoint: Endpoint;
  readonly servers: readonly Server[];
}

const BACKLOG = 4096;

const ADVICE: Readonly<Record<string, string>> = {
  EADDRNOTAVAIL: "this machine has no such address",
  ENOTFOUND: "the host name is not known",
  EAI_AGAIN: "the host name is not known",
};

async function open(options: ListenOptions, accept: (socket: Socket) => void): Promise<Server> {
  const socketOptions = {
    pauseOnConnect: true,
    allowHalfOpen: true,
    noDelay: true,
    keepAlive: true,
    keepAliveInitialDelay: 300_000,
  };
  const server = createServer(socketOptions, accept).listen({ ...options, backlog: BACKLOG });
  await once(server, "listening");
  return server;
}

/** A killed server leaves its socket file behind. Any other file, or a socket that answers, is left alone. */
async function removeStaleSocket(path: string): Promise<void> {
  if (!lstatSync(path, { throwIfNoEntry: false })?.isSocket()) return;
  const probe = connect(path);
  await once(probe, "connect").catch((error: unknown) => {
    if (systemCode(error) === "ECONNREFUSED") unlinkSync(path);
  });
  probe.destroy();
}

/** `name` and `setting` are for the error. */
export async function listen(
  endpoint: Endpoint,
  accept: (socket: Socket) => void,
  { name, setting }: { readonly name: string; readonly setting: string } = {
    name: formatEndpoint(endpoint),
    setting: "--listen",
  },
): Promise<Listener> {
  const servers: Server[] = [];
  try {
    if (endpoint.scheme === "ldapi") {
      // libuv reports a missing folder as "permission denied".
      lstatSync(resolve(endpoint.path, ".."));
      await removeStaleSocket(endpoint.path);
      // Open to all, as slapd's is: the folder around it decides who may connect.
      servers.push(await open({ path: endpoint.path, readableAll: true, writableAll: true }, accept));
      return { endpoint, servers };
    }
    // A client may try any address of a name such as localhost, so every one that exists here is served.
    const found = endpoint.host === "" ? [undefined] : await lookup(endpoint.host, { all: true });
    let { port } = endpoint;
    let missing: unknown;
    for (const host of new Set(found.map((one) => one?.address))) {
      try {
        const server = await open({ host, port, ipv6Only: host?.includes(":") }, accept);
        servers.push(server);
        ({ port } = server.address() as AddressInfo);
      } catch (error) {
        if (!["EADDRNOTAVAIL", "EAFNOSUPPORT"].includes(systemCode(error) ?? "")) throw error;
        missing = error;
      }
    }
    if (servers.length === 0) throw missing;
    return { endpoint: { ...endpoint, port }, servers };
  } catch (error) {
    for (const server of servers) server.close();
    const lowPort = systemCode(error) === "EACCES" && endpoint.scheme !== "ldapi";
    const cause = lowPort
      ? "ports below 1024 need root or CAP_NET_BIND_SERVICE"
      : systemCode(error) === "EADDRINUSE"
        ? `the address is already in use; stop what is using it, or choose another with ${setting}`
        : (ADVICE[systemCode(error) ?? ""] ?? systemCause(error));
    throw new InputError(`cannot listen on ${name}: ${cause}`);
  }
}
