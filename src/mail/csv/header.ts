/** Finds the row of headings and the delimiter. A file may lack that row, so what is shown of it is chosen with care. */
import { InputError, quote } from "../../text/input-error.js";
import { columnFlag, isSwitch, meaningOf, type NamedColumn } from "./headings.js";

interface Candidate {
  readonly index: number;
  readonly delimiter: string;
  readonly cells: readonly string[];
}

const DELIMITERS = [",", ";", "\t", "|"];
const ADDRESS_CELL = /(?:^|[,;\t|]) *"?[^\s,;@"]+@[^\s,;@"]+"? *(?:[,;\t|]|$)/;
const MAX_TITLE_LINES = 20;
const MAX_HEADER_LENGTH = 65_536;
const MAX_SHOWN_HEADINGS = 60;
const WORDS = /^\p{L}[\p{L}\p{M} _./()[\]-]{0,60}(?: \d\d?)?$/u;

/** Roughly, since a title need not be proper CSV. */
function cellsOf(line: string, delimiter: string): string[] {
  return line
    .slice(0, MAX_HEADER_LENGTH)
    .replace(/"([^"]*)"/g, (_, text: string) => text.replaceAll(delimiter, " "))
    .split(delimiter)
    .map((cell) => cell.trim());
}

/** A word such as "active" or "user" proves nothing, since a row of data may have it too. */
function isSurelyHeader(cells: readonly string[]): boolean {
  return cells.some((cell) => {
    const field = meaningOf(cell)?.field;
    return field !== undefined && field !== "address" && !isSwitch(field);
  });
}

/** `overAddresses` is the place of a column that holds addresses, and so no passwords. */
export function listHeadings(cells: readonly string[], overAddresses: number = -1): string {
  const isSure = isSurelyHeader(cells);
  const shown = cells
    .filter((cell, position) => WORDS.test(cell) && (isSure || position === overAddresses))
    .slice(0, MAX_SHOWN_HEADINGS);
  const hidden = cells.filter(Boolean).length - shown.length;
  if (shown.length === 0) return "the headings are not shown, in case the row holds a password";
  const rest = hidden > 0 ? ` and ${hidden} not shown, in case the row holds a password` : "";
  return `the headings are ${shown.map(quote).join(", ")}${rest}`;
}

export function noAddressColumn(cells: readonly string[], overAddresses: number): string {
  const heading = cells[overAddresses] ?? "";
  const flag = columnFlag("address", WORDS.test(heading) ? heading : "HEADING");
  return `no column is recognised as the address; ${listHeadings(cells, overAddresses)}; name it with ${flag}${isSurelyHeader(cells) ? "" : ", or add a row of headings if there is none"}`;
}

/** The best guess at a header is the widest row above the first address. */
function refusal(lines: readonly string[], candidates: readonly Candidate[], file: string): InputError {
  const first = lines.slice(0, MAX_TITLE_LINES + 1).findIndex((line) => ADDRESS_CELL.test(line));
  const [guess] = candidates
    .filter(({ index, cells }) => (first < 0 || index < first) && cells.some(Boolean))
    .sort((left, right) => right.cells.length - left.cells.length);
  if (!guess)
    return new InputError(
      `${file} has no header; begin it with a row such as "address,password,name,quota,aliases"`,
    );
  const position = cellsOf(lines[first] ?? "", guess.delimiter).findIndex((cell) => ADDRESS_CELL.test(cell));
  return new InputError(noAddressColumn(guess.cells, position), { file, line: guess.index + 1 });
}

/** The first line that has a heading for addresses, under the delimiter that gives it the most headings. */
export function findHeader(lines: readonly string[], file: string, named: readonly NamedColumn[]): Candidate {
  // Excel's way of naming the delimiter.
  const declared = /^"?sep=(.)/i.exec(lines[0] ?? "")?.[1];
  const candidates = lines.slice(0, MAX_TITLE_LINES).flatMap((line, index) =>
    // An account named "User" is no header, and its password no heading to warn of.
    ADDRESS_CELL.test(line)
      ? []
      : [...(declared ?? []), ...DELIMITERS].map((delimiter) => ({
          index,
          delimiter,
          cells: cellsOf(line, delimiter),
        })),
  );
  const [best] = candidates
    .map((one) => ({ ...one, fields: one.cells.flatMap((cell) => meaningOf(cell, named)?.field ?? []) }))
    .filter(
      ({ fields }) =>
        fields.includes("address") || (fields.includes("aliases") && fields.includes("destinations")),
    )
    .sort((left, right) => right.fields.length - left.fields.length);
  if (!best) throw refusal(lines, candidates, file);
  const stray = lines.slice(0, best.index).findIndex((line) => ADDRESS_CELL.test(line));
  if (stray >= 0)
    throw new InputError("this looks like an account, but it comes before the header", {
      file,
      line: stray + 1,
    });
  return best;
}
