/** CSV that is safe to open in a spreadsheet. */
import { stringify } from "csv-stringify/sync";

/**
 * What a spreadsheet would run as a formula gets an apostrophe: at the start of a cell, and wherever one that
 * expects semicolons or tabs would start a cell.
 */
export function inert(cell: string): string {
  return cell.replace(/^(?=[\t\r])|(?<=^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])/g, "'");
}

export function csv(rows: readonly (readonly string[])[]): string {
  return stringify(
    rows.map((row) => row.map(inert)),
    { quoted_match: /[;\t\r]/ },
  );
}
