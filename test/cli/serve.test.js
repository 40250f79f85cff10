import { chmodSync, existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { DatabaseSync } from "@photostructure/sqlite";
import { describe, expect, it, onTestFinished } from "vitest";
import { describeWith } from "../peers/installed.js";
import { found, HOSTING, ROOT, SUFFIX } from "../support/entries.js";
import { fixture, mailtree, PROGRAM } from "../support/mailtree.js";
import { run, start, until } from "../support/process.js";
import { expectRefusal, open, scratch, serve } from "../support/scratch.js";

const ANY_PORT = ["--listen", "ldap://127.0.0.1:0", "--http", "off"];
const NO_PASSWORD = { MAILTREE_ROOT_PASSWORD: undefined };

const tryToServe = (data, ...args) => mailtree(["serve", ...ANY_PORT, "--data", data, ...args]);
const contentsOf = (folder) =>
  Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(`${folder}/${name}`, "latin1")]));

describeWith("ldap-utils", "the greeting", () => {
  it("says where mailtree listens, and gives a lookup that works as printed", async () => {
    const args = ["serve", ...ANY_PORT, "--config", "/dev/null", "--suffix", "o=Ann's Mail"];
    const server = start(process.execPath, [PROGRAM, ...args, "--data", scratch()("data")], {
      env: NO_PASSWORD,
    });
    onTestFinished(() => server.stop());
    const [lookup] = await until(() => /ldapsearch .*\n/.exec(server.output.stdout), "the greeting");
    expect(server.output.stdout).toMatch(/^mailtree is listening on ldap:\/\/127\.0\.0\.1:[1-9]/);
    expect(server.output.stdout).toMatch(/Root password +\S{12,}\n/);
    const { stdout } = await run("sh", ["-c", lookup], { env: { LDAPNOINIT: "1" } });
    expect(stdout).toContain("dn: o=hosting,o=Ann's Mail\n");
  });

  it.each([
    ["by itself", undefined, "mailtree"],
    ["by npm start", "start", "npx mailtree"],
    ["by npx", "npx", "npx mailtree"],
  ])("of a server started %s names the program as a shell will find it", async (_, event, program) => {
    const args = [PROGRAM, "serve", ...ANY_PORT, "--config", "/dev/null", "--data", scratch()("data")];
    const server = start(process.execPath, args, { env: { ...NO_PASSWORD, npm_lifecycle_event: event } });
    onTestFinished(() => server.stop());
    await until(() => server.output.stdout.includes("user add"), "the greeting");
    expect(server.output.stdout).toContain(`\n  ${program} --data `);
    expect(server.output.stdout).toContain(`"${program} root-password"`);
  });
});

describe("the first start", () => {
  it("of a fresh site makes two entries, in a private folder under XDG_DATA_HOME", async () => {
    const path = scratch();
    const args = [PROGRAM, "serve", ...ANY_PORT, "--config", "/dev/null", "--json"];
    const server = start(process.execPath, args, { env: { XDG_DATA_HOME: path() } });
    onTestFinished(() => server.stop());
    const { listening, data } = JSON.parse(await until(() => server.output.stdout, "the greeting"));
    expect(await found(await open(listening[0]), "(objectClass=*)", SUFFIX)).toEqual([SUFFIX, HOSTING]);
    expect(data).toBe(path("mailtree"));
    for (const name of ["", ...readdirSync(data)]) expect(statSync(`${data}/${name}`).mode & 0o077).toBe(0);
  });

  it("of a drop-in makes no entries and no password", async () => {
    const server = await serve({ slapdConf: fixture("jamm/slapd.conf") });
    expect(server.greeting.entries).toBe(0);
    expect(server.greeting).not.toHaveProperty("rootPassword");
    expect((await (await open(server, ROOT)).search(SUFFIX)).code).toBe(32);
  });
});

describe("the root password of a fresh site", () => {
  it("is made up, shown once, and stored only as a hash", async () => {
    const data = scratch()("data");
    const first = await serve({ data, env: NO_PASSWORD });
    const { rootPassword: password } = first.greeting;
    await open(first, { ...ROOT, password });
    expect((await first.stop()).stderr).not.toContain(password);
    const stored = Object.values(contentsOf(data)).join("");
    expect([stored.includes(password), stored.includes("{ARGON2ID}")]).toEqual([false, true]);

    const second = await serve({ data, env: NO_PASSWORD });
    expect(second.greeting).not.toHaveProperty("rootPassword");
    await open(second, { ...ROOT, password });
  });

  it("is replaced for good by MAILTREE_ROOT_PASSWORD, which is never shown", async () => {
    const data = scratch()("data");
    await (await serve({ data })).stop();
    const { stdout, stderr } = await (
      await serve({ data, env: { MAILTREE_ROOT_PASSWORD: "nëw one" } })
    ).stop();
    expect(stdout + stderr).not.toContain("nëw one");
    const client = await open(await serve({ data, env: NO_PASSWORD }), { ...ROOT, password: "nëw one" });
    expect((await client.bind(ROOT.dn, ROOT.password)).code).toBe(49);
  });
});

describe("serve stops with one line", () => {
  it("on a taken port, and still has the root password to show at the next start", async () => {
    const { url } = await serve();
    const data = scratch()("data");
    const result = await mailtree(["serve", ...ANY_PORT, "--listen", url, "--data", data], {
      env: NO_PASSWORD,
    });
    expectRefusal(result, `cannot listen on ${url}: the address is already in use`);
    const { greeting } = await serve({ data, env: NO_PASSWORD, args: ["--suffix", "o=other"] });
    expect(greeting.rootPassword).toMatch(/^\S{12,}$/);
  });

  it("on a data folder that is a file, or below one", async () => {
    const path = scratch({ file: "" });
    expectRefusal(await tryToServe(path("file")), /data folder .*file: not a directory/);
    expectRefusal(await tryToServe(path("file/data")), /data folder .*data: not a directory/);
  });

  it.skipIf(process.getuid() === 0)("on a data folder that it may not write to", async () => {
    const path = scratch();
    chmodSync(path(), 0o555);
    expectRefusal(await tryToServe(path("data")), /cannot write to the data folder .*permission denied/);
  });

  it("on a store with another suffix, which it leaves as it was", async () => {
    const data = scratch()("data");
    await (await serve({ data, args: ["--suffix", "o=first"] })).stop();
    const before = contentsOf(data);
    expectRefusal(
      await tryToServe(data, "--suffix", "o=second"),
      'holds the suffix "o=first", not "o=second"',
    );
    expectRefusal(
      await tryToServe(data, "--slapd-conf", fixture("jamm/slapd.conf")),
      'holds the suffix "o=first"',
    );
    expect(contentsOf(data)).toEqual(before);
    expect((await serve({ data })).greeting.suffix).toBe("o=first");
  });

  it.each([
    ["another program's database", "CREATE TABLE notes (text)", /not a mailtree store/],
    [
      "a newer store",
      `PRAGMA application_id = ${0x6d747265}; PRAGMA user_version = 99`,
      /format 99.*upgrade mailtree/,
    ],
    ["a file that is no database", undefined, /not a database/],
  ])("on %s, which it leaves as it was", async (_, sql, message) => {
    const path = scratch({ "mailtree.sqlite": sql ? "" : "some notes\n".repeat(100) });
    if (sql) {
      const database = new DatabaseSync(path("mailtree.sqlite"));
      database.exec(sql);
      database.close();
    }
    const before = contentsOf(path());
    expectRefusal(await tryToServe(path()), message);
    expect(contentsOf(path())).toEqual(before);
  });

  it.each([
    ["example.org", /"example.org" is not a DN such as/],
    ["uid=x", /must begin with one of dc=/],
  ])("on the suffix %s, which it does not remember", async (suffix, message) => {
    const data = scratch()("data");
    expectRefusal(await tryToServe(data, "--suffix", suffix), message);
    expect((await serve({ data })).greeting.suffix).toBe(SUFFIX);
  });
});

describe("the command line", () => {
  it.each([
    [["serve", "--colour"], /unknown option '--colour'/],
    [["serve", "--listen", "localhost:389"], /--listen: "localhost:389" is not like ldap:/],
    [["serve", "--set", "log.level"], /--set takes section.option=value/],
    [["serve", "--set", "log.level=loud"], /expected one of error, warn/],
    [["export", "--data", ""], /--data was given an empty value/],
    [["import"], /missing required argument/],
  ])("%j is wrong usage, which exits with 2 and creates nothing", async (args, message) => {
    const path = scratch();
    expectRefusal(await mailtree(args, { env: { XDG_DATA_HOME: path() }, timeout: 10_000 }), message, 2);
    expect(existsSync(path("mailtree"))).toBe(false);
  });

  it("has help that names the commands", async () => {
    expect(await mailtree(["--help"])).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/serve.*import.*export/s),
    });
  });
});
