/** The lines of a text file in which "#" at the start of a line makes a comment. */
import { type Bytes, toDisplay } from "../../text/bytes.js";
import { InputError } from "../../text/input-error.js";
import { counted } from "../../text/layout.js";
import { LineSplitter, requireText } from "../../text/lines.js";
import type { Row } from "../old-site.js";
import type { FileSource } from "../source.js";

export interface Line extends Row {
  readonly number: number;
  readonly text: string;
}

/** UTF-16 text has no three of them in a row, and the header of every kind of table that postmap writes has. */
const ZEROS = Buffer.alloc(3);

/** Without empty lines and comments, which may be in any encoding. */
export async function readFlatFile(source: FileSource): Promise<Line[]> {
  const { label: file } = source;
  const splitter = new LineSplitter(file);
  const lines: Line[] = [];
  const notText = (): InputError =>
    new InputError(
      `${file} is not a text file; for a table such as virtual.db, give the file that it was made from`,
    );
  let number = 0;
  const take = (some: readonly Bytes[]): void => {
    for (const bytes of some) {
      number++;
      if (bytes.includes("\0")) throw notText();
      // A byte order mark stays inside files that were joined.
      if (/^\s*(?:#|$)/.test(toDisplay(bytes))) continue;
      const text = requireText(bytes, { file, line: number }).replace(/^\ufeff/, "");
      lines.push({ number, text, origin: `${file}, line ${number}` });
    }
  };
  for await (const chunk of source.chunks) {
    if (chunk.includes(ZEROS)) throw notText();
    take(splitter.push(chunk));
    source.onProgress(() => `read ${counted(number, "line", "lines")}`);
  }
  take(splitter.end());
  return lines;
}
