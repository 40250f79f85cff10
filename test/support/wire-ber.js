/** Just enough BER for the test client. It shares no code with the server, so their mistakes differ. */

function bigEndian(number) {
  const bytes = [];
  for (let rest = number; rest > 0; rest = Math.floor(rest / 256)) bytes.unshift(rest % 256);
  return bytes;
}

/** One element. Each part of its content is a string (sent as UTF-8) or a Buffer. */
export function element(tag, ...parts) {
  const content = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const digits = bigEndian(content.length);
  const length = content.length < 0x80 ? [content.length] : [0x80 | digits.length, ...digits];
  return Buffer.concat([Buffer.from([tag, ...length]), content]);
}

export const octets = (value, tag = 0x04) => element(tag, value);
export const sequence = (parts, tag = 0x30) => element(tag, Buffer.concat(parts));
export const set = (parts) => sequence(parts, 0x31);
export const boolean = (value, tag = 0x01) => element(tag, [value ? 0xff : 0]);
export const enumerated = (value) => integer(value, 0x0a);

export function integer(value, tag = 0x02) {
  let width = 1;
  while (value >= 2 ** (8 * width - 1) || value < -(2 ** (8 * width - 1))) width++;
  const content = Buffer.alloc(width);
  content.writeIntBE(value, 0, width);
  return element(tag, content);
}

/** The element that `bytes` starts with, or undefined while it is incomplete. */
export function readElement(bytes) {
  if (bytes.length < 2) return undefined;
  const lengthDigits = bytes[1] & 0x80 ? bytes[1] & 0x7f : 0;
  const start = 2 + lengthDigits;
  if (bytes.length < start) return undefined;
  const size = start + (lengthDigits ? bytes.readUIntBE(2, lengthDigits) : bytes[1]);
  return bytes.length < size ? undefined : { tag: bytes[0], content: bytes.subarray(start, size), size };
}

/** The elements inside a constructed one. */
export function children({ content }) {
  const found = [];
  for (let offset = 0; offset < content.length; offset += found.at(-1).size) {
    const child = readElement(content.subarray(offset));
    if (!child) throw new Error(`truncated BER element in ${content.toString("hex")}`);
    found.push(child);
  }
  return found;
}

export const readInteger = ({ content }) => content.readIntBE(0, content.length);
export const readText = ({ content }) => content.toString("utf8");
