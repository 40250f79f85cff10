/** Asks Dovecot's quota-status service, which speaks the policy protocol too, whether mailboxes have room. */
import { connect } from "node:net";
import { formatSocket, type SocketAddress } from "../../mail/routing/policy.js";
import { systemCause } from "../../text/input-error.js";
import { formatMessage, messagesFrom } from "./protocol.js";

/** For all the mailboxes of one recipient. Postfix waits 100 seconds. */
const TIMEOUT_MS = 20_000;

/** RFC 3463: the mailbox is full, or the message too long for it. `quota_status_nouser` may be a 5xx too. */
const NO_ROOM = /^(?:5\d\d 5\.2\.[23]|552)\b/;

/** False only if Dovecot says of each that it is full. Throws if none has room and it cannot tell for some. */
export async function anyHasRoom(
  service: SocketAddress,
  mailboxes: readonly string[],
  size: string,
): Promise<boolean> {
  const socket = connect({ ...service, noDelay: true });
  const timer = setTimeout(() => socket.destroy(new Error("no answer in time")), TIMEOUT_MS);
  const replies = messagesFrom(socket);
  let doubt: string | undefined;
  try {
    for (const recipient of mailboxes) {
      socket.write(
        formatMessage({ request: "smtpd_access_policy", protocol_state: "RCPT", recipient, size }),
      );
      const reply = await replies.next();
      if (reply.done) throw new Error("it closed the connection");
      const action = reply.value.get("action") ?? "";
      if (/^(?:DUNNO|OK)\b/i.test(action)) return true;
      if (!NO_ROOM.test(action)) doubt = `for ${recipient} it answered "${action}"`;
    }
    if (doubt) throw new Error(doubt);
    return false;
  } catch (error) {
    throw new Error(
      `cannot ask Dovecot about quota at ${formatSocket(service)} (policy.quota_status): ${systemCause(error)}`,
    );
  } finally {
    clearTimeout(timer);
    socket.on("error", () => {}).destroy();
  }
}
