/** What ldapsearch writes around the entries, which tells whether the server sent them all. */
import { InputError } from "../../../text/input-error.js";

const WINDOW = 2048;
/** Where slapd, and other servers, stop unless told otherwise. */
const USUAL_SIZE_LIMITS = [500, 1000];
/** In the result's record, or on standard error, which may have gone into the file. */
const LIMIT = /^(?:result: \d+ )?((?:Size|Time|Administrative) limit) exceeded\b/m;
const ADVICE = "dump with slapcat, or bind as the root DN, for which there is no limit";

/** Without its NULs, UTF-16 reads as ASCII. */
function textOf(bytes: Buffer): string {
  return bytes.toString("latin1").replaceAll("\0", "");
}

export class SearchLog {
  private readonly label: string;
  private head = "";
  private tail = "";

  constructor(label: string) {
    this.label = label;
  }

  async *watching(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) {
      if (this.head.length < WINDOW) this.head += textOf(chunk.subarray(0, WINDOW));
      this.tail = (this.tail + textOf(chunk.subarray(-WINDOW))).slice(-WINDOW);
      yield chunk;
    }
  }

  failure(): InputError | undefined {
    const limit = (LIMIT.exec(this.tail) ?? LIMIT.exec(this.head))?.[1]?.toLowerCase();
    return limit
      ? new InputError(`${this.label} was cut short by the server's ${limit}; ${ADVICE}`)
      : undefined;
  }

  endsWithLine(): boolean {
    return /[\r\n]$/.test(this.tail);
  }

  /** With -LLL, ldapsearch leaves no trace of a limit in the file. */
  doubt(entries: number): string | undefined {
    if (/^result: 0 /m.test(this.tail)) return undefined;
    if (/^\W*# extended LDIF/.test(this.head))
      return "it lacks the result with which ldapsearch ends, so it was cut short; dump it again";
    return USUAL_SIZE_LIMITS.includes(entries)
      ? `it has exactly ${entries} entries, so the server's size limit may have cut it short; ${ADVICE}`
      : undefined;
  }
}
