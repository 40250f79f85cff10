/** `undo`, and the words of `audit`, on the command line. */
import { describe, expect, it } from "vitest";
import { dnOf, KINDS, replacing, smallSite } from "./site.js";
import { change, contentOf } from "./undoing.js";

const wordsOfLast = async (site, count = 1) =>
  (await site.do(`audit --limit ${count}`)).flatMap(({ summary }) => summary);

describe.each(KINDS)("in a %s domain", (kind) => {
  it("each change has its words, and its undo gives the earlier entries", async () => {
    const site = await smallSite(kind);
    await site.do(
      "user set ann@a.test --quota 1G --name Ann",
      "alias add team@a.test ann@a.test x@far.test bob@a.test --posters members --note Ours",
      "relocated add old@a.test new@far.test",
      "admin add agency --domains a.test --generate",
      "domain add b.test",
      "alias-domain add c.test a.test",
    );
    const before = await contentOf(site);
    for (const [line, ...words] of [
      ["user set ann@a.test --quota 5G", "quota 1G → 5G"],
      [
        "user set bob@a.test --quota 0 --messages 9",
        "quota inherited → unlimited",
        "most messages inherited → 9",
      ],
      ["user set ann@a.test --name Änne", 'name "Ann" → "Änne"'],
      ["user set ann@a.test --active no", "disabled ann@a.test"],
      ["user set ann@a.test --services imap", "services inherited → imap"],
      ["user set ann@a.test --expires 2097-08-31", "expires never → 2097-08-31"],
      ["user set ann@a.test --uid 6000", "uid default → 6000"],
      ["user forward ann@a.test y@far.test", "now forwards to y@far.test"],
      ["user vacation set ann@a.test --subject Away --message Rome", "switched the out-of-office reply on"],
      ["alias delete team@a.test x@far.test", "no longer sends mail to x@far.test"],
      [
        "alias set team@a.test --posters anyone --senders none",
        "posters members → anyone",
        "senders members → none",
      ],
      ["alias delete team@a.test", "deleted the alias team@a.test → ann@a.test, x@far.test, bob@a.test"],
      ["alias add @a.test ann@a.test", "added the catch-all @a.test → ann@a.test"],
      ["alias add abuse@a.test ann@a.test", "no longer sends mail to the site's postmaster"],
      ["relocated delete old@a.test", "deleted the relocated user old@a.test → new@far.test"],
      ["postmaster add ann@a.test", "made ann@a.test a postmaster"],
      ["admin set agency --domains b.test", "made admin agency a postmaster"],
      ["admin set agency --domains all", "made admin agency a site admin"],
      ["admin add second --domains a.test --generate", "made admin second a postmaster"],
      ["domain set a.test --max-storage 9G --active no", "sum of quotas unlimited → 9G", "disabled a.test"],
      ["domain delete a.test --force", "deleted a.test"],
      ["alias-domain delete c.test", "removed the alias domain c.test"],
      ["alias-domain switch c.test b.test", "added the alias domain c.test"],
    ]) {
      const id = await change(site, line);
      expect(await wordsOfLast(site), line).toEqual(expect.arrayContaining(words));
      await site.do(`undo ${id}`);
      expect(await contentOf(site), line).toEqual(before);
    }
  });

  it("any row of an account's deletion brings it back into all its lists, and an undo can be undone", async () => {
    const site = await smallSite(kind);
    await site.do(
      "alias add team@a.test bob@a.test ann@a.test",
      "alias add only@a.test ann@a.test --posters none",
    );
    const before = await contentOf(site);
    await site.do("user delete ann@a.test --force");
    const deleted = await contentOf(site);
    const [{ id }] = await site.do("audit team@a.test --limit 1");
    expect(await site.text(`undo ${id} --dry-run`)).toContain("  deleted ann@a.test\n");
    expect(await contentOf(site)).toEqual(deleted);
    await site.do(`undo ${id}`);
    expect(site.told).toContain("ann@a.test can log in again");
    expect(await contentOf(site)).toEqual(before);
    const restore = (await site.do("audit ann@a.test")).find(({ undoes }) => undoes);
    expect(restore).toMatchObject({ summary: ["restored ann@a.test"], undoes: id });
    await site.refuses(`undo ${id}`, "undone already");
    await site.do(`undo ${restore.id}`);
    expect(await site.addresses("list aliases a.test")).not.toContain("only@a.test");
    await site.do(`undo ${id}`);
    expect(await contentOf(site)).toEqual(before);
  });

  it("a rename is undone whole, from any of its rows", async () => {
    const site = await smallSite(kind);
    await site.do(
      "domain add b.test --transport smtp:far.test",
      "alias add team@b.test ann@a.test",
      "postmaster add ann@a.test",
      "alias add nick@a.test ann@a.test",
    );
    const before = await contentOf(site);
    for (const line of [
      "user rename ann@a.test anna@a.test",
      "user rename ann@a.test nick@a.test --old-address none",
      "user rename ann@a.test ann@b.test --old-address relocated",
      "alias rename team@b.test crew@b.test --old-address alias",
      "domain rename a.test z.test",
    ]) {
      await site.do(`undo ${await change(site, line)}`);
      expect(await contentOf(site), line).toEqual(before);
    }
    const id = await change(site, "user rename ann@a.test anna@a.test --old-address none");
    expect(await site.text("audit anna@a.test")).toContain("renamed ann@a.test → anna@a.test");
    await site.do("user add ann@a.test --generate");
    await site.refuses(`undo ${id}`, "ann@a.test has a later owner");
  });

  it("a new account or domain is marked deleted, unless it has come into use", async () => {
    const site = await smallSite(kind);
    const [cy, dee] = [
      await change(site, "user add cy@a.test --generate"),
      await change(site, "user add dee@a.test --generate"),
    ];
    await site.do(`undo ${cy}`);
    expect(await site.do("user info cy@a.test")).toMatchObject({ state: "deleted" });
    site.write("mail/a.test/dee/new/1", "Subject: Hello\n");
    await site.refuses(`undo ${dee}`, "there is mail for dee@a.test");
    const domain = await change(site, "domain add b.test");
    const alias = await change(site, "alias add x@b.test ann@a.test");
    await site.refuses(`undo ${domain}`, "b.test holds x@b.test now");
    await site.do(`undo ${alias}`, `undo ${domain}`);
    expect(await site.do("domain info b.test")).toMatchObject({ state: "deleted" });
  });

  it("a domain that is no backup MX any more gets postmaster@ and abuse@ back", async () => {
    const site = await smallSite(kind);
    await site.do("postmaster add ann@a.test");
    await site.do(`undo ${await change(site, "domain set a.test --backup-mx yes")}`);
    expect(await site.do("domain info a.test")).toMatchObject({
      backupMx: false,
      aliases: 2,
      postmasters: ["ann@a.test"],
    });
  });
});

it("an action on many addresses is undone whole, whatever their order", async () => {
  const site = await smallSite();
  await site.do("alias add team@a.test ann@a.test bob@a.test", "alias add only@a.test ann@a.test");
  const state = () => contentOf(site, { anyOrder: true });
  const before = await state();
  for (const line of [
    "bulk set ann@a.test team@a.test --active no",
    "bulk delete only@a.test team@a.test abuse@a.test ann@a.test --force",
    "bulk delete ann@a.test team@a.test bob@a.test --force",
    "bulk delete ann@a.test bob@a.test --force",
  ]) {
    await site.do(`undo ${await change(site, line)}`);
    expect(site.told).not.toContain("not put back");
    expect(await state(), line).toEqual(before);
  }
});

it("refuses what was changed since, even back to the same value, until that is undone too", async () => {
  const site = await smallSite();
  const ids = [];
  for (const active of ["no", "yes", "no"])
    ids.push(await change(site, `user set ann@a.test --active ${active}`));
  await site.do("user set ann@a.test --name Ann");
  await site.refuses(`undo ${ids[0]}`, `ann@a.test has been changed since (${ids[2]}: disabled ann@a.test)`);
  for (const id of ids.toReversed()) await site.do(`undo ${id}`);
  expect(await site.do("user info ann@a.test")).toMatchObject({ active: true, name: "Ann" });
});

it("takes back one destination of a list, but not the copy that an account keeps", async () => {
  const site = await smallSite();
  await site.do("alias add team@a.test ann@a.test");
  const joined = await change(site, "alias add team@a.test bob@a.test");
  await site.do("alias add team@a.test x@far.test", `undo ${joined}`);
  expect((await site.do("alias info team@a.test")).destinations).toEqual(["ann@a.test", "x@far.test"]);
  const copy = await change(site, "user forward ann@a.test x@far.test --keep-copy");
  await site.do("alias add ann@a.test y@far.test");
  await site.refuses(`undo ${copy}`, "has been changed since");
});

it("gives back values that the trail shows only in part", async () => {
  const site = await smallSite();
  const many = Array.from({ length: 60 }, (_, index) => `m${index}@far.test`);
  await site.do(["alias", "add", "all@a.test", ...many, "--note", "é".repeat(200)]);
  const before = await contentOf(site);
  const id = await change(site, "alias delete all@a.test");
  expect((await wordsOfLast(site))[0]).toMatch(/m19@far.test and 40 more$/);
  await site.do(`undo ${id}`);
  expect(await contentOf(site)).toEqual(before);
});

it("says why it cannot undo a secret, a purge or an import", async () => {
  const site = await smallSite();
  await site.do("alias add team@a.test ann@a.test", "alias passwd team@a.test --generate");
  const ldif = site.write("one.ldif", replacing(dnOf("ann@a.test"), "cn", "Ann"));
  for (const [line, cause] of [
    ["user passwd ann@a.test --generate", "does not keep the earlier password"],
    ["user app-password add ann@a.test", "does not keep the earlier app passwords"],
    ["user set ann@a.test --name A --recovery a@far.test", "does not keep the earlier recovery address"],
    ["token add ann@a.test script", "only tokens"],
    ["root-password --generate", "password"],
    ["alias delete team@a.test", "does not keep the earlier password"],
    [`import ${ldif}`, "part of an import"],
    [`import ${site.write("more.csv", "address,password\ncy@a.test,cy-secret\n")}`, "part of an import"],
  ])
    await site.refuses(`undo ${await change(site, line)}`, cause);
  const deletion = await change(site, "user delete bob@a.test");
  await site.refuses(`undo ${await change(site, "purge")}`, "the account bob@a.test was purged");
  await site.refuses(`undo ${deletion}`, "bob@a.test has been purged since");
  await site.refuses("undo 17", '"17" is not the ID of a change');
  await site.refuses("undo 0-000000000", "there is no change 0-000000000");
});

it("gives no mail and no role to a later owner of an address, and changes none", async () => {
  const site = await smallSite();
  await site.do("alias add team@a.test ann@a.test bob@a.test", "postmaster add bob@a.test");
  const ids = [];
  for (const line of [
    "alias delete team@a.test bob@a.test",
    "postmaster remove bob@a.test",
    "user set bob@a.test --active no",
  ])
    ids.push(await change(site, line));
  await site.do("user delete bob@a.test");
  for (const id of ids) await site.refuses(`undo ${id}`, "deleted");
  await site.do("purge", "user add bob@a.test --generate --active no");
  for (const id of ids) await site.refuses(`undo ${id}`, "bob@a.test has a later owner");
});

it("holds to the caps and the loop check", async () => {
  const site = await smallSite();
  await site.do(
    "alias add one@a.test two@a.test x@far.test",
    "alias add spare@a.test ann@a.test",
    "alias add two@a.test ann@a.test",
  );
  const [cut, gone] = [
    await change(site, "alias delete one@a.test two@a.test"),
    await change(site, "alias delete spare@a.test"),
  ];
  await site.do("alias add two@a.test one@a.test", "domain set a.test --max-aliases 4");
  await site.refuses(`undo ${cut}`, "loop");
  await site.refuses(`undo ${gone}`, "limit of 4 aliases");
});

it("neither hides mail nor lets two accounts share a mailbox", async () => {
  const site = await smallSite();
  const id = await change(site, "user set ann@a.test --mail-path new/ann --moved");
  const taken = await change(site, "user set bob@a.test --mail-path a.test/ann --moved");
  await site.refuses(`undo ${id}`, "two accounts cannot share a mailbox");
  await site.do(`undo ${taken}`);
  site.write("mail/new/ann/cur/1", "Subject: Hello\n");
  await site.refuses(`undo ${id}`, "which the change would hide");
});

it("runs as the real program, which prints the IDs and the words", async () => {
  const site = await smallSite();
  await site.do("user set ann@a.test --quota 1G", "user set ann@a.test --quota 5G");
  const [, id] = /modify +ann@a\.test +(\S+) +quota 1G → 5G\n/.exec((await site.run("audit")).stdout);
  expect(await site.run(["undo", id])).toMatchObject({
    code: 0,
    stdout: "Undone:\n  ann@a.test: quota 1G → 5G\n",
  });
  expect((await site.run("audit")).stdout).toContain(`quota 5G → 1G; undoes ${id}\n`);
  expect(await site.run(["undo", id])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("undone already"),
  });
});
