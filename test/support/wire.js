/**
 * A raw LDAP client for tests. It sends DNs, names and values exactly as given, which ldapjs does not.
 *
 * Every operation resolves to { id, tag, code, matchedDn, message, entries, references, controls },
 * whatever the result code, and rejects only if the connection closes first. Calls that are not
 * awaited are pipelined. The last argument of each takes `controls`.
 */
import { once } from "node:events";
import { connect as connectPlain } from "node:net";
import { connect as connectTls } from "node:tls";
import { children, readElement, readText } from "./wire-ber.js";
import { decodeMessage, encodeMessage, OID, requests } from "./wire-messages.js";

export * as ber from "./wire-ber.js";
export { encodeFilter } from "./wire-filter.js";
export { controls, encodeMessage, OID, requests } from "./wire-messages.js";

/** Certificates are checked only where `options` names a `ca`. */
const tlsOptions = (options) => ({ rejectUnauthorized: "ca" in options, ...options });

/** Connects to ldap://, ldaps:// or ldapi://. `options` go to Node's net.connect or tls.connect. */
export async function connect(url, options = {}) {
  const [, scheme, rest] = /^(ldap[si]?):\/\/(.*)$/.exec(url);
  const [, host, port] = /^\[?(.*?)\]?:(\d+)\/?$/.exec(rest) ?? [];
  const address =
    scheme === "ldapi" ? { path: decodeURIComponent(rest.replace(/\/$/, "")) } : { host, port: Number(port) };
  const socket =
    scheme === "ldaps"
      ? connectTls({ ...address, ...tlsOptions(options) })
      : connectPlain({ ...address, ...options });
  await once(socket, scheme === "ldaps" ? "secureConnect" : "connect");
  return new Client(socket.setNoDelay(true), host);
}

class Client {
  /** The message ID of the latest request. */
  lastId = 0;
  isClosed = false;
  /** Messages that no request was waiting for, and that `nextUnsolicited` has not yet taken. */
  unsolicited = [];
  #host;
  #input = Buffer.alloc(0);
  #pending = new Map();
  #listeners = [];
  #announceClose;
  /** Resolves once the connection has closed, from either side. */
  closed = new Promise((resolve) => {
    this.#announceClose = resolve;
  });

  constructor(socket, host) {
    this.#host = host;
    this.#use(socket);
  }

  bind(dn, password, options) {
    return this.send(requests.bind(dn, password, options), options);
  }

  search(base, options) {
    return this.send(requests.search(base, options), options);
  }

  add(dn, attributes, options) {
    return this.send(requests.add(dn, attributes), options);
  }

  modify(dn, changes, options) {
    return this.send(requests.modify(dn, changes), options);
  }

  delete(dn, options) {
    return this.send(requests.delete(dn), options);
  }

  rename(dn, newRdn, options) {
    return this.send(requests.rename(dn, newRdn, options), options);
  }

  compare(dn, name, value, options) {
    return this.send(requests.compare(dn, name, value), options);
  }

  /** The result has the response's `oid` and `value`, if it had them. */
  extended(oid, value, options) {
    return this.send(requests.extended(oid, value), options);
  }

  /** The result has `authzId`. */
  async whoami(options) {
    const result = await this.send(requests.whoami(), options);
    return { ...result, authzId: result.value?.toString() };
  }

  /** Takes { dn, oldPassword, newPassword }, each optional. The result has `generated`. */
  async passwordModify(fields, options) {
    const result = await this.send(requests.passwordModify(fields), options);
    return { ...result, generated: result.value && readText(children(readElement(result.value))[0]) };
  }

  /** Asks for TLS and, if the server agrees, completes the handshake. `options` go to tls.connect. */
  async startTls(options = {}) {
    const result = await this.extended(OID.startTls);
    if (result.code !== 0) return result;
    this.socket.removeAllListeners("data");
    this.#use(connectTls({ socket: this.socket, host: this.#host, ...tlsOptions(options) }));
    await once(this.socket, "secureConnect");
    return result;
  }

  /** The abandoned request resolves at once, with `abandoned` and no code. Later answers are unsolicited. */
  abandon(id) {
    this.write(encodeMessage(++this.lastId, requests.abandon(id)));
    this.#finish({ id, abandoned: true });
  }

  /** Sends the request and waits for the server to close the connection. */
  unbind() {
    this.write(encodeMessage(++this.lastId, requests.unbind()));
    return this.closed;
  }

  /** Sends any encoded operation, and waits for its result. */
  send(operation, { controls } = {}) {
    const id = ++this.lastId;
    this.write(encodeMessage(id, operation, controls));
    return this.response(id);
  }

  /** Waits for the result of a message that goes out through `write`. Call it before that can arrive. */
  response(id) {
    return new Promise((resolve, reject) => {
      this.#pending.set(id, { resolve, reject, entries: [], references: [] });
      if (this.isClosed) this.#onClose();
    });
  }

  write(bytes) {
    return this.socket.write(bytes);
  }

  /** The next message that no request waits for, or undefined if the connection closes without one. */
  async nextUnsolicited() {
    if (this.unsolicited.length > 0 || this.isClosed) return this.unsolicited.shift();
    return await new Promise((resolve) => this.#listeners.push(resolve));
  }

  /** Stops reading, as a slow client does. */
  pause() {
    this.socket.pause();
  }

  resume() {
    this.socket.resume();
  }

  /** Drops the connection without a word. */
  close() {
    this.socket.destroy();
    return this.closed;
  }

  #use(socket) {
    this.socket = socket;
    socket.on("data", (chunk) => this.#onData(chunk));
    // A reset is one more way to close, and "close" follows it.
    socket.on("error", () => {});
    socket.on("close", () => this.#onClose());
  }

  #onData(chunk) {
    this.#input = this.#input.length > 0 ? Buffer.concat([this.#input, chunk]) : chunk;
    for (let next = readElement(this.#input); next; next = readElement(this.#input)) {
      this.#input = this.#input.subarray(next.size);
      this.#onMessage(decodeMessage(next));
    }
  }

  #onMessage(message) {
    const request = this.#pending.get(message.id);
    if (!request && this.#listeners.length > 0) this.#listeners.shift()(message);
    else if (!request) this.unsolicited.push(message);
    else if (message.entry) request.entries.push(message.entry);
    else if (message.reference) request.references.push(message.reference);
    else this.#finish(message);
  }

  #finish(result) {
    const request = this.#pending.get(result.id);
    this.#pending.delete(result.id);
    request?.resolve({ ...result, entries: request.entries, references: request.references });
  }

  #onClose() {
    this.isClosed = true;
    for (const [id, { reject }] of this.#pending) {
      reject(new Error(`the connection closed before the answer to message ${id}`));
    }
    this.#pending.clear();
    for (const listener of this.#listeners.splice(0)) listener(undefined);
    this.#announceClose();
  }
}
