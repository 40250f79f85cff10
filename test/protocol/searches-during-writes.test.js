import { describe, expect, it } from "vitest";
import { addAll, HOSTING, people, person, ROOT } from "../support/entries.js";
import { open, serve } from "../support/scratch.js";
import { controls } from "../support/wire.js";

const SLOW_FILTER = `(|${"(sn~=q)".repeat(500)}(title=moving))`;

describe("a long scan", () => {
  it.each([
    ["plain", []],
    ["sorted", [controls.sort("cn:caseIgnoreOrderingMatch")]],
    ["paged", [controls.pagedResults(10)]],
  ])("finds a value that moves behind it while it runs (%s)", async (_, controls) => {
    const server = await serve();
    const [root, reader] = [await open(server, ROOT), await open(server)];
    const [first, last] = [person("first"), person("last", { title: "moving" })];
    await addAll(root, [first, ...people(500), last]);
    const answer = reader.search(HOSTING, { filter: SLOW_FILTER, controls });
    // The scan takes a turn between any two of these.
    for (let turn = 0; turn < 10; turn++) await root.whoami();
    await root.modify(first[0], [["add", "title", "moving"]]);
    await root.modify(last[0], [["delete", "title"]]);
    expect(await answer).toMatchObject({ code: 0, entries: [{}] });
  });
});
