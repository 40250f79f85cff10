import { readdirSync, readFileSync } from "node:fs";
import { expect, it } from "vitest";

function textIn(folder, ending) {
  const url = new URL(`../../${folder}/`, import.meta.url);
  const files = readdirSync(url, { recursive: true }).filter((name) => name.endsWith(ending));
  return files.map((name) => readFileSync(new URL(name, url), "utf8")).join("\n");
}

it("every class that the markup names has a style", () => {
  const styled = new Set(textIn("web", ".css").match(/(?<=\.)[a-z][\w-]*/g));
  const named = textIn("src/web", ".ts")
    .match(/(?<=class=")[a-z -]+/g)
    .flatMap((list) => list.trim().split(" "));
  expect(named).toContain("definitions");
  // A plain button is the one with no more style than any button has.
  expect([...new Set(named)].filter((name) => !styled.has(name))).toEqual(["plain"]);
});
