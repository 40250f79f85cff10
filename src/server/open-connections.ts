/** The open connections, and who must go when they use up what the server has. It is whoever takes the most. */
import type { Connection } from "./connection.js";
import type { Limits } from "./limits.js";

export class OpenConnections {
  private readonly addresses = new Map<Connection, string>();
  private readonly byAddress = new Map<string, Set<Connection>>();
  private unchecked = 0;

  get size(): number {
    return this.addresses.size;
  }

  [Symbol.iterator](): Iterator<Connection> {
    return this.addresses.keys();
  }

  add(connection: Connection, address: string): void {
    this.addresses.set(connection, address);
    this.byAddress.set(address, (this.byAddress.get(address) ?? new Set()).add(connection));
  }

  delete(connection: Connection): void {
    const address = this.addresses.get(connection);
    if (address === undefined) return;
    this.addresses.delete(connection);
    const own = this.byAddress.get(address);
    if (own?.delete(connection) && own.size === 0) this.byAddress.delete(address);
  }

  /** Whether there is a place for one more from that address, if need be at the cost of an address with more. */
  makeRoom(address: string, limits: Limits): boolean {
    if (this.size < limits.connections) return true;
    let largest: ReadonlySet<Connection> = new Set();
    for (const own of this.byAddress.values()) if (own.size > largest.size) largest = own;
    if (largest.size <= (this.byAddress.get(address)?.size ?? 0) + 1) return false;
    const quietest = [...largest].reduce((one, other) => (other.lastActive < one.lastActive ? other : one));
    this.drop(quietest, "limits.connections is reached, and its address has the most");
    return true;
  }

  /** A flood can fill the memory between two ticks of the clock, so volume sets off a check too. */
  noteHolding(bytes: number, limits: Limits): void {
    this.unchecked += bytes;
    if (this.unchecked > limits.buffered / 4) this.limitBuffers(limits);
  }

  limitBuffers(limits: Limits): void {
    this.unchecked = 0;
    let total = 0;
    for (const { buffered } of this) total += buffered;
    if (total <= limits.buffered) return;
    for (const connection of [...this].sort((left, right) => right.buffered - left.buffered)) {
      if (total <= limits.buffered) return;
      total -= connection.buffered;
      this.drop(connection, "limits.buffered is passed, and it holds the most");
    }
  }

  private drop(connection: Connection, cause: string): void {
    connection.destroy(cause);
    this.delete(connection);
  }
}
