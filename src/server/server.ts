/** The listeners and their connections, from the first port opened to the last connection drained. */
import type { AddressInfo, Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import type { Channel } from "../access/rule.js";
import { type Endpoint, formatEndpoint } from "../ldap/url.js";
import { messageOf } from "../text/input-error.js";
import { Connection } from "./connection.js";
import { type Listener, listen } from "./listener.js";
import { isLoopback } from "./networks.js";
import { OpenConnections } from "./open-connections.js";
import type { Services } from "./session.js";
import { withSharedInbox } from "./shared-inbox.js";

const CLOCK_MS = 250;
const DRAIN_MS = 5000;
/** slapd's strength for a local socket. */
const LOCAL_SSF = 71;

export function addressName(address: string = "", port: number = 0): string {
  const plain = address.replace(/^::ffff:(?=\d+\.)/, "");
  return `IP=${plain.includes(":") ? `[${plain}]` : plain}:${port}`;
}

function channelOf(socket: Socket, endpoint: Endpoint): Channel {
  const url = formatEndpoint(endpoint);
  if (endpoint.scheme === "ldapi") {
    const name = `PATH=${endpoint.path}`;
    return { peerName: name, socketName: name, url, transportSsf: LOCAL_SSF, tlsSsf: 0 };
  }
  const peerName = addressName(socket.remoteAddress, socket.remotePort);
  const socketName = addressName(socket.localAddress, socket.localPort);
  return { peerName, socketName, url, transportSsf: 0, tlsSsf: 0 };
}

export class LdapServer {
  refusedConnections = 0;
  private readonly listeners: Listener[] = [];
  private readonly connections = new OpenConnections();
  /** Those that came between `listen` and `serve`. */
  private readonly early: { readonly socket: Socket; readonly endpoint: Endpoint }[] = [];
  private services: Services | undefined;
  private clock: NodeJS.Timeout | undefined;
  private refusalsLogged = 0;

  get endpoints(): Endpoint[] {
    return this.listeners.map((listener) => listener.endpoint);
  }

  /** Those that other machines can reach without TLS. */
  get exposedEndpoints(): Endpoint[] {
    return this.listeners
      .filter(({ endpoint }) => endpoint.scheme === "ldap")
      .filter(({ servers }) =>
        servers.some((server) => !isLoopback((server.address() as AddressInfo).address)),
      )
      .map((listener) => listener.endpoint);
  }

  get openConnections(): number {
    return this.connections.size;
  }

  /** Clients are kept waiting until `serve`. */
  async listen(endpoints: readonly Endpoint[]): Promise<void> {
    for (const endpoint of endpoints) {
      let opened: Listener | undefined;
      opened = await listen(endpoint, (socket) => this.accept(socket, opened?.endpoint ?? endpoint));
      this.listeners.push(opened);
      for (const server of opened.servers) {
        server.on("error", (error) =>
          this.services?.log.error(`cannot accept a connection: ${messageOf(error)}`),
        );
      }
    }
  }

  serve(services: Services): void {
    this.services = services;
    this.clock = setInterval(() => this.tick(services), CLOCK_MS);
    for (const { socket, endpoint } of this.early.splice(0))
      if (!socket.destroyed) this.accept(socket, endpoint);
  }

  /** Requests that have arrived are answered, for a few seconds at most. */
  async close(): Promise<void> {
    for (const { servers } of this.listeners) for (const server of servers) server.close();
    for (const { socket } of this.early) socket.destroy();
    for (const connection of this.connections) connection.finish();
    for (const end = performance.now() + DRAIN_MS; this.connections.size > 0 && performance.now() < end; ) {
      await sleep(10);
    }
    for (const connection of this.connections) connection.destroy();
    clearInterval(this.clock);
  }

  private accept(socket: Socket, endpoint: Endpoint): void {
    const { services } = this;
    if (!services) {
      this.early.push({ socket: socket.on("error", () => {}), endpoint });
    } else if (!this.connections.makeRoom(socket.remoteAddress ?? "", services.limits)) {
      this.refusedConnections++;
      socket.destroy();
    } else {
      const own = endpoint.scheme === "ldaps" ? socket : withSharedInbox(socket);
      const connection = new Connection(own, channelOf(own, endpoint), services, (bytes) =>
        this.connections.noteHolding(bytes, services.limits),
      );
      this.connections.add(connection, own.remoteAddress ?? "");
      own.once("close", () => this.connections.delete(connection));
      if (endpoint.scheme === "ldaps") connection.startTls();
    }
  }

  private tick({ log, limits }: Services): void {
    const now = performance.now();
    for (const connection of this.connections) connection.checkTime(now);
    this.connections.limitBuffers(limits);
    const count = this.refusedConnections - this.refusalsLogged;
    if (count === 0) return;
    log.warn({ count }, `connections refused: limits.connections is ${limits.connections}`);
    this.refusalsLogged = this.refusedConnections;
  }
}
