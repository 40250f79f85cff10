import { readFileSync } from "node:fs";

/** The indented blocks under a heading of a page in docs/, so that a test can run what the page prints. */
export function printedUnder(page, heading) {
  const text = readFileSync(new URL(`../../../docs/${page}`, import.meta.url), "utf8");
  const section = text.split(/^#+ /m).find((one) => one.startsWith(`${heading}\n`));
  return section.match(/(^ {4}.*\n)+/gm).map((block) => block.replace(/^ {4}/gm, ""));
}
