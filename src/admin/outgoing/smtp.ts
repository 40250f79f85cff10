/** Hands one message to the SMTP server that the settings name. */

import { once } from "node:events";
import { connect, type Socket } from "node:net";
import type { SmtpSettings } from "../../config/links.js";
import { readLines } from "../../config/text-file.js";
import { isLoopback } from "../../server/networks.js";
import { InputError, messageOf, systemCode } from "../../text/input-error.js";

const PATIENCE_MS = 15_000;
const MAX_CAUSE = 300;

export interface Message {
  /** The domain of the account that it is about. */
  readonly domain: string;
  readonly to: string;
  readonly subject: string;
  readonly text: string;
}

const CONNECTION_FAULTS: Readonly<Record<string, string>> = {
  ECONNREFUSED: "nothing listens there",
  ENOTFOUND: "there is no such host",
  ABORT_ERR: "it does not answer",
};

/** By nodemailer's codes. */
const ADVICE: Readonly<Record<string, string>> = {
  EAUTH: "; check smtp.user, smtp.password and smtp.tls",
  ETLS: "; check smtp.tls and smtp.ca",
  ESOCKET: "; check smtp.tls and smtp.ca",
  ETIMEDOUT: "; check the port and smtp.tls",
};

/** Not left to nodemailer, which asks the DNS before /etc/hosts. */
async function open({ host, port }: SmtpSettings, label: string): Promise<Socket> {
  const socket = connect({ host, port });
  try {
    await once(socket, "connect", { signal: AbortSignal.timeout(PATIENCE_MS) });
    // Until nodemailer listens.
    return socket.on("error", () => {});
  } catch (error) {
    socket.destroy();
    const cause = CONNECTION_FAULTS[systemCode(error) ?? ""] ?? messageOf(error);
    throw new InputError(`cannot reach ${label}: ${cause}; check smtp.server`);
  }
}

function tlsOf({ tls, port }: SmtpSettings, { remoteAddress }: Socket): SmtpSettings["tls"] {
  if (tls !== "auto") return tls;
  return port === 465 ? "implicit" : isLoopback(remoteAddress) ? "none" : "starttls";
}

/** nodemailer leaves "=?…?=" as it is, and a mail program would decode it (RFC 2047). So it is encoded in turn. */
function literal(subject: string): string {
  if (!subject.includes("=?")) return subject;
  // An encoded word has at most 75 characters.
  const parts = subject.match(/.{1,11}/gsu) ?? [];
  return parts.map((part) => `=?UTF-8?B?${Buffer.from(part).toString("base64")}?=`).join(" ");
}

/** Throws InputError, whose words are for whoever runs the machine. */
export async function sendMessage(smtp: SmtpSettings, { domain, to, subject, text }: Message): Promise<void> {
  const { host, port, user, password } = smtp;
  if (user && !password) throw new InputError("smtp.user is set, but smtp.password is not");
  const label = `the SMTP server ${host.includes(":") ? `[${host}]` : host}:${port}`;
  const ca = smtp.ca && readLines(smtp.ca).join("\n");
  const { createTransport } = await import("nodemailer");
  const connection = await open(smtp, label);
  const tls = tlsOf(smtp, connection);
  const options = {
    host,
    port,
    connection,
    secure: tls === "implicit",
    requireTLS: tls === "starttls",
    ignoreTLS: tls === "none",
    ...(ca && { tls: { ca } }),
    // Otherwise the login is skipped in silence where the server offers none, as it may without TLS.
    ...(user && { auth: { user, pass: password }, forceAuth: true }),
    connectionTimeout: PATIENCE_MS,
    greetingTimeout: PATIENCE_MS,
    socketTimeout: PATIENCE_MS,
  };
  try {
    await createTransport(options).sendMail({
      from: smtp.from ?? { name: "", address: user?.includes("@") ? user : `postmaster@${domain}` },
      to: { name: "", address: to },
      subject: literal(subject),
      text,
      // RFC 3834: no out-of-office reply answers this.
      headers: { "Auto-Submitted": "auto-generated" },
    });
  } catch (error) {
    // A content filter may quote the link that it refuses.
    const cause = messageOf(error)
      .replace(/https?:\S+/g, "…")
      .replace(/\s+/g, " ")
      .trim()
      .slice(0, MAX_CAUSE);
    throw new InputError(`${label} did not take the mail: ${cause}${ADVICE[systemCode(error) ?? ""] ?? ""}`);
  } finally {
    connection.destroy();
  }
}
