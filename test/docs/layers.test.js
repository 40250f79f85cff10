import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path/posix";
import { expect, it } from "vitest";

const SOURCE = new URL("../../src/", import.meta.url);
const PAGE = readFileSync(new URL("../../docs/architecture.md", import.meta.url), "utf8");

/** The files that lead back to each other once `import type` is counted, and why each group is left so. */
const TYPE_CIRCLES = [
  // A site holds its overlays and the mail layer's review. Those run around its writes, and are told its Actor.
  [
    "directory/operations/write.ts",
    "directory/overlays/overlay.ts",
    "directory/review.ts",
    "directory/site.ts",
  ],
  // LDAP's own recursion: an attribute type has a syntax and matching rules, and those for DNs look types up.
  [
    "schema/matching-rules.ts",
    "schema/model.ts",
    "schema/name.ts",
    "schema/resolve.ts",
    "schema/schema.ts",
    "schema/syntaxes.ts",
  ],
  // An entry computes attributes from the whole tree, whose indexes and planner in turn handle entries.
  ["tree/entry.ts", "tree/indexes.ts", "tree/planner.ts", "tree/tree.ts"],
];

/** The folders of each row, from the top. */
const LAYERS = [.../## Source\n.*?\n## /s.exec(PAGE)[0].matchAll(/^\| (`.*?) \|/gm)].map(([, cell]) =>
  cell.match(/\w+/g),
);
const folderOf = (path) => path.split("/")[0];
const layerOf = (path) => LAYERS.findIndex((folders) => folders.includes(folderOf(path)));

/** Under verbatimModuleSyntax only `import type` and `export type` vanish: `import { type A }` loads the file. */
const IMPORT = /(?:^(?:import|export) (type )?[^;"]*?from |^import |\bimport\(\s*)"(\.[^"]+)\.js"/gm;

const FILES = readdirSync(SOURCE, { recursive: true })
  .filter((file) => file.endsWith(".ts"))
  .sort();
const IMPORTS = FILES.flatMap((from) =>
  [...readFileSync(new URL(from, SOURCE), "utf8").matchAll(IMPORT)].map(([, type, path]) => ({
    from,
    to: join(dirname(from), `${path}.ts`),
    isTypeOnly: type !== undefined,
  })),
);

/** The largest groups of files in which each leads to every other: the strongly connected components. */
function circlesOf(imports) {
  const targets = new Map(FILES.map((file) => [file, []]));
  for (const { from, to } of imports) targets.get(from).push(to);
  const reachedFrom = (file) => {
    const reached = new Set(targets.get(file));
    for (const one of reached) for (const next of targets.get(one)) reached.add(next);
    return reached;
  };
  const reach = new Map(FILES.map((file) => [file, reachedFrom(file)]));
  return FILES.flatMap((file) => {
    const circle = [...reach.get(file)].filter((other) => reach.get(other).has(file)).sort();
    return circle[0] === file ? [circle] : [];
  });
}

it("lists every folder of src/ in docs/architecture.md", () => {
  expect(LAYERS.flat().sort()).toEqual(readdirSync(SOURCE).sort());
});

it("has imports point down that table", () => {
  const crossings = IMPORTS.filter(({ from, to }) => folderOf(from) !== folderOf(to));
  expect(crossings.length).toBeGreaterThan(0);
  expect(crossings.filter(({ from, to }) => layerOf(to) <= layerOf(from))).toEqual([]);
});

it("has no circle of imports at run time", () => {
  const loaded = IMPORTS.filter(({ isTypeOnly }) => !isTypeOnly);
  expect(loaded.length).toBeGreaterThan(0);
  expect(circlesOf(loaded)).toEqual([]);
});

it("has no circle of types but the listed ones", () => {
  expect(circlesOf(IMPORTS)).toEqual(TYPE_CIRCLES);
});
