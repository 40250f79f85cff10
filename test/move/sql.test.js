import { copyFileSync, readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:net";
import { DatabaseSync } from "@photostructure/sqlite";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { isTrue, readDatabase } from "../../dist/migrate/sources/sql/database.js";
import { describeWith } from "../peers/installed.js";
import { startMariadb } from "../peers/mariadb.js";
import { PASSWORD, startPostgres } from "../peers/postgres.js";
import { freePort } from "../support/process.js";
import { scratch } from "../support/scratch.js";

const read = (location, work = async () => {}, password = undefined) =>
  readDatabase({ location, password, label: "", onProgress() {} }, work);
const namesIn = async (database) => (await database.rows("people", ["name"])).map(({ name }) => name);
const PEOPLE = `CREATE TABLE people (name varchar(20), size bigint, active boolean);
  INSERT INTO people VALUES ('Zoë', 9007199254740993, true)`;

async function expectPeople(database) {
  expect(database.tables.get("people")).toEqual(new Set(["name", "size", "active"]));
  const [row] = await database.rows("people", ["name", "size", "active"], ["phone", "fax"]);
  expect(row).toMatchObject({ name: "Zoë", size: "9007199254740993", phone: null, fax: null });
  expect(isTrue(row.active)).toBe(true);
  expect(await database.count("people")).toBe(1);
  await expect(database.rows("pets", ["name"])).rejects.toThrow(/has no table "pets"/);
  await expect(database.rows("people", ["age"])).rejects.toThrow(/"people" of .* has no column "age"/);
}

describe("a SQLite source", () => {
  const contentOf = (path) => readdirSync(path()).map((name) => [name, readFileSync(path(name), "hex")]);
  function create(mode) {
    const path = scratch();
    const writer = new DatabaseSync(path("a #1?.db"));
    writer.exec(`PRAGMA journal_mode = ${mode}; ${PEOPLE}`);
    onTestFinished(() => writer.isOpen && writer.close());
    return { path, file: path("a #1?.db"), writer };
  }

  it.each(["delete", "wal"])("is read as text, and nothing is written, in %s mode", async (mode) => {
    const { path, file, writer } = create(mode);
    writer.close();
    const before = contentOf(path);
    await read(file, expectPeople);
    expect(contentOf(path)).toEqual(before);
  });

  it("has what only its log holds, also in a copy", async () => {
    const { file } = create("wal");
    const copy = scratch();
    for (const end of ["", "-wal"]) copyFileSync(file + end, copy(`db${end}`));
    const before = contentOf(copy);
    await read(copy("db"), expectPeople);
    expect(contentOf(copy)).toEqual(before);
  });

  it("does not show a write made meanwhile", async () => {
    const { file, writer } = create("wal");
    await read(file, async (database) => {
      writer.exec("DELETE FROM people");
      expect(await namesIn(database)).toEqual(["Zoë"]);
    });
  });

  it("notices a writer that came after it", async () => {
    const { file, writer } = create("wal");
    writer.close();
    const reading = read(file, (database) => {
      writer.open();
      writer.exec("DELETE FROM people");
      return namesIn(database);
    });
    await expect(reading).rejects.toThrow("it changed while it was read; try again");
  });

  it("keeps what follows a NUL", async () => {
    const { file, writer } = create("delete");
    writer.exec("UPDATE people SET name = 'a' || char(0) || 'b'");
    expect(await read(file, namesIn)).toEqual(["a\0b"]);
  });

  it("is refused if it is missing or something else", async () => {
    const path = scratch({ text: "hello", empty: "", dump: "-- MariaDB dump", cut: "SQLite format 3\0" });
    await expect(read(path("none"))).rejects.toThrow(/cannot read .*none: no such file or directory$/);
    await expect(read(path())).rejects.toThrow("it is not a file");
    await expect(read(path("text"))).rejects.toThrow("it is not a SQLite database");
    await expect(read(path("empty"))).rejects.toThrow("it is not a SQLite database");
    await expect(read(path("dump"))).rejects.toThrow("it is a dump");
    await expect(read(path("cut"))).rejects.toThrow(/cannot read .*cut: file is not a database/);
    await expect(read("oracle://a:secret@127.0.0.1/b")).rejects.toThrow(
      /^cannot read a oracle:\/\/ URL; give/,
    );
    await expect(read("mysql:/a:secret@127.0.0.1/b")).rejects.toThrow(/^cannot read "mysql:…@127/);
    expect(readdirSync(path())).toHaveLength(4);
  });
});

for (const [peer, start, oddTable] of [
  ["postgres", startPostgres, '"a""b`c; --"'],
  ["mariadb", startMariadb, '`a"b``c; --`'],
]) {
  describeWith(peer, `a source in ${peer}`, () => {
    let server;
    let site;
    beforeAll(async () => {
      server = await start();
      site = await server.createDatabase();
      const role = peer === "postgres" ? "SET ROLE mailtree;" : "";
      await site.sql(`${role} ${PEOPLE}; CREATE TABLE ${oddTable} (id int)`);
    });
    afterAll(() => server?.remove());
    const failure = (...words) => read(...words).catch(({ message }) => message);

    it("is read as text", () => read(site.url, expectPeople));

    it("quotes a table's name", async () => {
      expect(await read(site.url, (database) => database.rows('a"b`c; --', ["id"]))).toEqual([]);
    });

    it("does not show a write made meanwhile", async () => {
      onTestFinished(() => site.sql("DELETE FROM people WHERE name = 'Bo'"));
      await read(site.url, async (database) => {
        await site.sql("INSERT INTO people (name) VALUES ('Bo')");
        expect(await namesIn(database)).toEqual(["Zoë"]);
      });
    });

    it("takes the password apart from the URL, and never shows it", async () => {
      const bare = site.url.replace(`:${PASSWORD}`, "");
      await read(bare, expectPeople, PASSWORD);
      await read(site.url, expectPeople, "wrong");
      expect(await failure(site.url.replace(PASSWORD, "wrong"))).toBe(
        `cannot read ${bare}: it refuses the user or the password`,
      );
      expect(await failure(bare)).toMatch(/give it with --source-password-file/);
      expect(await failure(site.url.replace(PASSWORD, "sec/r@et"))).toMatch(/^expected \w+:\/\/user@host/);
    });

    it("says that the database is missing, or that the server is not there or silent", async () => {
      expect(await failure(`${site.url}x`)).toMatch(/site1x: (there is no such database|.* does not exist)/);
      const port = await freePort();
      const elsewhere = site.url.replace(`:${server.port}/`, `:${port}/`);
      expect(await failure(elsewhere)).toMatch(/^cannot read \w+:\/\/mailtree@127.*ECONNREFUSED/);
      const silent = createServer().listen(port, "127.0.0.1");
      onTestFinished(() => void silent.close());
      expect(await failure(`${elsewhere}?connect_timeout=1`)).toMatch(/: it does not answer$/);
    });

    it("does not go on in clear where TLS is required", async () => {
      expect(await failure(`${site.url}?sslmode=require`)).toMatch(/does not support (SSL|secure)/);
    });

    if (peer === "mariadb") {
      it("does not pretend to verify an IP address", async () => {
        expect(await failure(`${site.url}?sslmode=verify-full`)).toMatch(/needs the server's name/);
      });

      it("is read through a socket", () =>
        read(`mariadb://mailtree:${PASSWORD}@/${site.name}?socket=${server.socket}`, expectPeople));
    }
  });
}
