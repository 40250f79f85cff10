/** An account's own mail path, format, home, uid and gid, as the commands set and mind them. */
import { execFileSync } from "node:child_process";
import { chmodSync, existsSync, mkdirSync, readdirSync, renameSync, statSync, symlinkSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { dnOf, IS_ROOT, KINDS, replacing, smallSite } from "./site.js";

const warningsOf = async (site) => (await site.do("check")).warnings.map(({ message }) => message);
const stored = async (site) => (await site.dump()).replace(/^(modif|lastChange|entryCSN).*\n/gm, "");

describe("user add", () => {
  it.each(KINDS)("stores and shows storage of the account's own, and takes it back (%s)", async (kind) => {
    const site = await smallSite(kind);
    const [path, home] = [site.path("elsewhere/cy"), site.path("homes/cy")];
    mkdirSync(site.path("elsewhere"));
    const own = `--mail-path ${path}/ --mail-format mdbox:ALT=/slow//cy --home ${home} --uid 7001 --gid 7000`;
    expect(await site.do(`user add cy@a.test --generate ${own}`)).toMatchObject({
      mailPath: path,
      mailFormat: "mdbox:ALT=/slow/cy",
      home,
      uid: 7001,
      gid: 7000,
    });
    expect(await site.text("user info cy@a.test")).toMatch(
      /Format.*mdbox.*\n.*Home.*\n.*UID.*7001\n.*GID.*7000/,
    );
    const usual = "--mail-path default --mail-format default --home default --uid default --gid default";
    const info = await site.do(`user set cy@a.test ${usual}`);
    expect(info.mailPath).toBe(`${site.root}/a.test/cy`);
    expect(await site.dump()).not.toMatch(/mailtreeMailFormat|mailtreeHome|[ug]idNumber/);
  });

  it("refuses what no mail server could use", async () => {
    const site = await smallSite();
    for (const [options, message] of [
      ["--uid 0", "cannot be 0"],
      ["--gid 4294967295", "from 1 to"],
      ["--uid vmail", "whole number"],
      ["--mail-path=", "expected a value"],
      ["--mail-path a.test/../x", '".."'],
      ["--mail-path ~/Maildir", '"~"'],
      ["--home /home/zoë", "ASCII"],
      ["--mail-path /", "holds the mail root"],
      [`--home ${site.root}`, "holds the mail root"],
      ["--mail-format cydir", "not a mail format"],
      ["--mail-format maildir:DIRNAME=x", "cannot pass"],
      ["--mail-format mdbox:ALT=slow", "absolute"],
      ["--mail-format mbox", "needs a home"],
    ])
      await site.refuses(`user add cy@a.test --generate ${options}`, message);
  });

  it("gives mail that is there only with --adopt, and only in the format that it has", async () => {
    const site = await smallSite();
    site.write("old/cy/mdbox/storage/m.1", "hello");
    mkdirSync(site.path("old/cy/mdbox/mailboxes"));
    const adding = `user add cy@a.test --generate --mail-path ${site.path("old/cy")}`;
    await site.refuses(adding, "may hold an earlier owner's mail");
    await site.refuses(`${adding} --adopt`, `--mail-path ${site.path("old/cy/mdbox")} --mail-format mdbox`);
    await site.do(`${adding}/mdbox --mail-format mdbox --adopt`);
  });

  it("hands a deleted account's storage to its successor, but not its Sieve scripts", async () => {
    const site = await smallSite();
    const own = "--mail-path old/cy/sdbox --mail-format sdbox --home old/cy --uid 7001";
    await site.do(`user add cy@a.test --generate ${own}`, "user delete cy@a.test");
    await site.refuses("user add cy@a.test --generate --adopt --uid 7002", "takes over the storage");
    const info = await site.do("user add cy@a.test --generate --adopt");
    expect(info).toMatchObject({ mailPath: `${site.root}/old/cy/sdbox`, mailFormat: "sdbox", uid: 7001 });
    expect(info.home).toBeUndefined();
    expect(site.told).toContain("no longer used");
  });

  it.runIf(IS_ROOT)(
    "makes the Maildir for the account's uid, and warns if that cannot get there",
    async () => {
      const site = await smallSite("jamm", {
        "storage.domain_mode": "0711",
        "storage.mailbox_root": "Maildir",
      });
      await site.do("user add cy@a.test --generate --uid 7001 --gid 7000");
      expect(site.told).toBe("");
      expect(statSync(`${site.root}/a.test`)).toMatchObject({ uid: 5000, mode: 0o40711 });
      for (const path of ["cy", "cy/Maildir/.Sent/cur"])
        expect(statSync(`${site.root}/a.test/${path}`)).toMatchObject({
          uid: 7001,
          gid: 7000,
          mode: 0o40700,
        });
      chmodSync(`${site.root}/a.test`, 0o700);
      await site.do("user add di@a.test --generate --uid 7002");
      expect(site.told).toContain("di@a.test cannot reach its mail");
      expect(await warningsOf(site)).toEqual([expect.stringMatching(/cy@a.test.* and 1 more cannot reach/)]);
    },
  );
});

describe("two accounts", () => {
  it("never share or nest their folders, through a link either", async () => {
    const site = await smallSite();
    symlinkSync(`${site.root}/a.test/bob`, site.path("link"));
    await site.do("user delete bob@a.test");
    for (const path of ["a.test/bob", "a.test/bob/.Sent", "a.test", site.path("link")]) {
      await site.refuses(
        `user set ann@a.test --moved --mail-path ${path}`,
        "overlaps the folders of bob@a.test",
      );
      await site.refuses(`user add cy@a.test --generate --adopt --home ${path}`, "overlaps the folders of");
    }
    await site.refuses(`user set ann@a.test --mail-format maildir:INDEX=${site.root}/a.test/bob`, "overlaps");
  });

  it("stay apart when a new one's usual folder is another's path, home or index", async () => {
    const site = await smallSite();
    const format = `maildir:INDEX=${site.root}/a.test/ed/index`;
    await site.do(
      "domain add b.test",
      `user set ann@a.test --mail-path b.test --home a.test/di --mail-format ${format}`,
    );
    for (const address of ["cy@b.test", "di@a.test", "ed@a.test"])
      await site.refuses(`user add ${address} --generate --adopt`, "ann@a.test keeps its mail in");
    await site.do("user add cy@b.test --generate --mail-path other/cy");
  });
});

describe("user set", () => {
  it("hides no mail, unless told that it was moved", async () => {
    const site = await smallSite();
    site.write("mail/a.test/ann/.Sent/cur/1", "hello");
    for (const change of [
      "--mail-path new/ann",
      "--mail-format sdbox",
      "--mail-format maildir:CONTROL=/c/ann",
    ])
      await site.refuses(`user set ann@a.test ${change}`, /would hide.*--moved/);
    await site.refuses("user set ann@a.test --mail-format sdbox --moved", "Dovecot would not find");
    await site.refuses("user set ann@a.test --uid 7001", "does not belong to the uid 7001");
    await site.do("user set ann@a.test --mail-format maildir", "user set bob@a.test --mail-format sdbox");
    await site.refuses("user set bob@a.test --mail-format mbox --home homes/bob", "broken mboxes");
    renameSync(`${site.root}/a.test/ann`, site.path("ann"));
    await site.do(`user set ann@a.test --mail-path ${site.path("ann")}`);
    await site.refuses("user set ann@a.test --mail-path default", "would hide");
    await site.do("user set ann@a.test --mail-path default --moved");
  });

  it("stops no Sieve script", async () => {
    const site = await smallSite();
    await site.do("user set ann@a.test --home homes/ann");
    site.write("mail/homes/ann/.dovecot.sieve", "keep;");
    await site.refuses("user set ann@a.test --home default", "Sieve scripts");
  });

  it("needs --moved where the mail is on another machine, but not for a change that changes nothing", async () => {
    const site = await smallSite("jamm", { "storage.base": "/no/such/mail" });
    const before = await stored(site);
    await site.do("user set ann@a.test --mail-path a.test/ann --uid default");
    expect(await stored(site)).toBe(before);
    await site.refuses("user set ann@a.test --mail-path new/ann", "cannot see from here");
    await site.do("user set ann@a.test --mail-path new/ann --moved");
  });
});

describe("the settings for new accounts", () => {
  it("put the mail in storage.mailbox_root, and leave what is there in sight", async () => {
    const site = await smallSite();
    const rooted = "--set storage.mailbox_root=Maildir";
    site.write("mail/a.test/di/cur/1", "hello");
    const pathOf = async (line) => (await site.do(`${line} ${rooted}`)).mailPath.slice(site.root.length);
    expect(await pathOf("user add cy@a.test --generate")).toBe("/a.test/cy/Maildir");
    expect(readdirSync(`${site.root}/a.test/cy/Maildir`)).toContain("cur");
    expect(await pathOf("user info ann@a.test")).toBe("/a.test/ann");
    expect(await pathOf("user add di@a.test --generate --adopt")).toBe("/a.test/di");
    expect(await site.do(`user add ed@a.test --generate ${rooted} --set storage.format=mdbox`)).toMatchObject(
      {
        mailPath: `${site.root}/a.test/ed/Maildir`,
        mailFormat: "mdbox",
      },
    );
    await site.do("user delete cy@a.test", "purge");
    expect(existsSync(`${site.root}/a.test/cy`)).toBe(false);
  });

  it("subscribe to no folder with storage.subscribe off", async () => {
    const site = await smallSite("jamm", { "storage.subscribe": "no" });
    expect(readdirSync(`${site.root}/a.test/ann`).filter((name) => /subscri|Sent/.test(name))).toEqual([
      ".Sent",
    ]);
    await site.do(`client-config dovecot --out ${site.path("out")}`);
    expect(execFileSync("grep", ["-rh", "auto =", site.path("out")], { encoding: "utf8" })).toMatch(
      /^( +auto = create\n)+$/,
    );
  });
});

describe("mail of an account's own on disk", () => {
  async function scattered() {
    const site = await smallSite();
    site.write("mail/old/cy/mdbox/storage/m.1", "x".repeat(1000));
    site.write("mail/old/cy/sieve/main.sieve", "keep;");
    site.write("slow/cy/storage/m.2", "x".repeat(24));
    mkdirSync(`${site.root}/old/cy/mdbox/mailboxes`);
    const own = `--mail-path old/cy/mdbox --home old/cy --mail-format mdbox:ALT=${site.path("slow/cy")}`;
    await site.do(`user add cy@a.test --generate --adopt ${own}`);
    return site;
  }

  it("is summed wherever it lies", async () => {
    expect(await (await scattered()).do("user info cy@a.test --du")).toMatchObject({ diskUsage: 1024 });
  });

  it("is archived and purged with its home, but what lies outside the mail root is only named", async () => {
    const site = await scattered();
    const { purged, archives } = await site.do(
      "user delete cy@a.test",
      `purge --archive ${site.path("kept")}`,
    );
    expect(purged[0].folders).toEqual([`${site.root}/old/cy`]);
    expect(site.told).toContain(`left alone: ${site.path("slow/cy")} is not below the mail root`);
    expect(execFileSync("tar", ["-tzf", archives[1]], { encoding: "utf8" })).toMatch(
      /m\.1.*main\.sieve|main\.sieve.*m\.1/s,
    );
    expect([readdirSync(site.root), readdirSync(site.path("slow/cy"))]).toEqual([["a.test"], ["storage"]]);
  });

  it("keeps a home that another account has too, of which check warns", async () => {
    const site = await scattered();
    await site.do("user set ann@a.test --home homes/ann");
    await site.load(replacing(dnOf("ann@a.test"), "mailtreeHome", `${site.root}/old/cy`));
    expect(await warningsOf(site)).toContainEqual(expect.stringContaining("share their Sieve scripts"));
    await site.do("user delete cy@a.test", "purge");
    expect(existsSync(`${site.root}/old/cy/sieve/main.sieve`)).toBe(true);
  });

  it("is what check goes by", async () => {
    const site = await scattered();
    if (IS_ROOT) execFileSync("chown", ["-R", "5000:5000", site.root]);
    expect(await warningsOf(site)).toEqual([]);
    await site.do("user set bob@a.test --mail-format sdbox --transport virtual:");
    expect(site.told).toContain("delivers only to a plain Maildir");
    await site.do("user set bob@a.test --transport domain --mail-format maildir");
    await site.load(
      replacing(dnOf("cy@a.test"), "mailtreeMailFormat", "maildir") +
        replacing(dnOf("bob@a.test"), "mailtreeMailFormat", "cydir"),
    );
    expect(await warningsOf(site)).toEqual([
      expect.stringMatching(/bob@a.test.* cannot be read/),
      expect.stringMatching(/cy@a.test.* is set to maildir, but its folder holds mail as mdbox/),
    ]);
    await site.do("user set cy@a.test --mail-format mdbox", "user set bob@a.test --mail-format default");
    expect(await warningsOf(site)).toEqual([]);
  });
});
