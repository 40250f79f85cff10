/** Splits a text file into lines, however it was saved: UTF-8 or UTF-16, with a mark or not, LF, CRLF or CR. */
import { TextDecoder } from "node:util";
import { type Bytes, fromBuffer, fromText, NO_BYTES, toText } from "./bytes.js";
import { InputError, type Place } from "./input-error.js";

const SNIFF_SIZE = 4;
/** For a line, an LDIF record or a configuration file. It holds the largest entry in base64. */
export const MAX_TEXT_MIB = 32;

function utf16Of(head: Buffer): "utf-16le" | "utf-16be" | undefined {
  const [first, second] = head;
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf-16be";
  return undefined;
}

/** Takes a file a piece at a time, and gives its lines as UTF-8, without their endings. */
export class LineSplitter {
  private readonly file: string;
  private readonly maxLineMiB: number;
  private head: Buffer | undefined = Buffer.alloc(0);
  private utf16: TextDecoder | undefined;
  private partial = "";
  private afterReturn = false;
  private count = 0;

  constructor(file: string, maxLineMiB: number = MAX_TEXT_MIB) {
    this.file = file;
    this.maxLineMiB = maxLineMiB;
  }

  push(chunk: Buffer): Bytes[] {
    const text = this.decode(chunk, false);
    if (!text) return [];
    const lines = (this.afterReturn && text[0] === "\n" ? text.slice(1) : text).split(/\r\n?|\n/);
    this.afterReturn = text.endsWith("\r");
    lines[0] = this.partial + lines[0];
    const long = lines.findIndex((line) => line.length > this.maxLineMiB * 2 ** 20);
    if (long >= 0)
      throw new InputError(`this line is longer than ${this.maxLineMiB} MiB`, {
        file: this.file,
        line: this.count + long + 1,
      });
    this.partial = lines.pop() ?? "";
    this.count += lines.length;
    return lines as Bytes[];
  }

  end(): Bytes[] {
    const last = this.partial + this.decode(Buffer.alloc(0), true);
    return last ? (last.split(/\r\n?|\n/) as Bytes[]) : [];
  }

  private decode(chunk: Buffer, last: boolean): Bytes {
    let data = chunk;
    if (this.head) {
      data = Buffer.concat([this.head, chunk]);
      this.head = data.length < SNIFF_SIZE && !last ? data : undefined;
      if (this.head) return NO_BYTES;
      if (data[0] === 0x1f && data[1] === 0x8b)
        throw new InputError(`${this.file} is compressed; gunzip it first`);
      const encoding = utf16Of(data);
      if (encoding) this.utf16 = new TextDecoder(encoding, { fatal: true });
      else if (fromBuffer(data.subarray(0, 3)) === "\xef\xbb\xbf") data = data.subarray(3);
    }
    if (!this.utf16) return fromBuffer(data);
    try {
      return fromText(this.utf16.decode(data, { stream: !last }));
    } catch {
      const place = { file: this.file, line: this.count + 1 };
      throw new InputError("from here on the file is not valid UTF-16; save it as UTF-8", place);
    }
  }
}

export function linesOf(content: Buffer, file: string): Bytes[] {
  const splitter = new LineSplitter(file);
  return [...splitter.push(content), ...splitter.end()];
}

/** A legacy code page is refused rather than guessed: a wrong guess would change a name or a password. */
export function requireText(bytes: Bytes, place: Place): string {
  const text = toText(bytes);
  if (text === undefined) throw new InputError("this line is not UTF-8; save the file as UTF-8", place);
  return text;
}
