import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { dnOf, IS_ROOT, replacing, smallSite } from "./site.js";

const everythingIn = (folder) =>
  [".", ...readdirSync(folder, { recursive: true })].map((name) => statSync(`${folder}/${name}`));

describe("a new Maildir", () => {
  it("has the usual folders, subscribed, and belongs to the owner of the mail root", async () => {
    const site = await smallSite();
    const { mailPath } = await site.do("user add cy@a.test --generate");
    expect(readdirSync(mailPath)).toEqual(
      expect.arrayContaining(["cur", "new", "tmp", ".Drafts", ".Sent", ".Templates", ".Trash"]),
    );
    expect(readdirSync(`${mailPath}/.Sent`).sort()).toEqual(["cur", "maildirfolder", "new", "tmp"]);
    expect(readFileSync(`${mailPath}/subscriptions`, "utf8")).toBe("Drafts\nSent\nTemplates\nTrash\n");
    expect(readdirSync(site.root)).toEqual(["a.test"]);
    const { uid, gid } = statSync(site.root);
    for (const found of everythingIn(`${site.root}/a.test`))
      expect(found).toMatchObject({ uid, gid, mode: found.isFile() ? 0o100600 : 0o40700 });
  });

  it.runIf(IS_ROOT)("has the configured owner and mode, whatever the umask", async () => {
    const site = await smallSite("jamm", { "storage.owner": "123:456", "storage.mode": "0770" });
    for (const found of everythingIn(`${site.root}/a.test`))
      expect(found).toMatchObject({ uid: 123, gid: 456, mode: found.isFile() ? 0o100660 : 0o40770 });
  });

  it("names its folders in modified UTF-7", async () => {
    const site = await smallSite("jamm", { "storage.folders": "Entwürfe,R&D,台北.日本語" });
    const names = ["Entw&APw-rfe", "R&-D", "&U,BTFw-.&ZeVnLIqe-"];
    expect(readdirSync(`${site.root}/a.test/ann`)).toEqual(
      expect.arrayContaining(names.map((name) => `.${name}`)),
    );
    expect(readFileSync(`${site.root}/a.test/ann/subscriptions`, "utf8")).toBe(`${names.join("\n")}\n`);
  });

  it("is left to Dovecot for mdbox", async () => {
    expect(readdirSync((await smallSite("jamm", { "storage.format": "mdbox" })).root)).toEqual([]);
  });

  it("is not made where the mail root is missing", async () => {
    const site = await smallSite();
    const elsewhere = `--set storage.base=${site.path("absent")}`;
    await site.do(`user add cy@a.test --generate ${elsewhere}`);
    expect(existsSync(site.path("absent"))).toBe(false);
    await site.refuses(`user info cy@a.test --du ${elsewhere}`, "not on this machine");
  });

  it("is not made for an owner whom the machine does not know, and neither is the account", async () => {
    const site = await smallSite();
    await site.refuses("user add cy@a.test --generate --set storage.owner=no-such-user", "does not know");
  });

  it("never takes the place of mail that is there, unless adopted", async () => {
    const site = await smallSite();
    site.write("mail/a.test/cy/cur/1", "hello");
    await site.refuses("user add cy@a.test --generate", "may hold an earlier owner's mail");
    await site.do("user add cy@a.test --generate --adopt");
    expect(readdirSync(`${site.root}/a.test/cy`, { recursive: true })).toEqual(["cur", "cur/1"]);
  });

  it("is not made beside an adopted mailbox that lies elsewhere", async () => {
    const site = await smallSite();
    await site.do(`user add cy@a.test --generate --set storage.format=mdbox`, "user delete cy@a.test");
    await site.load(replacing(dnOf("cy@a.test"), "mailbox", "old/cy/"));
    await site.do(["import", site.write("cy.csv", "address\ncy@a.test\n"), "--adopt"]);
    expect(await site.do("user info cy@a.test")).toMatchObject({ mailPath: `${site.root}/old/cy` });
    expect(existsSync(`${site.root}/a.test/cy`)).toBe(false);
  });

  it("is never made behind a link", async () => {
    const site = await smallSite();
    mkdirSync(site.path("outside"));
    symlinkSync(site.path("outside"), `${site.root}/b.test`);
    await site.do("domain add b.test");
    await site.refuses("user add cy@b.test --generate", "is a link");
    await site.do("user add cy@b.test --generate --adopt");
    expect(readdirSync(site.path("outside"))).toEqual([]);
  });
});

describe("user info --du", () => {
  it("sums the files, and follows no link", async () => {
    const site = await smallSite("jamm", { "storage.folders": "" });
    site.write("mail/a.test/ann/cur/1", "x".repeat(1000));
    site.write("mail/a.test/ann/.Sent/new/2", "x".repeat(24));
    symlinkSync(site.path("data"), `${site.root}/a.test/ann/link`);
    expect(await site.do("user info ann@a.test --du")).toMatchObject({ diskUsage: 1024 });
    await site.load(replacing(dnOf("ann@a.test"), "mailbox", "../data/"));
    await site.refuses("user info ann@a.test --du", "not below the mail root");
  });
});
