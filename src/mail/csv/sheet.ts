/** Reads a table as spreadsheets save it: finds its encoding, its delimiter and its header. */

import { isUtf8 } from "node:buffer";
import { CsvError, parse } from "csv-parse/sync";
import iconv from "iconv-lite";
import { areAllHashes, type ForeignContext } from "../../passwords/foreign.js";
import { toBuffer, toDisplay } from "../../text/bytes.js";
import { at, InputError, quote, type Warn } from "../../text/input-error.js";
import { linesOf } from "../../text/lines.js";
import { chooseColumns, quotaUnitOf } from "./columns.js";
import { findHeader } from "./header.js";
import { isSwitch, type NamedColumn } from "./headings.js";
import type { Row } from "./rows.js";

export interface SheetOptions {
  readonly named?: readonly NamedColumn[];
  readonly hashScheme?: string | undefined;
  readonly quotaUnit?: string | undefined;
}

export interface Sheet {
  readonly rows: readonly Row[];
  /** How to read the column of passwords. It goes by all of its cells. */
  readonly hashes: ForeignContext;
  /** From the options, or a heading such as "Quota (MB)". Empty if neither has one. */
  readonly quotaUnit: string;
  /** Whether `list users --csv` wrote it, with quotas in bytes. */
  readonly isOwnList: boolean;
}

interface RawRow {
  readonly cells: readonly string[];
  readonly line: number;
}

const OWN_HEADINGS = ["address", "state", "quota", "services", "name"];
const UTF8_SEQUENCE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xf4][\x80-\xbf]{2}/;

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

export function readSheet(content: Buffer, file: string, warn: Warn, options: SheetOptions = {}): Sheet {
  const { named = [], hashScheme } = options;
  const lines = decode(content, file, warn);
  const { index, delimiter } = findHeader(lines, file, named);
  // Where the header has spaces around its delimiters, they are layout. Elsewhere they may be part of a password.
  const isPadded = (lines[index] ?? "")
    .split(delimiter)
    .slice(1)
    .some((cell) => /^ +\S/.test(cell));
  const [header, ...rest] = split(lines.slice(index), index + 1, delimiter, isPadded, file) as [
    RawRow,
    ...RawRow[],
  ];
  const filled = rest.filter(
    ({ cells }) => cells.some((cell) => cell.trim()) && cells.join("\n") !== header.cells.join("\n"),
  );
  // Empty cells beyond the header are harmless if every row has them. In one row alone, a value may have been split.
  const isEven = filled.length > 1 && filled.every(({ cells }) => cells.length === filled[0]?.cells.length);
  for (const { cells, line } of filled) {
    const stray = cells.findIndex((cell, position) =>
      cell.trim() ? !header.cells[position]?.trim() : position >= header.cells.length && !isEven,
    );
    if (stray >= 0)
      throw new InputError(
        `cell ${stray + 1} is under no heading; is there a ${quote(delimiter)} in a value that is not in quotes?`,
        { file, line },
      );
  }
  if (filled.length === 0) throw new InputError(`${file} holds no accounts`);
  const headings = header.cells.map((heading) => heading.trim());
  const place = { file, line: header.line };
  const table = { headings, records: filled.map(({ cells }) => cells) };
  const columns = at(place, () => chooseColumns(table, named, (message) => warn(message, place)));
  const passwords = columns.find(({ field }) => field === "password")?.position ?? -1;
  return {
    rows: filled.map(({ cells, line }) => ({
      place: { file, line },
      cells: Object.fromEntries(columns.map(({ field, position }) => [field, cells[position] ?? ""])),
      switches: columns.flatMap(({ field, heading, position }) =>
        isSwitch(field) ? { field, heading, text: cells[position] ?? "" } : [],
      ),
    })),
    hashes: {
      scheme: hashScheme,
      amongHashes: areAllHashes(filled.map(({ cells }) => cells[passwords] ?? "")),
    },
    quotaUnit: at(place, () => quotaUnitOf(columns, options.quotaUnit)),
    isOwnList: headings.filter((heading) => OWN_HEADINGS.includes(heading)).join() === OWN_HEADINGS.join(),
  };
}
