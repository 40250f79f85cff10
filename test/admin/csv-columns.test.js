import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { expectRefusal } from "../support/scratch.js";
import { binder, importing, PASSWORD } from "./csv-site.js";
import { newSite, smallSite } from "./site.js";

describe("another system's export", () => {
  it.each(
    Object.entries({
      Google: [
        "First Name [Required],Last Name [Required],Email Address [Required],Password [Required],Recovery Email,Change Password at Next Sign-In,Last Sign In [READ ONLY]",
        `Ann,Lee,ann@a.test,${PASSWORD},ann@far.test,False,Never logged in`,
      ],
      Entra: [
        "version:v1.0",
        "Name [displayName] Required,User name [userPrincipalName] Required,Initial password [passwordProfile] Required,Block sign in (Yes/No) [accountEnabled] Required,State or province [state]",
        `Ann Lee,ann@a.test,${PASSWORD},No,Ohio`,
      ],
      "Microsoft 365": [
        "Block credential,City,DirSyncEnabled,Display name,Password never expires,State,User principal name,Password",
        `False,Akron,False,Ann Lee,True,Ohio,ann@a.test,${PASSWORD}`,
      ],
      "a street under Address": [
        "Username,Display name,Address,Password",
        `ann@a.test,Ann Lee,2 Elm Road,${PASSWORD}`,
      ],
      PostfixAdmin: [
        "username,password,name,maildir,local_part,domain,active,token,token_validity,totp_secret,smtp_active",
        `ann@a.test,${PASSWORD},Ann Lee,a.test/ann/,ann,a.test,1,,2000-01-01 00:00:00,NULL,1`,
      ],
      "user and domain apart": ["user;password;domain;name", `ann;${PASSWORD};a.test;Ann Lee`],
      "a short login beside the address": [
        "Email,Last Login,Login,Kennwort,Name",
        `ann@a.test,never,al,${PASSWORD},Ann Lee`,
      ],
    }),
  )("is imported: %s", async (_, lines) => {
    const site = newSite();
    await site.do(importing(site, lines));
    expect(await site.do("list users")).toMatchObject([
      { address: "ann@a.test", name: "Ann Lee", state: "active" },
    ]);
    expect(await (await binder(site))("ann")).toBe(0);
  });

  it("is known for CSV on standard input, with no @ in it", async () => {
    const site = newSite();
    await site.run("import - --create-domains", { input: "user;domain\nann;a.test\n" });
    expect(await site.addresses("list users")).toEqual(["ann@a.test"]);
  });

  it.each(["postmaster", "abuse"])("may have an account for %s@", async (name) => {
    const site = newSite();
    await site.do(
      importing(site, ["address,password", `ann@a.test,${PASSWORD}`, `${name}@a.test,${PASSWORD}`]),
    );
    expect(await site.do(`user info ${name}@a.test`)).toMatchObject({ state: "active", forwards: [] });
    expect(await (await binder(site))(name)).toBe(0);
  });
});

describe("a column that decides access", () => {
  it("is honoured, with its polarity", async () => {
    const cases = [
      ["active", "1", "0", "inactive"],
      ["active", "t", "f", "inactive"],
      ["active", "1", "2", "locked"],
      ["Enabled", "True", "False", "inactive"],
      ["Aktiv", "WAHR", "FALSCH", "inactive"],
      ["disabled", "", "yes", "inactive"],
      ["Suspended", "FALSE", "TRUE", "inactive"],
      ["Status [READ ONLY]", "Active", "Suspended", "inactive"],
      ["New Status [UPLOAD ONLY]", "", "Archived", "inactive"],
      ["zimbraAccountStatus", "active", "closed", "inactive"],
      ["zimbraAccountStatus", "active", "lockout", "locked"],
      ["suspended_login", "0", "1", "locked"],
      ["Block credential", "False", "True", "locked"],
      ["Block sign in (Yes/No) [accountEnabled] Required", "No", "Yes", "locked"],
      ["accountEnabled", "True", "False", "locked"],
      ["Frozen", "n", "y", "inactive", "--column", "inactive=frozen"],
    ];
    const site = newSite();
    for (const [index, [heading, open, shut, effect, ...flags]] of cases.entries()) {
      const rows = [`open${index}@a.test,${PASSWORD},${open}`, `shut${index}@a.test,${PASSWORD},${shut}`];
      const result = await site.do(importing(site, [`address,password,${heading}`, ...rows], ...flags));
      expect(result, heading).toMatchObject({ accounts: 2, [effect]: 1 });
      const { state } = await site.do(`user info shut${index}@a.test`);
      expect(state, heading).toBe(effect === "locked" ? "active" : "inactive");
    }
    const bind = await binder(site);
    for (const [index, [heading]] of cases.entries())
      expect([await bind(`open${index}`), await bind(`shut${index}`)], heading).toEqual([0, 49]);
  });

  it("counts beside another, and takes a service from those of the domain", async () => {
    const site = newSite();
    await site.do("domain add a.test --services imap,smtp");
    await site.do(
      importing(site, ["address,active,disabled,smtp_active", "ann@a.test,1,1,1", "bob@a.test,1,0,0"]),
    );
    expect(await site.do("list users")).toMatchObject([
      { state: "inactive", services: ["imap", "smtp"] },
      { state: "active", services: ["imap"] },
    ]);
  });

  it.each([
    ["password_expiry", "2000-01-01 00:00:00"],
    ["Account expires", "2099-01-01"],
    ["suspended_incoming", "1"],
    ["Soft deletion time stamp", "2024-05-01"],
    ["force_pw_update", "1"],
    ["Mail access", "0"],
    ["postbox", "false"],
    ["Login", "0"],
    ["Account", "disabled"],
    ["Standing", "suspended"],
    ["Estado", "inactivo"],
    ["Old password", "hunter2-x"],
    ["Passwort", "hunter2-x"],
    ["Extra", "$1$yKSXf3Yw$fqTJvLDV4tMBSvAaZXNm3."],
    ["attributes", '"{""imap_access"": ""0""}"'],
    ["active", ""],
    ["Enabled", "hunter2-x"],
    ["Status", "0"],
    ["Locked", "active"],
  ])("is refused until it is left out on purpose: %s with %j", async (heading, cell) => {
    const site = newSite();
    const line = importing(site, [`address,password,${heading}`, `ann@a.test,${PASSWORD},${cell}`]);
    const { message } = await site.text(line).catch((error) => error);
    expect(message).toMatch(new RegExp(`--column '?ignore=${heading}`));
    expect(message).not.toContain("hunter2");
    expect(await site.do([...line, "--column", `ignore=${heading}`])).toMatchObject({ accounts: 1 });
    expect(site.told).toBe("");
  });
});

describe("--column", () => {
  it("is asked for, with the headings, and then names them", async () => {
    const site = newSite();
    const line = importing(site, ["Who;Geheim;Name", `ann@a.test;${PASSWORD};Ann`]);
    await site.refuses(
      line,
      /:1: .*headings are "Who", "Geheim", "Name"; name it with --column address=Who$/,
    );
    await site.do([...line, "--column", "address=who", "--column", "password=Geheim"]);
    expect(await (await binder(site))("ann")).toBe(0);
  });

  it("chooses between columns that mean the same", async () => {
    const site = newSite();
    const line = importing(site, ["Email,Login", "ann@far.test,ann@a.test"]);
    await site.refuses(line, /mean the same.*--column ignore=Login/);
    await site.do([...line, "--column", "address=Login"]);
    expect(await site.addresses("list users")).toEqual(["ann@a.test"]);
  });

  it.each([
    ["ann@a.test,swordfish"],
    ["ann;swordfish;a.test", "bob;swordfish;a.test"],
    ["root,swordfish,active", "ann@a.test,swordfish,active"],
    ["user,swordfish,a.test", "bob,swordfish,a.test"],
    ["swordfish"],
  ])("is asked for without showing a row of data: %s", async (...lines) => {
    const site = newSite();
    for (const flags of [[], ["--column", "password=Secret"]]) {
      const error = await site.text(importing(site, lines, ...flags)).catch((caught) => caught);
      expect(error).toBeInstanceOf(Error);
      expect(error.message + site.told).not.toContain("swordfish");
    }
  });

  it.each([
    [["--column", "address"], /write FIELD=HEADING/, 2],
    [["--column", "colour=name"], /"colour" is not a field; give one of address, /, 2],
    [["--column", "ignore=nmae"], /names "nmae", but the headings are "address", "name"/, 1],
    [["--column", "note=name", "--column", "ignore=name"], /two meanings/, 1],
    [["--quota-unit", "furlongs"], /--quota-unit: .* is not a unit/, 2],
    [["--quota-unit", "M", "--format", "ldif"], /are for CSV/, 2],
  ])("refuses %j", async (flags, message, code) => {
    const site = newSite();
    expectRefusal(
      await site.run(importing(site, ["address,name", "ann@a.test,Ann"], ...flags)),
      message,
      code,
    );
  });
});

describe("a quota with no unit", () => {
  const quotas = async (site) => (await site.do("list users")).map(({ quota }) => quota);

  it("is refused if small, until --quota-unit gives one", async () => {
    const site = newSite();
    const line = importing(site, ["Email,Quota", "ann@a.test,250", "bob@a.test,1G", "cy@a.test,0"]);
    await site.refuses(line, /:2: the quota has no unit; add --quota-unit/);
    await site.do([...line, "--quota-unit", "MB"]);
    expect(await quotas(site)).toEqual([250 * 2 ** 20, 2 ** 30, 0]);
  });

  it("is in bytes if large, and in the heading's unit if that has one", async () => {
    const site = newSite();
    await site.do(importing(site, ["address,quota", "ann@a.test,1024000000.0"]));
    expect(site.told).toContain("read as bytes");
    const line = importing(site, ["address,Size (GB)", "bob@a.test,1.5"], "--column", "quota=Size (GB)");
    await site.refuses([...line, "--quota-unit", "M"], /another unit/);
    await site.do(line);
    expect(await quotas(site)).toEqual([1024000000, 1.5 * 2 ** 30]);
  });

  it("is in bytes, however small, in what list users --csv writes", async () => {
    const [site, other] = [await smallSite(), newSite()];
    await site.do("user set ann@a.test --quota 500k --active no", "user set bob@a.test --quota 2G");
    const text = await site.text("list users --csv");
    expect(text).toMatch(/^address,state,quota,services,name.*\nann@a.test,inactive,512000,/);
    await other.do(importing(other, [text]));
    expect(await other.do("list users")).toEqual(await site.do("list users"));
  });
});

describe("the manual's examples", () => {
  const blocks = (page, language) =>
    [
      ...readFileSync(new URL(`../../docs/${page}`, import.meta.url), "utf8").matchAll(
        /^```(\w+)\n(.*?)^```/gms,
      ),
    ]
      .filter(([, name]) => name === language)
      .map(([, , text]) => text);

  async function type(site, commands) {
    for (const command of commands.trim().split("\n")) {
      const words = command.match(/"[^"]*"|\S+/g).map((word) => word.replaceAll('"', ""));
      // In place of a terminal, at which it would ask for the password.
      const flags = command.includes("user add") ? ["--password-stdin"] : [];
      const result = await site.run([...words.slice(1), ...flags], {
        cwd: site.path(),
        input: `${PASSWORD}\n`,
      });
      expect(result, command).toMatchObject({ code: 0 });
    }
  }

  it.each([
    ["on a fresh site", [], ["bob@example.org"]],
    ["after the first one of Administration", ["administration.md"], ["ann@example.org", "bob@example.org"]],
  ])("work as printed %s", { timeout: 120_000 }, async (_, earlier, sales) => {
    const site = newSite();
    const [accounts, aliases] = blocks("csv.md", "csv");
    site.write("accounts.csv", accounts);
    for (const page of [...earlier, "csv.md"]) await type(site, blocks(page, "sh")[0]);
    expect(await site.do("alias info sales@example.org")).toMatchObject({ destinations: sales });
    expect(await site.do(importing(site, [aliases]))).toMatchObject({ accounts: 0, aliases: 2 });
  });
});
