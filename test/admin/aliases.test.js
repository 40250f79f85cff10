import { describe, expect, it } from "vitest";
import { dnOf, domainDn, KINDS, replacing, smallSite } from "./site.js";

describe.each(KINDS)("an alias in a %s domain", (kind) => {
  it("skips duplicates and itself, and warns of an unknown local destination", async () => {
    const site = await smallSite(kind);
    await site.do("alias-domain add b.test a.test");
    expect(
      await site.do("alias add x@a.test bob@a.test,ANN@a.test ann@b.test x@a.test who@a.test far@away.test"),
    ).toMatchObject({
      kind: "alias",
      destinations: ["bob@a.test", "ann@a.test", "who@a.test", "far@away.test"],
    });
    expect(site.told.trim().split("\n")).toEqual([
      expect.stringContaining("ann@b.test is a destination already"),
      expect.stringContaining("x@a.test is the alias itself"),
      expect.stringContaining("who@a.test is not an address of this site"),
    ]);
    await site.refuses("alias add y@a.test y@a.test", "other than itself");
    await site.refuses("alias add x@a.test ,", "needs a destination");
  });

  it("goes with its last destination", async () => {
    const site = await smallSite(kind);
    await site.do("alias add x@a.test ann@a.test bob@a.test", "alias add y@a.test x@a.test");
    await site.refuses("alias delete x@a.test cy@a.test", "not a destination");
    await site.refuses(["alias", "delete", "x@a.test", ""], "not a destination");
    expect(await site.do("alias delete x@a.test ANN@a.test")).toMatchObject({ destinations: ["bob@a.test"] });
    await site.do("alias delete x@a.test bob@a.test");
    expect(site.told).toContain("y@a.test still sends mail to x@a.test");
    await site.refuses("alias info x@a.test", "there is no alias");
  });

  it("stays if it is postmaster@, with the domain's postmasters", async () => {
    const site = await smallSite(kind);
    await site.do("postmaster add ann@a.test", "alias add postmaster@a.test ann@a.test");
    expect(await site.do("alias delete postmaster@a.test")).toMatchObject({ destinations: ["postmaster"] });
    expect(await site.do("domain info a.test")).toMatchObject({ postmasters: ["ann@a.test"] });
  });

  it("forwards an account's mail, and keeps a copy if it names the account", async () => {
    const site = await smallSite(kind);
    expect(await site.do("alias add ann@a.test ann@away.test")).toMatchObject({ kind: "forward" });
    expect(site.told).toContain("keeps no copy");
    await site.do("alias add ann@a.test ann@a.test");
    expect(site.told).toBe("");
    expect(await site.do("user info ann@a.test")).toMatchObject({
      forwards: ["ann@away.test", "ann@a.test"],
    });
    expect(await site.do("alias delete ann@a.test", "user info ann@a.test")).toMatchObject({
      forwards: [],
      state: "active",
    });
  });

  it("catches all that has no owner", async () => {
    const site = await smallSite(kind);
    expect(await site.do("alias add @a.test ann@a.test")).toMatchObject({ kind: "catch-all" });
    expect(await site.do("domain info a.test")).toMatchObject({ catchAll: ["ann@a.test"] });
    await site.do("alias add x@a.test bob+tag@a.test who@a.test");
    expect(site.told).toMatch(/^[^\n]*who@a.test[^\n]*the catch-all gets its mail\n$/);
    await site.do("alias add @a.test nobody@a.test");
    expect(site.told).toContain("will bounce");
  });

  it("gives up its role when it goes", async () => {
    const site = await smallSite(kind);
    await site.do("alias add x@a.test ann@a.test");
    await site.load(
      replacing(`cn=postmaster,${domainDn("a.test", kind)}`, "roleOccupant", dnOf("x@a.test", kind)),
    );
    expect(await site.do("alias delete x@a.test", "domain info a.test")).toMatchObject({ postmasters: [] });
  });
});

describe("a loop is refused", () => {
  it.each([
    [
      "between aliases",
      "alias add x@a.test y@a.test",
      "alias add y@a.test z@a.test",
      "alias add z@a.test x@a.test",
    ],
    ["between forwards", "alias add ann@a.test bob@a.test", "alias add bob@a.test ann@a.test"],
    ["across domains", "domain add b.test", "alias add x@a.test x@b.test", "alias add x@b.test x@a.test"],
    ["through a catch-all", "alias add x@a.test who@a.test", "alias add @a.test x@a.test"],
    ["through a tag", "alias add ann@a.test ann+copy@a.test"],
    [
      "from a new alias domain",
      "alias add x@a.test y@b.test",
      "alias add y@a.test x@a.test",
      "alias-domain add b.test a.test",
    ],
    [
      "from a switched alias domain",
      "domain add c.test",
      "alias-domain add b.test c.test",
      "alias add x@a.test y@b.test",
      "alias add y@a.test x@a.test",
      "alias-domain switch b.test a.test",
    ],
    [
      "from a restored forward",
      "alias add ann@a.test x@a.test",
      "user delete ann@a.test",
      "alias add x@a.test ann@a.test",
      "user restore ann@a.test",
    ],
    [
      "from an alias that falls to the catch-all",
      "alias add y@a.test ann@a.test",
      "alias add x@a.test y@a.test",
      "alias add @a.test x@a.test",
      "alias delete y@a.test",
    ],
    [
      "from a relocated address that falls to the catch-all",
      "relocated add y@a.test y@away.test",
      "alias add x@a.test y@a.test",
      "alias add @a.test x@a.test",
      "relocated delete y@a.test",
    ],
  ])("%s", async (_, ...lines) => {
    const site = await smallSite();
    await site.do(...lines.slice(0, -1));
    await site.refuses(lines.at(-1), /makes a loop: (\S+) -> (.* -> )?\1/);
  });

  it("but one that came from elsewhere can be taken apart", async () => {
    const site = await smallSite();
    await site.do(
      "alias add x@a.test y@a.test z@a.test",
      "alias add y@a.test ann@a.test",
      "alias add z@a.test ann@a.test",
    );
    await site.load(
      ["y", "z"].map((name) => replacing(dnOf(`${name}@a.test`), "maildrop", "x@a.test")).join(""),
    );
    expect(await site.do("alias delete y@a.test", "alias delete z@a.test")).toMatchObject({
      destinations: [],
    });
  });
});

describe("the expansion limit", () => {
  const many = (count) => Array.from({ length: count }, (_, index) => `u${index}@away.test`).join(" ");

  it("is 1,000", async () => {
    const site = await smallSite();
    expect((await site.do(`alias add x@a.test ${many(1000)}`)).destinations).toHaveLength(1000);
    await site.refuses("alias add x@a.test ann@a.test", "more than 1000 addresses");
  });

  it("counts for the aliases that lead to the changed one", async () => {
    const site = await smallSite("jamm", { "aliases.expansion_limit": 3 });
    await site.do(`alias add x@a.test ${many(2)}`, "alias add all@a.test x@a.test ann@a.test");
    await site.refuses("alias add x@a.test bob@a.test", "all@a.test would expand to more than 3");
  });
});

describe.each(KINDS)("a relocated user in a %s domain", (kind) => {
  it("has a new address until it is deleted", async () => {
    const site = await smallSite(kind);
    await site.refuses("relocated add old@a.test old@a.test", "is the old one");
    await site.refuses("relocated add @a.test new@away.test", "catch-all");
    await site.do("relocated add old@a.test New@Away.test", "alias add x@a.test old@a.test");
    expect(site.told).toContain("old@a.test is relocated");
    expect(await site.do("relocated info old@a.test")).toEqual({
      address: "old@a.test",
      newAddress: "New@away.test",
    });
    await site.do("relocated delete old@a.test");
    await site.refuses("relocated info old@a.test", "not relocated");
  });
});

describe("check", () => {
  const warningsOf = async (site) =>
    (await site.do("check")).warnings.filter(({ kind }) => kind === "address").map(({ message }) => message);

  it.each([
    ["maildrop", "who@a.test", "would bounce"],
    ["maildrop", "who@a.test, ann@away.test", "would bounce"],
    ["maildrop", "x+tag@a.test", "loops"],
    ["mail", ["x@a.test", "ann@a.test"], "another entry has the same address"],
    ["mail", ["x@a.test", "x@away.test"], "in no hosted domain"],
  ])("warns of an alias whose %s is %j", async (attribute, values, message) => {
    const site = await smallSite();
    await site.do("alias add x@a.test ann@a.test");
    await site.load(replacing(dnOf("x@a.test"), attribute, ...[values].flat()));
    expect(await warningsOf(site)).toContainEqual(expect.stringMatching(`@a.test.*${message}`));
  });

  it("warns of a catch-all that sends its mail to nobody", async () => {
    const site = await smallSite();
    await site.do("alias add @a.test who@a.test");
    expect(await warningsOf(site)).toEqual([expect.stringContaining("would bounce")]);
  });

  it("has nothing to say of copies, tags, successors and destinations in one value", async () => {
    const site = await smallSite();
    await site.do(
      "alias add ann@a.test ann@a.test ann@away.test",
      "user delete bob@a.test",
      "alias add bob@a.test ann+bob@a.test",
    );
    await site.load(replacing(dnOf("abuse@a.test"), "maildrop", "x@away.test, ann@a.test"));
    expect(await warningsOf(site)).toEqual([]);
  });
});
