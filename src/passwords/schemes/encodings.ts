/** The ways a stored hash is spelt. Buffer.from skips what it cannot decode; these refuse it. */
import { type Bytes, fromBuffer, toBuffer } from "../../text/bytes.js";

/** Gives undefined for text that is not in its encoding. */
export type Decoder = (text: Bytes) => Bytes | undefined;

export function verbatim(text: Bytes): Bytes {
  return text;
}

export function hex(text: string): Bytes | undefined {
  const data = Buffer.from(text, "hex");
  return data.length * 2 === text.length ? fromBuffer(data) : undefined;
}

export function toHex(data: Bytes): string {
  return toBuffer(data).toString("hex");
}

/** White space is skipped, as slapd does: scripts often store a hash with its newline. */
export function base64(text: string): Bytes | undefined {
  const compact = text.replace(/[ \t\r\n]/g, "");
  const data = Buffer.from(compact, "base64");
  return data.toString("base64") === compact ? fromBuffer(data) : undefined;
}

export function unpaddedBase64(text: string): Bytes | undefined {
  return base64(text.padEnd(Math.ceil(text.length / 4) * 4, "="));
}

export function toUnpaddedBase64(data: Buffer): string {
  return data.toString("base64").replaceAll("=", "");
}

/** Dovecot takes a hash of fixed size in either encoding, and tells them apart by length. */
export function hexOrBase64(size: number): Decoder {
  return (text) => (text.length === size * 2 ? hex(text) : base64(text));
}
