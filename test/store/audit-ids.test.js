/** The IDs of the audit trail, across nodes, stores, backups and releases. */
import { expect, it, onTestFinished } from "vitest";
import { succeed, useCluster } from "../nodes/nodes.js";
import { describeWith } from "../peers/installed.js";
import { releasedSite } from "../releases/released-site.js";
import { scratch } from "../support/scratch.js";
import { addTenant, apiOf, emptySite, LOGINS } from "../web/site.js";

const idsOf = (events) => events.map(({ id }) => id);

describeWith("postgres", "on PostgreSQL", () => {
  const cluster = useCluster();

  it("every node and a restored copy give the same IDs, and an ID that a restore dropped is not used again", async () => {
    const database = ["--database", (await cluster().createDatabase()).url];
    const [first, second] = [await emptySite({ args: database }), await emptySite({ args: database })];
    await addTenant(first.root, "own.test");
    await addTenant(first.root, "other.test");
    await first.root.ok("PATCH /accounts/ann@own.test", { name: "Ann" });
    const boss = apiOf(second.web, LOGINS.postmaster);
    await boss.ok("PATCH /accounts/bob@own.test", { name: "Bob" });
    const { items } = await boss.ok("GET /audit");
    expect(idsOf(items)).toEqual(idsOf((await first.root.ok("GET /audit?subject=own.test")).items));

    const path = scratch();
    await succeed(database, ["backup", path("backup")]);
    await boss.ok(`POST /audit/${items[1].id}/undo`);
    const [dropped] = (await boss.ok("GET /audit")).items;
    expect(dropped).toMatchObject({ undoes: items[1].id, summary: ['name "Ann" → "ann"'] });

    const copy = ["--data", path("data")];
    await succeed(copy, ["restore", path("backup")]);
    await succeed(copy, ["undo", items[1].id]);
    const [again, ...earlier] = JSON.parse(await succeed(copy, ["audit", "own.test", "--json"])).reverse();
    expect(idsOf(earlier)).toEqual(idsOf(items));
    expect(again.id).not.toBe(dropped.id);
  });
});

it("the rows of mailtree 0.1.0 have IDs and words, and are undone or refused", async () => {
  const site = releasedSite();
  onTestFinished(site.remove);
  const json = async (line) => JSON.parse((await site.mailtree(`${line} --json`)).stdout);
  const trail = await json("audit --limit 0");
  expect(new Set(idsOf(trail)).size).toBe(trail.length);
  const undo = (words) =>
    site.mailtree(`undo ${trail.findLast(({ summary }) => summary.includes(words)).id}`);

  expect(await undo("deleted deleted@one.example")).toMatchObject({ code: 0 });
  expect(await json("user info deleted@one.example")).toMatchObject({ state: "active" });
  expect((await undo("deleted former@one.example")).stderr).toContain(
    "former@one.example is an alias already",
  );
  expect((await undo("changed the app passwords")).stderr).toContain(
    "does not keep the earlier app passwords",
  );

  const server = await site.serve(["--http", "127.0.0.1:0"]);
  onTestFinished(() => server.stop());
  const boss = apiOf(server.greeting.web, { token: site.secrets.tokens["boss@one.example"] });
  const { items } = await boss.ok("GET /audit");
  expect(items.map(({ summary }) => summary.join())).toContain("added the domain one.example");
  expect(items.filter(({ dn }) => !dn.includes("=one.example,"))).toEqual([]);
  expect(idsOf(trail)).toEqual(expect.arrayContaining(idsOf(items.filter(({ undoes }) => !undoes))));
});
