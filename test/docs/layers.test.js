import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { expect, it } from "vitest";

const SOURCE = new URL("../../src/", import.meta.url);
const PAGE = readFileSync(new URL("../../docs/architecture.md", import.meta.url), "utf8");

/** The folders of each row, from the top. */
const LAYERS = [.../## Source\n.*?\n## /s.exec(PAGE)[0].matchAll(/^\| (`.*?) \|/gm)].map(([, cell]) =>
  cell.match(/\w+/g),
);
const folderOf = (path) => path.split(sep)[0];
const layerOf = (path) => LAYERS.findIndex((folders) => folders.includes(folderOf(path)));

it("lists every folder of src/ in docs/architecture.md", () => {
  expect(LAYERS.flat().sort()).toEqual(readdirSync(SOURCE).sort());
});

it("has imports point down that table", () => {
  const files = readdirSync(SOURCE, { recursive: true }).filter((file) => file.endsWith(".ts"));
  const crossings = files.flatMap((file) =>
    [...readFileSync(new URL(file, SOURCE), "utf8").matchAll(/(?:from |import[ (])"(\.[^"]+)"/g)]
      .map(([, path]) => [file, join(dirname(file), path)])
      .filter(([from, to]) => folderOf(from) !== folderOf(to)),
  );
  expect(crossings.length).toBeGreaterThan(0);
  expect(crossings.filter(([from, to]) => layerOf(to) <= layerOf(from))).toEqual([]);
});
