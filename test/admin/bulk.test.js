/** `mailtree bulk`. */
import { describe, expect, it } from "vitest";
import { KINDS, smallSite } from "./site.js";

async function siteWithAliases(kind) {
  const site = await smallSite(kind);
  await site.do(
    "alias add team@a.test ann@a.test bob@a.test",
    "alias add solo@a.test ann@a.test",
    "relocated add old@a.test new@far.test",
  );
  return site;
}

describe.each(KINDS)("on a %s site", (kind) => {
  it("sets what each kind of address has, and says what it skipped", async () => {
    const site = await siteWithAliases(kind);
    await site.do("alias-domain add b.test a.test");
    expect(
      await site.text("bulk set ann@a.test ANN@b.test bob@a.test team@a.test old@a.test --quota 1G"),
    ).toBe(
      "Skipped team@a.test: an alias has no quota.\nSkipped old@a.test: it is relocated.\nChanged 2 addresses.\n",
    );
    await site.do(
      "bulk set bob@a.test team@a.test --active no --expires 2099-01-31 --services imap --senders none",
    );
    expect(await site.do("user info bob@a.test")).toMatchObject({
      quota: 2 ** 30,
      active: false,
      expires: "2099-01-31",
      services: ["imap"],
    });
    expect(await site.do("alias info team@a.test")).toMatchObject({
      active: false,
      expires: "2099-01-31",
      senders: ["none"],
    });
    expect(await site.do("bulk set ann@a.test bob@a.test --active yes")).toMatchObject({ changed: 1 });
  });

  it("deletes accounts with the aliases that lead to them, in any order, and restores them", async () => {
    const site = await siteWithAliases(kind);
    await site.refuses("bulk delete ann@a.test solo@a.test", "1 address is refused");
    expect(site.told).toMatch(/ann@a.test: mail is sent on .* from team@a.test; add --force/);
    await site.do("bulk delete ann@a.test solo@a.test old@a.test --force");
    expect((await site.do("alias info team@a.test")).destinations).toEqual(["bob@a.test"]);
    expect(await site.do("bulk restore ann@a.test bob@a.test")).toMatchObject({ changed: 1 });
    await site.do("user forward ann@a.test bob@a.test", "bulk delete bob@a.test ann@a.test team@a.test");
    expect((await site.do("list users")).map(({ state }) => state)).toEqual(["deleted", "deleted"]);
  });
});

it("changes none if one is refused, and a dry run says which", async () => {
  const site = await smallSite();
  await site.do("domain set a.test --quota 1G --max-storage 4G");
  await site.refuses("bulk set ann@a.test nobody@a.test --active no", "1 address is refused");
  expect(site.told).toContain("nobody@a.test: there is no such address");
  await site.refuses("bulk set ann@a.test bob@a.test --quota 3G", "nothing was changed");
  await site.refuses("bulk set ann@a.test --dry-run", "nothing to change");
  const before = await site.dump();
  const { code, stdout } = await site.run("bulk set ann@a.test bob@a.test --quota 3G --dry-run");
  expect([code, stdout]).toEqual([
    1,
    expect.stringMatching(/ann@a.test +change +quota: domain → 3G\nbob@a.test +refuse +the quotas/),
  ]);
  await site.do("bulk delete ann@a.test --dry-run");
  expect(await site.dump()).toBe(before);
});

it("is one action in the audit trail, which undo reverses whole", async () => {
  const site = await smallSite();
  await site.do("bulk set ann@a.test bob@a.test --active no");
  const rows = await site.do("audit");
  await site.do(`undo ${rows.at(-1).id}`);
  expect((await site.do("list users")).map(({ state }) => state)).toEqual(["active", "active"]);
});
