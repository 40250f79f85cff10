/** The entries of a text table, as postmap(1) stores them. What it leaves out is left out, with a remark. */
import { InputError } from "../../../text/input-error.js";
import type { Remark, Row } from "../../old-site.js";
import type { Line } from "../flat-file.js";

export interface TableEntry extends Row {
  /** In lower case, and in quotes where it was written so. */
  readonly key: string;
  readonly result: string;
}

/** Postfix knows only the spaces of ASCII. */
const INDENTED = /^[ \t\v\f]/;
/** The key ends at the first space that is neither quoted nor escaped. */
const KEY = /^(?:[^ \t\v\f"\\]+|\\.?|"(?:[^"\\]|\\.)*")*/s;

/** The files that lie beside virtual and look much like it, each with a test for one of its lines. */
const OTHER_TABLES: readonly (readonly [RegExp, string])[] = [
  [
    /^(?:!?\/|if\s+!?\/|endif\b)/i,
    "a regexp or pcre table, whose patterns cannot come over; write the addresses out",
  ],
  [/^[^\s@:]+\s*:/, 'an aliases(5) file, with "name: destination"; give the file of virtual_alias_maps'],
  [/^[^\s:]+:\S*(?:[{$:]|$)/, "a passwd-file; import that with --from passwd-file"],
  [/^[^\s@]*@\S+\s+(?:\S+\/|OK)\s*$/, "a table of mailboxes; give the file of virtual_alias_maps"],
];

/** What the line belongs in, if not in virtual(5). */
export function otherTableOf(text: string): string | undefined {
  return OTHER_TABLES.find(([pattern]) => pattern.test(text))?.[1];
}

/** A line that begins with a space continues the last one, across comments and empty lines. */
export function logicalLines(lines: readonly Line[]): Line[] {
  const joined: Line[] = [];
  for (const line of lines) {
    const last = INDENTED.test(line.text) ? joined.pop() : undefined;
    joined.push(last ? { ...last, text: last.text + line.text } : line);
  }
  return joined;
}

export function refuseOtherTable(lines: readonly Line[], file: string): void {
  const others = lines.flatMap(({ text }) => otherTableOf(text) ?? []);
  if (others.length > lines.length / 2) throw new InputError(`${file} is ${others[0]}`);
}

/** Undefined for a line that postmap ignores. `firstLines` has the number of the line of each key so far. */
export function entryOf(
  { origin, number, text }: Line,
  firstLines: Map<string, number>,
  remarks: Remark[],
): TableEntry | undefined {
  const written = KEY.exec(text)?.[0] ?? "";
  const key = written.toLowerCase();
  const result = text.slice(written.length).trim();
  const ignore = (why: string): undefined => {
    const name = /^\s*([^\s:]*)/.exec(text)?.[1] || "a line";
    remarks.push({ origin, name, cause: `postmap ignores the line, and so does the import: ${why}` });
  };
  if (INDENTED.test(text)) return ignore("it begins with a space, and continues nothing");
  if (text[written.length] === '"') return ignore("a quote is not closed");
  if (!result) return ignore("it has no space and destination after the address");
  if (firstLines.has(key)) return ignore(`line ${firstLines.get(key)} has the same key`);
  firstLines.set(key, number);
  return { origin, key, result };
}
