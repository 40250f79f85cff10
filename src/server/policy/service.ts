/** The Postfix policy service. Whatever it cannot know, it defers: it never refuses on a guess. */
import type { Server, Socket } from "node:net";
import type { Logger } from "pino";
import { hostingName } from "../../directory/base-entries.js";
import type { Directory } from "../../directory/directory.js";
import type { MailSettings } from "../../mail/editor.js";
import { MailTree } from "../../mail/mail-tree.js";
import { NO_DECISION } from "../../mail/routing/answers.js";
import { expand } from "../../mail/routing/expansion.js";
import { PostfixMaps } from "../../mail/routing/maps.js";
import { decidingMailboxes, formatSocket, type PolicySettings } from "../../mail/routing/policy.js";
import { asLookedUp, guardedListsIn, NOT_A_POSTER, refusingList } from "../../mail/routing/posters.js";
import { InputError, messageOf } from "../../text/input-error.js";
import { listen } from "../listener.js";
import { type Attributes, formatMessage, messagesFrom, PolicyProtocolError } from "./protocol.js";
import { anyHasRoom } from "./quota-status.js";

/** Each smtpd process keeps one, and Postfix runs 100 of them by default. */
const MAX_CONNECTIONS = 1000;
/** Postfix hangs up by itself after 300 seconds. */
const IDLE_MS = 600_000;
/** From the first byte of a request until its answer is sent. */
const REQUEST_MS = 60_000;

const FULL = "552 5.2.2 Mailbox is full";
const UNKNOWN = "DEFER_IF_PERMIT 4.3.0 The mailbox cannot be checked now, try again later";

export class PolicyService {
  /** With the port that was chosen, if 0 was asked for. */
  address = "";
  private readonly settings: MailSettings;
  private readonly policy: PolicySettings;
  private readonly log: Logger;
  private readonly sockets = new Set<Socket>();
  private servers: readonly Server[] = [];
  private directory: Directory | undefined;

  constructor(settings: MailSettings, policy: PolicySettings, log: Logger) {
    this.settings = settings;
    this.policy = policy;
    this.log = log;
  }

  /** Requests are deferred until `serve`. */
  async listen(): Promise<void> {
    const wanted = this.policy.listen;
    const { endpoint, servers } = await listen(
      { scheme: "ldap", ...wanted },
      (socket) => this.accept(socket),
      {
        name: `${formatSocket(wanted)} for the policy service`,
        setting: "policy.listen",
      },
    );
    this.servers = servers;
    this.address = formatSocket("port" in endpoint ? endpoint : wanted);
    for (const server of servers)
      server.on("error", (error) => this.log.error(`policy service: ${messageOf(error)}`));
  }

  serve(directory: Directory): void {
    this.directory = directory;
  }

  /** Postfix tries once more on a closed connection, and then defers. */
  close(): void {
    for (const server of this.servers) server.close();
    for (const socket of this.sockets) socket.destroy();
  }

  private accept(socket: Socket): void {
    socket.on("error", () => {});
    if (this.sockets.size >= MAX_CONNECTIONS) {
      // The connection that has been silent longest makes room, and Postfix opens it again if it was its own.
      const [oldest] = this.sockets;
      if (oldest) this.sockets.delete(oldest.destroy());
    }
    this.sockets.add(socket);
    void this.converse(socket).finally(() => this.sockets.delete(socket.destroy()));
  }

  /** On a fault in the protocol, a policy server logs it and hangs up without a reply. */
  private async converse(socket: Socket): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    const allow = (ms: number): void => {
      clearTimeout(timer);
      timer = setTimeout(() => socket.destroy(), ms);
    };
    const peer = socket.remoteAddress;
    try {
      allow(IDLE_MS);
      for await (const request of messagesFrom(socket, () => allow(REQUEST_MS))) {
        if (request.get("request") !== "smtpd_access_policy")
          throw new PolicyProtocolError("it has no request=smtpd_access_policy");
        if (this.sockets.delete(socket)) this.sockets.add(socket);
        const reply = formatMessage({ action: await this.decide(request) });
        await new Promise((resolve) => socket.write(reply, resolve));
        allow(IDLE_MS);
      }
    } catch (error) {
      if (error instanceof PolicyProtocolError)
        this.log.warn({ peer }, `bad policy request: ${error.message}`);
    } finally {
      clearTimeout(timer);
    }
  }

  private async decide(request: Attributes): Promise<string> {
    const recipient = asLookedUp(request.get("recipient") ?? "");
    if (request.get("protocol_state")?.toUpperCase() !== "RCPT" || !recipient) return NO_DECISION;
    try {
      const { directory } = this;
      if (!directory) throw new InputError("the directory is not loaded yet");
      while (directory.reloading) await directory.reloading;
      const maps = new PostfixMaps(new MailTree(directory.tree, hostingName(directory.site)), this.settings);
      const expansion = expand(maps, recipient);
      const envelope = { sender: request.get("sender") ?? "", login: request.get("sasl_username") ?? "" };
      const list = refusingList(maps, guardedListsIn(maps, expansion), envelope);
      if (list) {
        this.log.info({ recipient, ...envelope }, `mail refused: not a poster of ${maps.mail.nameOf(list)}`);
        return NOT_A_POSTER;
      }
      const mailboxes = decidingMailboxes(maps, expansion);
      const size = /^\d{1,15}$/.exec(request.get("size") ?? "")?.[0] ?? "0";
      if (mailboxes.length === 0 || (await anyHasRoom(this.policy.quotaStatus, mailboxes, size)))
        return NO_DECISION;
      this.log.info({ recipient }, "mail refused: no mailbox has room for it");
      return FULL;
    } catch (error) {
      this.log.warn({ recipient }, `mail deferred: ${messageOf(error)}`);
      return UNKNOWN;
    }
  }
}
