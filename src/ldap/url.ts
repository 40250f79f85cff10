/** The URLs that name where a server listens, as slapd's -h takes them. */
import { InputError, quote } from "../text/input-error.js";

export type Endpoint =
  | { readonly scheme: "ldap" | "ldaps"; readonly host: string; readonly port: number }
  | { readonly scheme: "ldapi"; readonly path: string };

const DEFAULT_PORTS = { ldap: 389, ldaps: 636 } as const;
/** Where Debian's libldap looks when a client says just ldapi:///. */
const DEFAULT_SOCKET = "/var/run/slapd/ldapi";
/** The size of sun_path. The system would quietly cut a longer one. */
const MAX_SOCKET_PATH = 107;

/** An empty host stands for every address. */
export function parseEndpoint(url: string): Endpoint {
  const socket = /^ldapi:\/\/(.*?)\/?$/is.exec(url)?.[1];
  if (socket !== undefined) {
    const path = socket.replace(/(?:%[0-9a-f]{2})+/gi, (hex) =>
      Buffer.from(hex.replaceAll("%", ""), "hex").toString(),
    );
    if (Buffer.byteLength(path) <= MAX_SOCKET_PATH) return { scheme: "ldapi", path: path || DEFAULT_SOCKET };
    throw new InputError(`the socket path ${quote(path)} is longer than ${MAX_SOCKET_PATH} bytes`);
  }
  const match = /^(ldaps?):\/\/(?:\[([0-9a-f:.]+)\]|([\w.-]*)|\*)(?::(\d{1,5}))?\/?$/i.exec(url);
  const scheme = match?.[1]?.toLowerCase() === "ldaps" ? "ldaps" : "ldap";
  const port = Number(match?.[4] ?? DEFAULT_PORTS[scheme]);
  if (match && port <= 65_535) return { scheme, host: match[2] ?? match[3] ?? "", port };
  throw new InputError(
    `${quote(url)} is not like ldap://HOST:PORT, ldaps://HOST:PORT or ldapi://%2Fpath%2Fto%2Fsocket`,
  );
}

export function formatEndpoint(endpoint: Endpoint): string {
  if (endpoint.scheme === "ldapi") return `ldapi://${encodeURIComponent(endpoint.path)}`;
  const { scheme, host, port } = endpoint;
  return `${scheme}://${host.includes(":") ? `[${host}]` : host}:${port}`;
}

/** A server that listens everywhere is reached on this machine. */
export function reachable(endpoint: Endpoint): Endpoint {
  const everywhere = endpoint.scheme !== "ldapi" && ["", "0.0.0.0", "::"].includes(endpoint.host);
  return everywhere ? { ...endpoint, host: "localhost" } : endpoint;
}
