/** A store says whether its site began with the present defaults. */
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { succeed, useCluster } from "../nodes/nodes.js";
import { describeWith } from "../peers/installed.js";
import { people, toLdif } from "../support/entries.js";
import { scratch, serve } from "../support/scratch.js";

const serveAt = ([flag, value]) => serve(flag === "--data" ? { data: value } : { args: [flag, value] });

async function backupOf(where) {
  const file = scratch()("backup");
  await succeed(where, ["backup", file]);
  return gunzipSync(readFileSync(file)).toString().trim().split("\n").map(JSON.parse);
}

const factsOf = async (where) => (await backupOf(where))[1].facts;

/** The backup as mailtree 0.1.0 would have written it. */
async function earlierBackupOf(where) {
  const records = await backupOf(where);
  const { end } = records.pop();
  delete records[1].facts.defaults;
  const lines = records.map((record) => JSON.stringify(record));
  const sha256 = createHash("sha256").update(lines.join("")).digest("hex");
  const file = scratch()("earlier");
  writeFileSync(file, [...lines, JSON.stringify({ end, sha256 })].join("\n"));
  return file;
}

function onEitherStore(newStore) {
  it.each([
    ["serve", serveAt],
    ["an import", (where) => succeed(where, ["import", "-"], toLdif(people(2)))],
    ["a command", (where) => succeed(where, ["domain", "add", "a.test"])],
    ["servers that race", (where) => Promise.all([serveAt(where), serveAt(where), serveAt(where)])],
  ])("that %s made has the present defaults", async (_, create) => {
    const where = await newStore();
    await create(where);
    expect((await factsOf(where)).defaults).toBe("2");
  });

  it("from before them does not gain them by a restore, a write or a start", async () => {
    const [used, empty] = [await newStore(), await newStore()];
    await succeed(used, ["domain", "add", "a.test"]);
    const file = await earlierBackupOf(used);
    await succeed(used, ["restore", file, "--force"]);
    expect(await factsOf(used)).not.toHaveProperty("defaults");
    await succeed(empty, ["restore", file]);
    await succeed(empty, ["domain", "add", "b.test"]);
    await succeed(empty, ["import", "-"], toLdif(people(2)));
    await serveAt(empty);
    expect(await factsOf(empty)).not.toHaveProperty("defaults");
  });
}

describe("a site in SQLite", () => onEitherStore(() => ["--data", scratch()("data")]));

describeWith("postgres", "a site in PostgreSQL", () => {
  const cluster = useCluster();
  onEitherStore(async () => ["--database", (await cluster().createDatabase()).url]);
});
