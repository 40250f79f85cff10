/** The lower layer of LDIF (RFC 2849): from lines to blocks of `name: value` fields. */
import { type Bytes, fromBase64 } from "../text/bytes.js";
import { InputError, type Place, type Warn } from "../text/input-error.js";
import { MAX_TEXT_MIB, requireText } from "../text/lines.js";

export interface Field extends Place {
  /** "-" for the line that ends a modification. */
  readonly name: string;
  readonly value: Bytes;
}

const FIELD = /^([a-z0-9][a-z0-9.;-]*)[ \t]*:([:<]?)[ \t]*/i;
/** A short line costs about as much memory as one of this length. */
const LEAST_LINE_SIZE = 32;
const BYTE_ORDER_MARK = "\xef\xbb\xbf";
const BASE64 = /^[A-Za-z0-9+/]*={0,2}$/;

function withoutTrailingBlanks(text: string): string {
  let end = text.length;
  while (text[end - 1] === " " || text[end - 1] === "\t") end--;
  return text.slice(0, end);
}

export class FieldReader {
  private readonly file: string;
  private readonly warn: Warn;
  private fields: Field[] = [];
  private lineNumber = 0;
  /** The line being unfolded, and where it began. */
  private unfolded: string | undefined;
  private start = 0;
  /** Of the block so far. */
  private size = 0;
  /** Lines of blanks alone since the last real one. They are a fold only if the fold goes on after them. */
  private blanks: string | undefined;

  constructor(file: string, warn: Warn) {
    this.file = file;
    this.warn = warn;
  }

  /** Returns a block when `line` completes one. */
  push(given: string): Field[] | undefined {
    this.lineNumber++;
    // Files joined with `cat` keep their byte-order marks.
    const line = given.startsWith(BYTE_ORDER_MARK) ? given.slice(BYTE_ORDER_MARK.length) : given;
    if (line === "") return this.end();
    this.size += Math.max(line.length, LEAST_LINE_SIZE);
    if (this.size > MAX_TEXT_MIB * 2 ** 20)
      throw new InputError(`this record is longer than ${MAX_TEXT_MIB} MiB; are blank lines missing?`, {
        file: this.file,
        line: this.lineNumber,
      });
    if (line[0] === " " || line[0] === "\t") {
      this.fold(line);
      return undefined;
    }
    this.finishLine();
    const block = this.blanks !== undefined && /^(dn *:|#)/i.test(line) ? this.end() : undefined;
    this.blanks = undefined;
    this.unfolded = line;
    this.start = this.lineNumber;
    return block;
  }

  end(): Field[] | undefined {
    this.finishLine();
    this.blanks = undefined;
    this.size = 0;
    const block = this.fields;
    this.fields = [];
    return block.length > 0 ? block : undefined;
  }

  private fold(line: string): void {
    if (withoutTrailingBlanks(line) === "") {
      this.blanks = (this.blanks ?? "") + line.slice(1);
    } else if (this.unfolded === undefined) {
      const place = { file: this.file, line: this.lineNumber };
      throw new InputError("this line is indented, but there is no line before it to continue", place);
    } else {
      this.unfolded += (this.blanks ?? "") + line.slice(1);
      this.blanks = undefined;
    }
  }

  private finishLine(): void {
    const text = this.unfolded;
    this.unfolded = undefined;
    if (text !== undefined && text[0] !== "#") this.fields.push(this.parse(text));
  }

  private parse(text: string): Field {
    const { file, start: line } = this;
    const trimmed = withoutTrailingBlanks(text);
    if (trimmed === "-") return { file, line, name: "-", value: "" as Bytes };
    // The line is not quoted in these messages, since it may hold a password.
    const [prefix, name, marker] = FIELD.exec(text) ?? [];
    if (!prefix || !name) throw new InputError('expected "attribute: value"', { file, line });
    const value = trimmed.slice(prefix.length) as Bytes;
    if (marker === "<") {
      throw new InputError(`${name}: values from URLs are not read; give the value in base64`, {
        file,
        line,
      });
    }
    if (marker === ":") {
      if (!BASE64.test(value) || value.length % 4 !== 0) {
        throw new InputError(`${name}: the value after "::" is not base64`, { file, line });
      }
      return { file, line, name, value: fromBase64(value) };
    }
    requireText(value, { file, line });
    if (value && trimmed !== text) {
      // In a DN the blank may be escaped, and is otherwise of no account.
      if (value.endsWith("\\")) return { file, line, name, value: text.slice(prefix.length) as Bytes };
      this.warn(`${name}: blanks at the end of the line were dropped`, { file, line });
    }
    return { file, line, name, value };
  }
}
