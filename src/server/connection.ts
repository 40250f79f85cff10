/**
 * One client's socket. Requests are answered one after another, in the order they came, so each sees the
 * writes before it. They are read ahead a little way, which lets an Abandon overtake them.
 *
 * Work goes on until it must wait for a promise, for the client to read, or for the other connections'
 * turn. What it produced until then is sent in one write.
 */
import type { Socket } from "node:net";
import type { Channel } from "../access/rule.js";
import type { SearchResults } from "../directory/operations/search/search.js";
import { BerError } from "../ldap/ber.js";
import { decodeMessage } from "../ldap/decode.js";
import { encodeEntry, encodeNoticeOfDisconnection, encodeResponse, type Response } from "../ldap/encode.js";
import type { Message } from "../ldap/messages.js";
import { isFromDovecotDict } from "../mail/clients/dovecot-sieve.js";
import { fromBuffer } from "../text/bytes.js";
import { messageOf } from "../text/input-error.js";
import { Framer } from "./framer.js";
import { countRequest } from "./request-counts.js";
import { READ_AHEAD_BYTES, RequestQueue } from "./request-queue.js";
import { type Question, type Services, Session, TLS_ACCEPTED } from "./session.js";
import { acceptTls } from "./tls.js";

const TURN_MS = 2;
/** Closing with input unread resets the connection, and the client may lose our last words. */
const LINGER_MS = 1000;

export class Connection {
  /**
   * Answers go out together, once every socket that was ready has been read. Waking a sleeping client costs
   * more than a whole lookup, and this way it wakes once for them all.
   */
  private static readonly unflushed: Connection[] = [];
  private socket: Socket;
  private readonly services: Services;
  private readonly session: Session;
  private readonly onHolding: (bytes: number) => void;
  private readonly framer = new Framer();
  private readonly queue = new RequestQueue();
  private search: { readonly question: Question; readonly results: SearchResults } | undefined;
  private output = "";
  private waiting = false;
  /** "finishing": nothing more is taken from the socket, but what has been is answered. */
  private state: "open" | "handshake" | "finishing" | "closed" = "open";
  private farewell = "";
  /** When the handshake, the request that is arriving, or the closing must be over. */
  private deadline = Infinity;
  lastActive: number = performance.now();
  private began = this.lastActive;

  /** `onHolding` hears what is `buffered`, after each spell of work. */
  constructor(socket: Socket, channel: Channel, services: Services, onHolding: (bytes: number) => void) {
    this.onHolding = onHolding;
    this.socket = socket;
    this.services = services;
    this.session = new Session(services, channel);
    this.attach(socket);
  }

  /** What the server holds of its requests and answers. */
  get buffered(): number {
    return this.framer.buffered + this.queue.bytes + this.output.length + this.socket.writableLength;
  }

  startTls(): void {
    const { certificate, limits } = this.services;
    if (!certificate || this.socket.destroyed) return;
    this.state = "handshake";
    this.deadline = performance.now() + limits.requestTimeout;
    this.socket.off("data", this.onData).off("end", this.proceed);
    this.framer.clear();
    this.socket = acceptTls(this.socket, certificate, (ssf) => {
      if (this.state !== "handshake") return;
      this.state = "open";
      this.deadline = Infinity;
      this.session.secured(ssf);
    });
    this.attach(this.socket);
  }

  /** Answers what has arrived, then closes. It sends no notice, which would fail Postfix's next lookup. */
  finish(): void {
    if (this.state === "handshake") this.destroy();
    if (this.state !== "open") return;
    this.state = "finishing";
    this.proceed();
  }

  destroy(cause?: string): void {
    if (cause) this.logClosing(cause);
    this.state = "closed";
    this.framer.clear();
    this.socket.destroy();
  }

  checkTime(now: number): void {
    if (now > this.deadline) {
      if (this.state !== "closed") {
        this.logClosing(`${this.state === "handshake" ? "the TLS handshake" : "a request"} took too long`);
      }
      this.destroy();
    } else if (!this.waiting && now - this.lastActive > this.services.limits.idleTimeout) {
      this.finish();
    }
  }

  private attach(socket: Socket): void {
    socket.on("data", this.onData).on("end", this.proceed);
    socket.on("error", (error) => {
      if (this.state === "handshake") this.logClosing(`the TLS handshake failed: ${messageOf(error).trim()}`);
    });
    socket.on("close", () => {
      this.state = "closed";
    });
  }

  private readonly onData = (chunk: Buffer): void => {
    if (this.state !== "open") return;
    this.framer.push(fromBuffer(chunk));
    this.proceed();
  };

  private readonly resume = (): void => {
    this.waiting = false;
    this.proceed();
  };

  /** A long search must not hold back the answers that are ready. */
  private readonly takeTurn = (): void => {
    Connection.flushAll();
    this.resume();
  };

  private readonly proceed = (): void => {
    if (this.state === "closed") return;
    try {
      this.lastActive = performance.now();
      do this.readAhead();
      while (!this.waiting && this.work());
      if (!this.waiting && (this.state === "finishing" || this.socket.readableEnded)) this.close();
      else if (this.output !== "" && Connection.unflushed.push(this) === 1) setImmediate(Connection.flushAll);
      this.onHolding(this.buffered);
    } catch (error) {
      this.services.log.error({ err: error, peer: this.session.actor.channel.peerName }, "connection failed");
      this.destroy();
    }
  };

  private readAhead(): void {
    if (this.state === "handshake") return;
    const { limits } = this.services;
    const maxSize = this.session.actor.name.key === "" ? limits.anonymousRequestSize : limits.requestSize;
    try {
      while (this.queue.hasRoom()) {
        const data = this.framer.next(maxSize);
        if (data === undefined) {
          if (this.framer.buffered > 0 && this.deadline === Infinity) {
            this.deadline = performance.now() + limits.requestTimeout;
          }
          if (this.socket.isPaused()) this.socket.resume();
          return;
        }
        this.deadline = Infinity;
        this.take(decodeMessage(data, limits.filterDepth), data.length);
      }
      if (this.framer.buffered > READ_AHEAD_BYTES) this.socket.pause();
    } catch (error) {
      if (!(error instanceof BerError)) throw error;
      this.logClosing(error.message);
      this.farewell = encodeNoticeOfDisconnection(error.message);
      this.stopReading();
    }
  }

  private stopReading(): void {
    this.state = "finishing";
    this.deadline = Infinity;
    this.framer.clear();
  }

  private take(message: Message, size: number): void {
    const { request } = message;
    if (request.kind !== "abandon") {
      this.queue.push(message, size);
      return;
    }
    // No control applies to it, so a critical one forbids it (RFC 4511, section 4.1.11).
    if (message.controls.some(({ critical }) => critical)) return;
    // Only searches are dropped. Whether an abandoned write happened, its sender could never know.
    if (this.search?.question.id === request.id) this.search = undefined;
    this.queue.dropSearch(request.id);
  }

  /** Takes one step. False if there was none to take. */
  private work(): boolean {
    const { directory, limits } = this.services;
    if (!this.search && this.queue.isEmpty) return false;
    if (this.output.length + this.socket.writableLength > limits.unsentOutput) {
      this.waiting = true;
      // Not at once: a write that the kernel takes whole calls back before other sockets are polled.
      this.flush(() => setImmediate(this.takeTurn));
    } else if (performance.now() - this.lastActive > TURN_MS) {
      this.waiting = true;
      setImmediate(this.takeTurn);
    } else if (this.search) {
      this.continueSearch(this.search.question, this.search.results);
    } else if (directory.reloading) {
      this.waiting = true;
      directory.reloading.then(this.resume);
    } else {
      this.begin(this.queue.shift());
    }
    return true;
  }

  private begin(message: Message): void {
    if (message.request.kind === "unbind") {
      this.stopReading();
      return;
    }
    const question = message as Question;
    this.began = this.lastActive;
    try {
      const answer = this.session.answer(question);
      if ("code" in answer) {
        this.respond(question, answer);
      } else if (answer instanceof Promise) {
        this.waiting = true;
        answer
          .catch((error: unknown) => this.session.refusal(question, error))
          .then((response) => {
            this.respond(question, response);
            this.resume();
          });
      } else {
        this.search = { question, results: answer };
      }
    } catch (error) {
      this.respond(question, this.session.refusal(question, error));
    }
  }

  private continueSearch(question: Question, results: SearchResults): void {
    try {
      const step = results.next();
      if (step.done) this.respond(question, step.value);
      else if (step.value) {
        this.output += encodeEntry(question.id, step.value);
        if (this.session.actor.channel.tlsSsf > 0 && isFromDovecotDict(question.request)) {
          this.waiting = true;
          this.flush(this.resume);
        }
      }
    } catch (error) {
      this.respond(question, this.session.refusal(question, error));
    }
  }

  private respond(question: Question, response: Response): void {
    const { id, request } = question;
    const operation = request.kind === "refused" ? request.operation : request.kind;
    this.output += encodeResponse(id, operation, response);
    countRequest(operation, response.code, performance.now() - this.began);
    this.search = undefined;
    this.queue.noteAnswered(question);
    if (response === TLS_ACCEPTED) this.flushAndStartTls();
  }

  /** Whatever comes behind a StartTLS request, until the answer is out, is sent in clear and must never be served. */
  private flushAndStartTls(): void {
    if (this.state === "open") this.state = "handshake";
    this.framer.clear();
    this.socket.pause();
    this.waiting = true;
    this.flush(() => {
      if (this.state === "handshake") this.startTls();
      this.resume();
    });
  }

  private flush(whenSent?: () => void): void {
    if (this.output !== "" || whenSent) this.socket.write(this.output, "latin1", whenSent);
    this.output = "";
  }

  private static flushAll(): void {
    for (const connection of Connection.unflushed.splice(0)) connection.flush();
  }

  private close(): void {
    this.flush();
    this.state = "closed";
    this.deadline = performance.now() + this.services.limits.requestTimeout;
    this.socket.resume().end(this.farewell, "latin1", () => {
      this.deadline = performance.now() + LINGER_MS;
    });
  }

  private logClosing(cause: string): void {
    this.services.log.info({ peer: this.session.actor.channel.peerName }, `closing the connection: ${cause}`);
  }
}
