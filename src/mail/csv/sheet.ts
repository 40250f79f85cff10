/** Reads a table of accounts as spreadsheets save it: finds its encoding, its delimiter and its header. */
import { isUtf8 } from "node:buffer";
import { CsvError, parse } from "csv-parse/sync";
import iconv from "iconv-lite";
import { toBuffer, toDisplay } from "../../ldap/bytes.js";
import { InputError, type Place, quote, type Warn } from "../../ldap/input-error.js";
import { linesOf } from "../../ldap/text-lines.js";

/** Without case, spaces or punctuation. */
const HEADINGS = {
  address: /^(?:address|e?mail|e?mailaddress|account|user|username|login)$/,
  password: /^(?:password|passwd|pass|userpassword|passwordorhash)$/,
  hash: /^(?:hash|passwordhash|hashedpassword)$/,
  name: /^(?:name|fullname|displayname|realname|cn)$/,
  quota: /^quota(?:in)?(?:bytes|[kmgt]i?b?)?$/,
  aliases: /^alias(?:es)?$/,
  services: /^services$/,
  state: /^state$/,
  note: /^notes?$/,
} as const;

export type Column = keyof typeof HEADINGS;

export interface Row {
  readonly place: Place;
  readonly cells: Readonly<Partial<Record<Column, string>>>;
}

export interface Sheet {
  readonly rows: readonly Row[];
  /** From a heading such as "Quota (MB)". */
  readonly quotaUnit: string;
}

interface RawRow {
  readonly cells: readonly string[];
  readonly line: number;
}

const DELIMITERS = [",", ";", "\t", "|"];
const ADDRESS_CELL = /(?:^|[,;\t|]) *"?[^\s,;@"]+@[^\s,;@"]+"? *(?:[,;\t|]|$)/;
const UTF8_SEQUENCE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xf4][\x80-\xbf]{2}/;
const MAX_TITLE_LINES = 20;

function folded(heading: string): string {
  return heading.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
}

function columnOf(heading: string): Column | undefined {
  return heading.includes("@")
    ? undefined
    : (Object.keys(HEADINGS) as Column[]).find((column) => HEADINGS[column].test(folded(heading)));
}

function decode(content: Buffer, file: string, warn: Warn): string[] {
  if (content.toString("latin1", 0, 4) === "PK\x03\x04" || content.toString("hex", 0, 4) === "d0cf11e0") {
    throw new InputError(`${file} is a workbook; save it as CSV first`);
  }
  const lines = linesOf(content, file);
  const legacy = lines.findIndex((line) => !isUtf8(toBuffer(line)));
  if (legacy < 0) return lines.map(toDisplay);
  const place = { file, line: legacy + 1 };
  if (lines.some((line) => UTF8_SEQUENCE.test(line)))
    throw new InputError("this line is not UTF-8, but other text is; save the whole file as UTF-8", place);
  warn("this line is not UTF-8, so the file was read as Windows-1252", place);
  return lines.map((line) => iconv.decode(toBuffer(line), "windows-1252"));
}

/** `first` is the number of the first line. */
function split(
  lines: readonly string[],
  first: number,
  delimiter: string,
  trim: boolean,
  file: string,
): RawRow[] {
  const rows: RawRow[] = [];
  let line = first;
  try {
    parse(lines.join("\n"), {
      delimiter,
      trim,
      record_delimiter: "\n",
      relax_column_count: true,
      on_record: (cells: string[]) => {
        rows.push({ cells, line });
        line += cells.join("").split("\n").length;
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    // Its message would show the cell, which may be a password.
    throw new InputError('a quote is out of place; put a cell that has one in quotes, and write it as ""', {
      file,
      line,
    });
  }
  return rows;
}

/** The first line that has a heading for addresses, under the delimiter that gives it the most headings. */
function findHeader(
  lines: readonly string[],
  file: string,
): { readonly index: number; readonly delimiter: string } {
  const columnsIn = (line: string, delimiter: string): Column[] =>
    line.split(delimiter).flatMap((cell) => columnOf(cell) ?? []);
  // Excel's way of naming the delimiter.
  const declared = /^"?sep=(.)/i.exec(lines[0] ?? "")?.[1];
  const candidates = lines.slice(0, MAX_TITLE_LINES).flatMap((line, index) =>
    [...(declared ?? []), ...DELIMITERS]
      .map((delimiter) => ({ index, delimiter, columns: columnsIn(line, delimiter) }))
      // An account named "User" is no header, and its password no heading to warn of.
      .filter(({ columns }) => columns.includes("address") && !ADDRESS_CELL.test(line)),
  );
  const [best] = candidates.sort((left, right) => right.columns.length - left.columns.length);
  if (!best)
    throw new InputError(
      `${file} has no header; begin it with a row such as "address,password,name,quota,aliases"`,
    );
  const stray = lines.slice(0, best.index).findIndex((line) => ADDRESS_CELL.test(line));
  if (stray >= 0)
    throw new InputError("this looks like an account, but it comes before the header", {
      file,
      line: stray + 1,
    });
  return best;
}

export function readSheet(content: Buffer, file: string, warn: Warn): Sheet {
  const lines = decode(content, file, warn);
  const { index, delimiter } = findHeader(lines, file);
  // Where the header has spaces around its delimiters, they are layout. Elsewhere they may be part of a password.
  const isPadded = (lines[index] ?? "")
    .split(delimiter)
    .slice(1)
    .some((cell) => /^ +\S/.test(cell));
  const [header, ...rest] = split(lines.slice(index), index + 1, delimiter, isPadded, file) as [
    RawRow,
    ...RawRow[],
  ];
  const columns = header.cells.map(columnOf);
  header.cells.forEach((heading, position) => {
    const place = { file, line: header.line };
    const first = columns.indexOf(columns[position]);
    if (!columns[position] && heading.trim())
      warn(`the column ${quote(heading)} is not one that mailtree knows, and is left out`, place);
    if (columns[position] && first < position)
      throw new InputError(
        `the columns ${quote(header.cells[first] ?? "")} and ${quote(heading)} mean the same; remove one`,
        place,
      );
  });
  const filled = rest.filter(
    ({ cells }) => cells.some((cell) => cell.trim()) && cells.join("\n") !== header.cells.join("\n"),
  );
  // Empty cells beyond the header are harmless if every row has them. In one row alone, a value may have been split.
  const isEven = filled.length > 1 && filled.every(({ cells }) => cells.length === filled[0]?.cells.length);
  const rows = filled.map(({ cells, line }): Row => {
    const place = { file, line };
    const stray = cells.findIndex((cell, position) =>
      cell.trim() ? !header.cells[position]?.trim() : position >= header.cells.length && !isEven,
    );
    if (stray >= 0)
      throw new InputError(
        `cell ${stray + 1} is under no heading; is there a ${quote(delimiter)} in a value that is not in quotes?`,
        place,
      );
    return {
      place,
      cells: Object.fromEntries(
        columns.flatMap((column, position) => (column ? [[column, cells[position] ?? ""]] : [])),
      ),
    };
  });
  if (rows.length === 0) throw new InputError(`${file} holds no accounts`);
  return {
    rows,
    quotaUnit: /^quota(?:in)?([bkmgt])/.exec(folded(header.cells[columns.indexOf("quota")] ?? ""))?.[1] ?? "",
  };
}
