import { rmSync } from "node:fs";
import Sqlite from "better-sqlite3";
import { describe, expect, it, onTestFinished } from "vitest";
import { addAll, found, HOSTING, people, person, ROOT, read, toLdif } from "../support/entries.js";
import { mailtree } from "../support/mailtree.js";
import { until } from "../support/process.js";
import { open, serve } from "../support/scratch.js";

function databaseOf(server) {
  const database = new Sqlite(`${server.data}/mailtree.sqlite`);
  onTestFinished(() => database.close());
  return database;
}

describe("a running server", () => {
  it.each([
    ["a small import", 50],
    ["an import longer than the change log", 10_500],
  ])("sees %s whole or not at all, and answers throughout", async (_, count) => {
    const server = await serve();
    const root = await open(server, ROOT);
    await addAll(root, [person("old")]);
    const importing = mailtree(["import", "-", "--data", server.data], { input: toLdif(people(count)) });
    const seen = new Set();
    await until(async () => {
      const { length } = await found(root, `(|(cn=old)(cn=p0)(cn=p${count - 1}))`);
      return seen.add(length).has(3);
    }, "the import to show");
    expect([...seen]).toEqual([1, 3]);
    expect((await importing).code).toBe(0);
    await addAll(root, [person("new")]);
    expect(await found(root, "(sn=*)")).toHaveLength(count + 2);
  });

  it("sees nothing of an import that fails", async () => {
    const server = await serve();
    const input = toLdif([...people(2000), person("p0")]);
    expect((await mailtree(["import", "-", "--data", server.data], { input })).code).toBe(1);
    const root = await open(server, ROOT);
    await addAll(root, [person("later")]);
    expect(await found(root, "(sn=*)")).toEqual([person("later")[0]]);
  });

  it("refuses a password on the next bind after it has seen an import change it", async () => {
    const server = await serve();
    const [dn, attributes] = person("ann", { userPassword: "old" });
    await addAll(await open(server, ROOT), [[dn, attributes]]);
    const client = await open(server, { dn, password: "old" });
    const input = `dn: ${dn}\nchangetype: modify\nreplace: userPassword\nuserPassword: new\n-\nadd: title\ntitle: done\n`;
    await mailtree(["import", "-", "--data", server.data], { input });
    await until(async () => (await read(client, dn)).title, "the import to show");
    expect((await client.bind(dn, "old")).code).toBe(49);
  });
});

describe("while another process holds the write lock", () => {
  it("lookups go on, a write waits and then gets unavailable, and the server recovers unaided", async () => {
    const server = await serve();
    const [writer, reader] = [await open(server, ROOT), await open(server)];
    const database = databaseOf(server).exec("BEGIN IMMEDIATE");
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

  it("no write is acknowledged once its file is gone, but lookups go on", async () => {
    const server = await serve();
    const root = await open(server, ROOT);
    rmSync(server.data, { recursive: true });
    expect((await root.add(...person("ann"))).code).toBe(52);
    expect(await found(root, "(objectClass=*)")).toEqual([HOSTING]);
  });
});
