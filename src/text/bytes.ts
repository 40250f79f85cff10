/**
 * LDAP values are octet strings. They are held as JavaScript strings with one character per byte,
 * because such a string costs a fifth of a Buffer's overhead, compares with === and keys a Map.
 */
import { isUtf8 } from "node:buffer";

export type Bytes = string & { readonly brand: "Bytes" };

export const NO_BYTES: Bytes = "" as Bytes;

const NOT_ASCII = /[\u0080-\uffff]/;

export function isAscii(text: string): boolean {
  return !NOT_ASCII.test(text);
}

export function fromBuffer(buffer: Buffer): Bytes {
  return buffer.toString("latin1") as Bytes;
}

export function toBuffer(bytes: Bytes): Buffer {
  return Buffer.from(bytes, "latin1");
}

/** The UTF-8 encoding of `text`. */
export function fromText(text: string): Bytes {
  return isAscii(text) ? (text as Bytes) : fromBuffer(Buffer.from(text, "utf8"));
}

/** The text that `bytes` encodes, or undefined if it is not UTF-8. */
export function toText(bytes: Bytes): string | undefined {
  if (isAscii(bytes)) return bytes;
  const buffer = toBuffer(bytes);
  return isUtf8(buffer) ? buffer.toString("utf8") : undefined;
}

/** For messages and logs: never fails, and shows U+FFFD for what is not UTF-8. */
export function toDisplay(bytes: Bytes): string {
  return isAscii(bytes) ? bytes : toBuffer(bytes).toString("utf8");
}

export function fromBase64(base64: string): Bytes {
  return fromBuffer(Buffer.from(base64, "base64"));
}

export function toBase64(bytes: Bytes): string {
  return toBuffer(bytes).toString("base64");
}
