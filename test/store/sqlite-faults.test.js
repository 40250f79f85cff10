import { readFileSync, rmSync, statSync } from "node:fs";
import { DatabaseSync, enhance } from "@photostructure/sqlite";
import { describe, expect, it, onTestFinished } from "vitest";
import { openSqliteStore } from "../../dist/store/sqlite/store.js";
import { found, HOSTING, person, ROOT } from "../support/entries.js";
import { until } from "../support/process.js";
import { open, scratch, serve } from "../support/scratch.js";

function databaseOf(server) {
  const database = enhance(new DatabaseSync(`${server.data}/mailtree.sqlite`, { timeout: 5000 }));
  onTestFinished(() => database.close());
  return database;
}

describe("while another process holds the write lock", () => {
  it("lookups go on, a write waits and then gets unavailable, and the server recovers unaided", async () => {
    const server = await serve();
    const [writer, reader] = [await open(server, ROOT), await open(server)];
    const database = databaseOf(server);
    database.exec("BEGIN IMMEDIATE");
    const refused = writer.add(...person("refused"));
    expect(await Promise.race([refused, found(reader, "(o=hosting)")])).toEqual([HOSTING]);
    expect((await refused).code).toBe(52);
    await until(() => server.log().includes("another process is writing"), "the cause in the log");

    const patient = writer.add(...person("patient"));
    await open(server, ROOT);
    database.exec("ROLLBACK");
    expect((await patient).code).toBe(0);
    expect(await found(reader, "(sn=*)")).toEqual([person("patient")[0]]);
  });
});

describe("a store that this process has closed", () => {
  async function openIn(data) {
    const store = openSqliteStore(data, "command");
    onTestFinished(() => store.close());
    await store.head();
    return store;
  }

  it("gives up the write lock", async () => {
    const data = scratch()("data");
    const store = await openIn(data);
    await store.begin((await store.head()).position);
    await store.close();
    expect(() => databaseOf({ data }).exec("BEGIN IMMEDIATE")).not.toThrow();
  });

  // Without it, a report that uses an older SQLite would remove the write-ahead file when it quits.
  it.runIf(process.platform === "linux")("and opened again holds its shared lock", async () => {
    const data = scratch()("data");
    await (await openIn(data)).close();
    await openIn(data);
    const { ino } = statSync(`${data}/mailtree.sqlite`);
    expect(readFileSync("/proc/locks", "utf8")).toMatch(new RegExp(`READ +${process.pid} \\S+:${ino} `));
  });
});

describe("when the store fails", () => {
  it("a write that could not be stored is unavailable and unseen, and the next one works", async () => {
    const server = await serve();
    const root = await open(server, ROOT);
    const database = databaseOf(server);
    database.exec(
      "CREATE TRIGGER fault BEFORE INSERT ON changes BEGIN SELECT RAISE(ABORT, 'disk full'); END",
    );
    expect((await root.add(...person("ann"))).code).toBe(52);
    expect(await found(root, "(cn=ann)")).toEqual([]);
    database.exec("DROP TRIGGER fault");
    expect((await root.add(...person("ann"))).code).toBe(0);
  });

  it("a change that cannot be read makes lookups unavailable, not empty, until it is mended", async () => {
    const server = await serve();
    const client = await open(server);
    const database = databaseOf(server);
    const store = database.transaction((attributes) => {
      database.prepare("REPLACE INTO entries VALUES (99, 2, ?, ?)").run(`cn=ann,${HOSTING}`, attributes);
      database.exec("INSERT INTO changes (token, entry_id) VALUES ('test', 99)");
    });
    const lookup = () => client.search(HOSTING, { filter: "(cn=ann)" });
    store("{ damaged");
    await until(async () => (await lookup()).code === 52, "lookups to fail");
    expect((await client.bind(ROOT.dn, ROOT.password)).code).toBe(52);
    store(JSON.stringify({ objectClass: ["person"], cn: ["ann"], sn: ["ann"] }));
    await until(async () => (await lookup()).entries.length === 1, "lookups to work again");
  });

  it("no write is acknowledged once a newer version has migrated the file", async () => {
    const server = await serve();
    const root = await open(server, ROOT);
    databaseOf(server).pragma("user_version = 99");
    expect((await root.add(...person("ann"))).code).toBe(52);
    await until(() => server.log().includes("upgrade mailtree"), "the cause in the log");
  });

  it("no write is acknowledged once its file is gone, but lookups go on", async () => {
    const server = await serve();
    const root = await open(server, ROOT);
    rmSync(server.data, { recursive: true });
    expect((await root.add(...person("ann"))).code).toBe(52);
    expect(await found(root, "(objectClass=*)")).toEqual([HOSTING]);
  });
});
