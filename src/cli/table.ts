/** Aligned text for a terminal. */
import stringWidth from "string-width";
import { printable } from "./output.js";

const PLAIN = /^[ -~]*$/;

export function table(headings: readonly string[], rows: readonly (readonly string[])[]): string[] {
  const widths: number[] = [];
  /** Of the cells whose width is not their length. */
  const oddWidths = new Map<string, number>();
  const measured = (given: string, column: number): string => {
    const isPlain = PLAIN.test(given);
    const cell = isPlain ? given : printable(given);
    const width = isPlain ? cell.length : stringWidth(cell);
    if (width !== cell.length) oddWidths.set(cell, width);
    widths[column] = Math.max(widths[column] ?? 0, width);
    return cell;
  };
  const padded = (cell: string, column: number): string => {
    const width = oddWidths.size > 0 ? (oddWidths.get(cell) ?? cell.length) : cell.length;
    return cell + " ".repeat((widths[column] ?? 0) - width + 2);
  };
  const cells = [headings, ...rows].map((row) => row.map(measured));
  return cells.map((row) => row.map(padded).join("").trimEnd());
}
