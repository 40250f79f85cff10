import { existsSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { dnOf, KINDS, replacing, smallSite } from "./site.js";

describe.each(KINDS)("an account in a %s domain", (kind) => {
  it("follows its domain live, part by part, until it has a value of its own", async () => {
    const site = await smallSite(kind);
    await site.do(
      "user set ann@a.test --quota 0 --services smtp",
      "domain set a.test --quota 1G --messages 10 --services imap --transport smtp:[mx.test]",
    );
    expect(await site.do("user info ann@a.test")).toMatchObject({
      quota: 0,
      messages: 10,
      services: ["smtp"],
      transport: "smtp:[mx.test]",
      inherited: ["messages", "transport"],
    });
    expect(await site.do("user set ann@a.test --quota domain --messages 5 --services domain")).toMatchObject({
      quota: 2 ** 30,
      messages: 5,
      services: ["imap"],
    });
  });

  it("can leave the transport to Postfix though its domain has one", async () => {
    const site = await smallSite(kind);
    await site.do("domain set a.test --transport smtp:[mx.test]");
    expect(await site.text("user set ann@a.test --transport none")).toMatch(/Transport +Postfix's default\n/);
    expect(await site.do("user set ann@a.test --transport domain")).toMatchObject({
      transport: "smtp:[mx.test]",
    });
  });

  it("has a name, a note and a state", async () => {
    const site = await smallSite(kind);
    await site.do(["user", "add", "Cy@A.test", "--generate", "--name", "Cý O'Neil", "--note", "on leave"]);
    expect(await site.do("user set cy@a.test --active no")).toMatchObject({
      dn: dnOf("cy@a.test", kind),
      name: "Cý O'Neil",
      note: "on leave",
      state: "inactive",
      hasPassword: true,
    });
    expect(await site.do("user set cy@a.test --name= --active yes")).toMatchObject({
      name: "",
      state: "active",
    });
  });

  it("shares its address with no alias and no relocated user", async () => {
    const site = await smallSite(kind);
    await site.do("relocated add old@a.test new@elsewhere.test");
    await site.refuses("user add ann@a.test --generate", "is an account already");
    await site.do("alias add abuse@a.test ann@a.test");
    await site.refuses("user add abuse@a.test --generate", "is an alias already");
    await site.refuses("user add old@a.test --generate", "is relocated already");
    await site.refuses("alias add old@a.test ann@a.test", "is relocated already");
    await site.refuses("relocated add ann@a.test ann@elsewhere.test", "is an account already");
    await site.refuses("relocated add abuse@a.test ann@elsewhere.test", "is an alias already");
  });

  it("is only marked when deleted, and can be restored", async () => {
    const site = await smallSite(kind);
    const before = await site.do("user info ann@a.test");
    expect(await site.do("user delete ann@a.test")).toMatchObject({ state: "deleted" });
    expect(await site.dump()).toContain(kind === "jamm" ? "delete: TRUE" : "mailtreeDeleted: TRUE");
    expect(existsSync(before.mailPath)).toBe(true);
    for (const line of ["delete", "set --name A", "passwd --generate", "app-password add"])
      await site.refuses(`user ${line} ann@a.test`, "user restore ann@a.test");
    expect(await site.do("user restore ann@a.test")).toEqual(before);
    await site.refuses("user restore ann@a.test", "is not deleted");
  });

  it("is kept by the aliases that point at it, unless force removes those destinations", async () => {
    const site = await smallSite(kind);
    await site.do(
      "domain add b.test",
      "alias-domain add c.test a.test",
      "alias add team@a.test ann@a.test bob@a.test",
      "alias add only@b.test ann@c.test",
      "alias add bob@a.test ann@a.test",
    );
    await site.refuses("user delete ann@a.test", /team@a.test.*only@b.test.*--force/);
    await site.do("user delete ann@a.test --force");
    const aliases = (await site.do("list aliases")).filter(({ target }) => target[0] !== "postmaster");
    expect(aliases).toMatchObject([{ address: "team@a.test", target: ["bob@a.test"] }]);
  });

  it.each([
    ["alias add ann@a.test bob@a.test", "alias"],
    ["relocated add ann@a.test ann@elsewhere.test", "relocated"],
  ])("gives way once deleted to `%s`, which outlives the purge", async (line, successor) => {
    const site = await smallSite(kind);
    await site.do("user delete ann@a.test", line);
    await site.refuses("user restore ann@a.test", "already");
    await site.do("purge");
    expect(await site.do("list addresses ann@a.test")).toMatchObject([{ kind: successor, state: "active" }]);
    const dump = await site.dump();
    expect(dump).toContain(`dn: ${dnOf("ann@a.test", kind)}`);
    expect(dump).not.toContain("mailtreeSuccessorOf");
  });

  it("takes over an earlier owner's mail only with --adopt, and none of their rights", async () => {
    const site = await smallSite(kind);
    const letter = site.write("mail/a.test/ann/cur/1", "hello");
    await site.do(
      "postmaster add ann@a.test",
      "user app-password add ann@a.test",
      "alias add ann@a.test spy@elsewhere.test",
      "user delete ann@a.test",
    );
    await site.refuses("user add ann@a.test --generate", "--adopt");
    expect(await site.do("user add ann@a.test --generate --adopt")).toMatchObject({
      state: "active",
      postmaster: false,
      appPasswords: [],
      forwards: [],
    });
    expect(existsSync(letter)).toBe(true);
  });

  it("has labelled app passwords", async () => {
    const site = await smallSite(kind);
    expect(await site.text("user app-password add ann@a.test phone")).toMatch(/^\S{16,}\n$/);
    await site.refuses("user app-password add ann@a.test PHONE", "already");
    await site.do("user app-password add ann@a.test", "user passwd ann@a.test --generate");
    expect(site.told).toContain("its app passwords still work");
    await site.refuses("user app-password delete ann@a.test tablet", 'there are "phone", "app-1"');
    await site.do("user app-password delete ann@a.test phone");
    expect(await site.do("user app-password list ann@a.test")).toEqual([
      { label: "app-1", created: expect.stringMatching(/Z$/) },
    ]);
  });
});

describe("an account", () => {
  it("loses a stored clear password with the old password", async () => {
    const site = await smallSite("courier");
    await site.load(replacing(dnOf("ann@a.test", "courier"), "clearPassword", "old-secret"));
    await site.do("user passwd ann@a.test --generate");
    expect(await site.dump()).not.toContain("clearPassword");
  });

  it("gets a quota with no unit in bytes, with a warning", async () => {
    const site = await smallSite();
    expect(await site.do("user set ann@a.test --quota 500")).toMatchObject({ quota: 500 });
    expect(site.told).toContain("for megabytes write 500M");
  });

  it("may have an apostrophe, from its first day to its purge", async () => {
    const site = await smallSite();
    const { mailPath } = await site.do("user add o'neil@a.test --generate", "postmaster add o'neil@a.test");
    await site.do("user delete o'neil@a.test", "alias add o'neil@a.test ann@a.test");
    expect(await site.do(`purge --archive ${site.path("kept")}`)).toMatchObject({
      purged: [{ folders: [mailPath] }],
    });
    expect(await site.do("alias info o'neil@a.test")).toMatchObject({ dn: dnOf("o'neil@a.test") });
  });
});
