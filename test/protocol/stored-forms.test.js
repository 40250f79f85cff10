/** What a write is stored as can be longer than what was sent, and must still be readable. */
import { describe, expect, it } from "vitest";
import { addAll, person, ROOT, read } from "../support/entries.js";
import { open, scratch, serve } from "../support/scratch.js";

const [DN, ATTRIBUTES] = person("ann");

describe("an attribute with the longest options", () => {
  it("is loaded again, though it was sent under a short name", async () => {
    const data = scratch()("data");
    const server = await serve({ data });
    const root = await open(server, ROOT);
    const options = ";lang-".padEnd(1024, "x");
    await addAll(root, [[DN, ATTRIBUTES]]);
    for (const longest of [options.slice(0, -2), options]) {
      expect((await root.modify(DN, [["add", `gn${longest}`, "Ann"]])).code).toBe(0);
    }
    expect((await root.modify(DN, [["add", `gn${options}x`, "Ann"]])).code).toBe(17);
    await server.stop();
    expect(Object.keys(await read(await open(await serve({ data })), DN, "gn"))).toHaveLength(2);
  });
});

describe("a DN as a value", () => {
  it("is refused if escaping would make it too long to import", async () => {
    const root = await open(await serve(), ROOT);
    await addAll(root, [[DN, ATTRIBUTES]]);
    expect((await root.modify(DN, [["add", "seeAlso", `cn=${"=".repeat(4000)}`]])).code).toBe(21);
  });
});
