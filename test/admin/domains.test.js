import { describe, expect, it } from "vitest";
import { domainDn, KINDS, newSite, smallSite } from "./site.js";

describe.each(KINDS)("a %s domain", (kind) => {
  it("starts with postmaster, abuse and the configured plan", async () => {
    const site = newSite({
      "domains.kind": kind,
      "domains.quota": "1G",
      "domains.messages": "500",
      "domains.services": "imap,smtp",
      "domains.transport": "lmtp:unix:private/lmtp",
    });
    expect(await site.do("domain add A.Test --messages 7")).toMatchObject({
      domain: "a.test",
      dn: domainDn("a.test", kind),
      state: "active",
      quota: 2 ** 30,
      messages: 7,
      services: ["imap", "smtp"],
      transport: "lmtp:unix:private/lmtp",
      postmasters: [],
    });
    expect(await site.do("list aliases")).toMatchObject([
      { address: "abuse@a.test", target: ["postmaster"] },
      { address: "postmaster@a.test", target: ["postmaster"] },
    ]);
    await site.refuses("domain add a.test", "exists already");
  });

  it("keeps each option of set, and clears it again", async () => {
    const site = await smallSite(kind);
    const before = await site.do("domain info a.test");
    await site.do(
      "domain set a.test --quota 500M --transport smtp:[mx.test] --services none --note Zoë --active no",
      "domain set a.test --messages 9 --edit-accounts no --edit-postmasters no --max-accounts 5",
    );
    expect(await site.do("domain info a.test")).toMatchObject({
      quota: 500 * 2 ** 20,
      messages: 9,
      transport: "smtp:[mx.test]",
      services: [],
      note: "Zoë",
      state: "inactive",
      editAccounts: false,
      editPostmasters: false,
      maxAccounts: 5,
    });
    expect(
      await site.do(
        "domain set a.test --quota 0 --transport none --services all --note= --active yes",
        "domain set a.test --messages 0 --edit-accounts yes --edit-postmasters yes --max-accounts 0",
      ),
    ).toEqual(before);
    expect(await site.dump()).not.toContain("mailtreeObject");
  });

  it("holds no more accounts than its limit, whether added or restored", async () => {
    const site = await smallSite(kind);
    await site.do("domain set a.test --max-accounts 2");
    await site.refuses("user add cy@a.test --generate", "limit of 2 accounts");
    await site.do("user delete bob@a.test", "user add cy@a.test --generate");
    await site.refuses("user restore bob@a.test", "limit of 2 accounts");
    await site.do("domain set a.test --max-accounts 1");
    expect(site.told).toContain("holds 2 accounts already");
  });

  it("is deleted with its accounts only by force, and comes back as it was", async () => {
    const site = await smallSite(kind);
    await site.do("user delete bob@a.test", "domain add b.test", "alias add x@b.test ann@a.test");
    await site.refuses("domain delete a.test", "holds 1 account; delete them first, or add --force");
    await site.do("domain delete a.test --force");
    expect(site.told).toBe("mailtree: warning: x@b.test still sends mail to ann@a.test\n");
    expect(await site.do("user info ann@a.test")).toMatchObject({ state: "deleted", deleted: false });
    await site.refuses("user add cy@a.test --generate", "domain restore a.test");
    await site.refuses("domain add a.test", "deleted, but not purged");
    await site.do("domain restore a.test");
    expect(await site.do("list users")).toMatchObject([{ state: "active" }, { state: "deleted" }]);
    await site.refuses("domain restore a.test", "is not deleted");
  });

  it("has other names, which can be switched and taken away", async () => {
    const site = await smallSite(kind);
    await site.do("domain add b.test", "alias-domain add c.test a.test");
    expect(await site.do("user info ann@c.test")).toMatchObject({ address: "ann@a.test" });
    await site.refuses("domain add c.test", "alias domain of a.test already");
    await site.refuses("alias-domain add b.test a.test", "exists already");
    await site.refuses("alias-domain add d.test c.test", "use its primary, a.test");
    await site.refuses("user add cy@c.test --generate", "use its primary, a.test");
    await site.refuses("alias-domain switch c.test nowhere.test", "there is no domain");
    await site.do("alias-domain switch c.test b.test");
    expect(await site.do("alias-domain info c.test")).toMatchObject({ primary: "b.test" });
    await site.do("alias add x@a.test abuse@c.test", "alias-domain delete c.test");
    expect(site.told).toContain("x@a.test still sends mail to abuse@c.test");
    await site.refuses("alias-domain info c.test", "not an alias domain");
  });

  it("has postmasters, who are its own accounts", async () => {
    const site = await smallSite(kind);
    expect(await site.do("postmaster add ann@a.test")).toMatchObject({ postmaster: true });
    await site.do("postmaster add ann@a.test");
    expect(site.told).toContain("a postmaster already");
    expect(await site.do("domain info a.test")).toMatchObject({ postmasters: ["ann@a.test"] });
    await site.refuses("postmaster add abuse@a.test", "there is no account");
    await site.refuses("postmaster remove bob@a.test", "not a postmaster");
    expect(await site.do("postmaster remove ann@a.test")).toMatchObject({ postmaster: false });
  });
});

describe("a domain's name", () => {
  it("is stored as punycode, and accepted either way", async () => {
    const site = newSite();
    const stored = "xn--bcher-kva.test";
    expect(await site.do("domain add BÜCHER.test")).toMatchObject({ domain: stored });
    await site.refuses(`domain add ${stored}`, "exists already");
    await site.do("user add ann@bücher.test --generate");
    expect(await site.addresses("list users bücher.%")).toEqual([`ann@${stored}`]);
    expect(await site.do(`user info ann@${stored}`)).toMatchObject({
      mailPath: `${site.root}/${stored}/ann`,
    });
  });

  it("is neither a single label nor an IP address", async () => {
    const site = await smallSite();
    await site.refuses("domain add localhost", "has no dot");
    await site.refuses("domain add 192.0.2.1", "ends in a number");
    await site.refuses("alias-domain add 192.0.2.1 a.test", "ends in a number");
  });
});
