/** What one client, or all of them together, may ask of the server. Times are in milliseconds. */
export interface Limits {
  readonly anonymousRequestSize: number;
  readonly requestSize: number;
  readonly filterDepth: number;
  readonly connections: number;
  /** To finish a request that has begun to arrive, or a TLS handshake. */
  readonly requestTimeout: number;
  /** May be Infinity. */
  readonly idleTimeout: number;
  /** Above this, a connection's work waits for its client to read. */
  readonly unsentOutput: number;
  /** Unfinished requests and unsent output, of all connections together. */
  readonly buffered: number;
}
