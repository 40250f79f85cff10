import { existsSync, readdirSync } from "node:fs";
import { describe, expect, it, onTestFinished } from "vitest";
import { shellWord } from "../../dist/cli/output.js";
import { ROOT } from "../support/entries.js";
import { PROGRAM } from "../support/mailtree.js";
import { start, until } from "../support/process.js";
import { expectRefusal, open, serve } from "../support/scratch.js";
import { dnOf, newSite, replacing, smallSite } from "./site.js";

/** Starts a server on the site, and returns a test of whether a bind succeeds. */
async function served(site) {
  const client = await open(
    await serve({ data: site.path("data"), settings: { "storage.base": site.root } }),
  );
  return async (dn, password) => (await client.bind(dn, password)).code === 0;
}

const eventually = async (probe) => expect(await until(probe, "the server to see the change")).toBe(true);

describe("the program", () => {
  it("goes from nothing to an alias, with results on standard output and warnings on standard error", async () => {
    const site = newSite();
    expect(await site.run("domain add a.test")).toMatchObject({ code: 0, stderr: "" });
    expect((await site.run("user add ann@a.test --generate")).stdout).toMatch(
      /^Added ann@a.test.\nPassword: \w{20}\n$/,
    );
    const { code, stdout, stderr } = await site.run("alias add x@a.test who@a.test --json");
    expect([code, JSON.parse(stdout).destinations]).toEqual([0, ["who@a.test"]]);
    expect(stderr).toMatch(/^mailtree: warning: who@a.test/);
  });

  it.each([
    ["user info ann@a.tst", "did you mean a.test?", 1],
    ["user add ../x@a.test --generate --json", "cannot be an account", 1],
    ["user add cy@a.test", "add --password-stdin or --generate", 2],
    ["user add cy@a.test --generate --password-stdin", "cannot be used with", 2],
    ["user set ann@a.test", "nothing to change", 2],
    ["domain set a.test --quota lots", "--quota: ", 2],
    ["purge --older-than 30", "such as 90d", 2],
  ])("refuses `%s` in one line", async (line, message, exitCode) => {
    expectRefusal(await (await smallSite()).run(line), message, exitCode);
  });

  it.each([
    ["domian add a.test", "domain"],
    ["user add a@a.test --qouta 1G", "--quota"],
  ])("suggests what `%s` meant", async (line, meant) => {
    expect(await newSite().run(line)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(`Did you mean ${meant}?`),
    });
  });

  it("creates no site for a command that only looks, or fails", async () => {
    const site = newSite();
    for (const line of ["list users", "audit"]) expect(await site.do(line)).toEqual([]);
    await site.do("purge");
    await expect(site.do("user add ann@a.test --generate")).rejects.toThrow("domain add a.test");
    expect(existsSync(site.path("data"))).toBe(false);
  });

  it("loses nothing when commands run at once, on a new site too", async () => {
    const site = newSite();
    const together = async (lines) =>
      (await Promise.all(lines.map((line) => site.run(line)))).map(({ code }) => code);
    expect((await together(["domain add a.test", "domain add b.test", "domain add a.test"])).sort()).toEqual([
      0, 0, 1,
    ]);
    const names = ["u1", "u2", "u3"];
    const codes = await together(
      names.flatMap((name) => [`user add ${name}@a.test --generate`, `alias add x@b.test ${name}@away.test`]),
    );
    expect(codes).toEqual([0, 0, 0, 0, 0, 0]);
    expect((await site.do("alias info x@b.test")).destinations).toHaveLength(3);
    expect(await site.addresses("list users")).toHaveLength(3);
    expect(readdirSync(`${site.root}/a.test`)).toEqual(names);
  });
});

describe("a running server", () => {
  const ann = dnOf("ann@a.test");

  it("sees new passwords, app passwords and deletions", async () => {
    const site = await smallSite();
    const binds = await served(site);
    expect(await binds(ann, "ann-secret")).toBe(true);
    await site.run("user passwd ann@a.test --password-stdin", { input: "\ufeff nëw secret \r\n" });
    await eventually(() => binds(ann, " nëw secret "));
    const { password } = await site.do("user app-password add ann@a.test phone");
    await eventually(() => binds(ann, password));
    await site.do("user delete ann@a.test");
    await eventually(async () => !(await binds(ann, password)));
    const added = await site.do("user add cy@a.test --generate");
    await eventually(() => binds(added.dn, added.password));
  });

  it("sees a new root password", async () => {
    const site = await smallSite();
    const binds = await served(site);
    const { rootDn, password } = await site.do("root-password --generate");
    await eventually(() => binds(rootDn, password));
    expect(await binds(ROOT.dn, "secret")).toBe(false);
  });

  it("accepts what `hash` makes", async () => {
    const site = await smallSite();
    const { stdout } = await site.run("hash --scheme ssha512", { input: "hashed-secret\n" });
    expect(stdout).toMatch(/^\{SSHA512\}\S+\n$/);
    await site.load(replacing(ann, "userPassword", stdout.trim()));
    expect(await site.do("hash --list")).toContainEqual({ scheme: "ARGON2ID", writes: true });
    await site.refuses("hash --generate --scheme rot13", "expected one of");
    expect(await (await served(site))(ann, "hashed-secret")).toBe(true);
  });
});

describe("a password on standard input", () => {
  it.each([
    ["\n", "is empty"],
    ["short\n", "8 characters"],
    ["first line\nsecond line\n", "more than one line"],
    [Buffer.from("\ufeffpassword", "utf16le"), "not UTF-8"],
  ])("is refused if it is %j", async (input, message) => {
    expectRefusal(await (await smallSite()).run("user add cy@a.test --password-stdin", { input }), message);
  });
});

describe.runIf(process.platform === "linux" && existsSync("/usr/bin/script"))("the password prompt", () => {
  async function typing(site, line, ...answers) {
    const command = [process.execPath, PROGRAM, ...site.flags, ...line.split(" ")].map(shellWord).join(" ");
    const terminal = start("script", ["-qec", command, "/dev/null"]);
    onTestFinished(() => terminal.stop());
    for (const [index, answer] of answers.entries()) {
      await until(() => terminal.output.stdout.includes(["Password: ", "Again: "][index]), "the prompt");
      terminal.process.stdin.write(answer);
    }
    return terminal.exited;
  }

  it("asks twice, and shows nothing", async () => {
    const site = await smallSite();
    const { code, stdout } = await typing(
      site,
      "user add cy@a.test",
      "typed-sëcrex\x7ft\r",
      "typed-sëcret\r",
    );
    expect([code, stdout]).toEqual([0, "Password: \r\nAgain: \r\nAdded cy@a.test.\r\n"]);
    expect(await (await served(site))(dnOf("cy@a.test"), "typed-sëcret")).toBe(true);
  });

  it.each([
    ["two passwords that differ", ["first-secret\r", "other-secret\r"], "differ"],
    ["Ctrl-C", ["half\x03"], "nothing was changed"],
  ])("changes nothing after %s", async (_, answers, message) => {
    const site = await smallSite();
    const before = await site.dump();
    expect(await typing(site, "user passwd ann@a.test", ...answers)).toMatchObject({
      code: 1,
      stdout: expect.stringContaining(message),
    });
    expect(await site.dump()).toBe(before);
  });

  it("does not ask if the command must fail", async () => {
    expect((await typing(await smallSite(), "user add ann@a.test")).stdout).toMatch(
      /^mailtree: .* an account already/,
    );
  });
});
