/** Postfix's policy protocol (SMTPD_POLICY_README): lines of `name=value`, and an empty line after each message. */
import type { Readable } from "node:stream";

export type Attributes = ReadonlyMap<string, string>;

/** Postfix sends about 600 bytes. Its longest values are lines of SMTP, and a certificate's names. */
export const MAX_MESSAGE_BYTES = 32 * 1024;

export class PolicyProtocolError extends Error {}

export function formatMessage(attributes: Readonly<Record<string, string>>): string {
  const lines = Object.entries(attributes).map(
    ([name, value]) => `${name}=${value.replace(/\p{Cc}/gu, " ")}\n`,
  );
  return `${lines.join("")}\n`;
}

/** Reads no further while the caller works on a message, so a peer cannot pile them up. */
export async function* messagesFrom(
  input: Readable,
  onBegin: () => void = () => {},
): AsyncGenerator<Attributes> {
  let attributes = new Map<string, string>();
  let rest = "";
  let size = 0;
  // The peer may close its side and still wait for the answer.
  for await (const chunk of input.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    for (const piece of chunk.toString("latin1").split(/(?<=\n)/)) {
      if (size === 0) onBegin();
      size += piece.length;
      if (size > MAX_MESSAGE_BYTES)
        throw new PolicyProtocolError(`a message is longer than ${MAX_MESSAGE_BYTES} bytes`);
      rest += piece;
      if (!piece.endsWith("\n")) continue;
      const line = Buffer.from(rest.replace(/\r?\n$/, ""), "latin1").toString();
      rest = "";
      if (line === "") {
        yield attributes;
        attributes = new Map();
        size = 0;
        continue;
      }
      const equals = line.indexOf("=");
      if (equals <= 0) throw new PolicyProtocolError("a line is not of the form name=value");
      attributes.set(line.slice(0, equals), line.slice(equals + 1));
    }
  }
}
