/** Aligned text for a terminal. */
import stringWidth from "string-width";
import { isAscii } from "../text/bytes.js";
import { printable } from "./output.js";

function widthOf(text: string): number {
  return isAscii(text) ? text.length : stringWidth(text);
}

export function table(headings: readonly string[], rows: readonly (readonly string[])[]): string[] {
  const cells = [headings, ...rows].map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of cells)
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, widthOf(cell));
  return cells.map((row) =>
    row
      .map((cell, column) =>
        column === row.length - 1 ? cell : cell + " ".repeat((widths[column] ?? 0) - widthOf(cell) + 2),
      )
      .join("")
      .trimEnd(),
  );
}
