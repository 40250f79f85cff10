/** Cuts a stream of bytes into LDAP messages. The pieces of a message are joined only once it is whole. */
import { BerError, elementSize, Tag } from "../ldap/ber.js";
import { type Bytes, NO_BYTES } from "../text/bytes.js";

export class Framer {
  /** V8 appends to a string without copying, and joins the pieces when it is first looked into. */
  private data: Bytes = NO_BYTES;
  private expected = 1;

  get buffered(): number {
    return this.data.length;
  }

  push(chunk: Bytes): void {
    this.data = (this.data + chunk) as Bytes;
  }

  clear(): void {
    this.data = NO_BYTES;
    this.expected = 1;
  }

  /** Undefined until a whole message is there. Throws as soon as its header shows it to be unacceptable. */
  next(maxSize: number): Bytes | undefined {
    const { data } = this;
    if (data.length < this.expected) return undefined;
    const first = data.charCodeAt(0);
    if (first !== Tag.sequence) {
      throw new BerError(
        first === 0x16 ? "this looks like TLS, on a port for plain LDAP" : "this is not LDAP",
      );
    }
    const size = elementSize(data);
    if (size === undefined) return undefined;
    if (size > maxSize) throw new BerError(`a request of ${size} bytes is over the limit of ${maxSize}`);
    if (size > data.length) {
      this.expected = size;
      return undefined;
    }
    this.expected = 1;
    this.data = data.slice(size) as Bytes;
    return data.slice(0, size) as Bytes;
  }
}
