/** The part of BER that LDAP uses (RFC 4511, section 5.1): one-byte tags and definite lengths. */
import type { Bytes } from "../text/bytes.js";

export const Tag = {
  boolean: 0x01,
  integer: 0x02,
  octetString: 0x04,
  enumerated: 0x0a,
  sequence: 0x30,
  set: 0x31,
} as const;

/** The bytes are not LDAP. Nothing more on that connection can be trusted. */
export class BerError extends Error {}

/** Where the content of the element at `start` begins, or undefined if its header is not all there. */
function contentStart(data: Bytes, start: number, end: number): number | undefined {
  if (start + 2 > end) return undefined;
  const first = data.charCodeAt(start + 1);
  if (first === 0x80) throw new BerError("indefinite lengths are not allowed");
  if (first > 0x88) throw new BerError("a length is too long");
  const position = start + 2 + (first > 0x80 ? first - 0x80 : 0);
  return position > end ? undefined : position;
}

function contentLength(data: Bytes, start: number, content: number): number {
  if (content === start + 2) return data.charCodeAt(start + 1);
  let length = 0;
  for (let i = start + 2; i < content; i++) length = length * 256 + data.charCodeAt(i);
  return length;
}

/** The whole size of the element that `data` begins with, or undefined until its header has arrived. */
export function elementSize(data: Bytes): number | undefined {
  const content = contentStart(data, 0, data.length);
  return content === undefined ? undefined : content + contentLength(data, 0, content);
}

export class BerReader {
  private readonly data: Bytes;
  private readonly end: number;
  private position: number;

  constructor(data: Bytes, start: number = 0, end: number = data.length) {
    this.data = data;
    this.position = start;
    this.end = end;
  }

  get done(): boolean {
    return this.position >= this.end;
  }

  /** The next tag, or undefined at the end. */
  peek(): number | undefined {
    return this.done ? undefined : this.data.charCodeAt(this.position);
  }

  /** A reader for the content of the next element. */
  enter(tag: number = Tag.sequence): BerReader {
    const start = this.advance(tag);
    return new BerReader(this.data, start, this.position);
  }

  bytes(tag: number = Tag.octetString): Bytes {
    const start = this.advance(tag);
    return this.data.slice(start, this.position) as Bytes;
  }

  optionalBytes(tag: number): Bytes | undefined {
    return this.peek() === tag ? this.bytes(tag) : undefined;
  }

  integer(tag: number = Tag.integer): number {
    const start = this.advance(tag);
    const length = this.position - start;
    if (length < 1 || length > 4) throw new BerError("an integer is out of range");
    let value = (this.data.charCodeAt(start) << 24) >> 24;
    for (let i = start + 1; i < this.position; i++) value = (value << 8) | this.data.charCodeAt(i);
    return value;
  }

  boolean(tag: number = Tag.boolean): boolean {
    return this.integer(tag) !== 0;
  }

  /** Reads each element inside the next one. */
  list<T>(tag: number, read: (reader: BerReader) => T): T[] {
    const inner = this.enter(tag);
    const items: T[] = [];
    while (!inner.done) items.push(read(inner));
    return items;
  }

  /** Steps over the next element, and returns where its content began. */
  private advance(tag: number): number {
    const found = this.peek();
    if (found !== tag) {
      const got = found === undefined ? "nothing" : `0x${found.toString(16)}`;
      throw new BerError(`expected tag 0x${tag.toString(16)}, found ${got}`);
    }
    const content = contentStart(this.data, this.position, this.end);
    const next =
      content === undefined ? Infinity : content + contentLength(this.data, this.position, content);
    if (content === undefined || next > this.end)
      throw new BerError("an element is longer than what holds it");
    this.position = next;
    return content;
  }
}

function bigEndian(value: number): string {
  const last = String.fromCharCode(value & 0xff);
  return value > 0xff ? bigEndian(value >>> 8) + last : last;
}

/** `content` is bytes, usually other elements joined with +. */
export function element(tag: number, content: string): Bytes {
  if (content.length < 0x80) return (String.fromCharCode(tag, content.length) + content) as Bytes;
  const length = bigEndian(content.length);
  return (String.fromCharCode(tag, 0x80 + length.length) + length + content) as Bytes;
}

/** A non-negative integer. */
export function integer(value: number, tag: number = Tag.integer): Bytes {
  const digits = bigEndian(value);
  return element(tag, digits.charCodeAt(0) < 0x80 ? digits : `\0${digits}`);
}

export function octetString(value: Bytes): Bytes {
  return element(Tag.octetString, value);
}
