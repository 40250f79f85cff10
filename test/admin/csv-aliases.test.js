import { describe, expect, it } from "vitest";
import { dice } from "../differential/random/dice.js";
import { importing, PASSWORD } from "./csv-site.js";
import { KINDS, newSite, smallSite } from "./site.js";

async function aliasesOf(site) {
  const rows = (await site.do("list aliases")).filter(
    ({ address }) => !/^(?:abuse|postmaster)@/.test(address),
  );
  return rows.map(({ address, kind, state, target }) => `${address} ${kind} ${state} ${target.join()}`);
}

describe("a table of aliases", () => {
  it.each(KINDS)("from PostfixAdmin becomes %s aliases, forwards and catch-alls", async (kind) => {
    const site = await smallSite(kind);
    const result = await site.do(
      importing(site, [
        "address,goto,domain,created,active",
        "@a.test,sales@a.test,a.test,2020-01-01,1",
        "ann@a.test,ann@a.test,a.test,2020-01-01,1",
        'bob@a.test,"bob@a.test,bob@far.test,bob#a.test@autoreply.a.test",a.test,2020-01-01,1',
        "gone@a.test,gone@a.test,a.test,2020-01-01,1",
        "old@a.test,ann@a.test,a.test,2020-01-01,0",
        'sales@a.test,"ann@a.test,bob@a.test",a.test,2020-01-01,1',
      ]),
    );
    expect(result).toEqual({ domains: 0, accounts: 0, aliases: 4, dryRun: false });
    expect(site.told).toMatch(/automatic reply.*gone@a.test names only itself/s);
    expect(await aliasesOf(site)).toEqual([
      "@a.test catch-all active sales@a.test",
      "bob@a.test forward active bob@a.test,bob@far.test",
      "old@a.test alias inactive ann@a.test",
      "sales@a.test alias active ann@a.test,bob@a.test",
    ]);
    expect(await site.addresses("list users")).toEqual(["ann@a.test", "bob@a.test"]);
  });

  it.each(["source,destination", "Alias,Forward to", "address,recipients"])(
    "may be headed %s",
    async (header) => {
      const site = await smallSite();
      await site.do(importing(site, [header, "*@a.test,ann@a.test"]));
      expect(await aliasesOf(site)).toEqual(["@a.test catch-all active ann@a.test"]);
    },
  );

  it("gives the same site in any order of its rows", async () => {
    const rows = [
      "@a.test,,x@a.test,1",
      "x@a.test,,y+tag@a.test,1",
      "y@a.test,,z@b.test,1",
      "@b.test,,ann@a.test,1",
      `ann@a.test,${PASSWORD},,1`,
      `bob@a.test,${PASSWORD},"bob@a.test,team@a.test",1`,
      "team@a.test,,ann@a.test,1",
      "team@a.test,,cy@far.test,1",
      "team@a.test,,di@far.test,0",
    ];
    const random = dice(7);
    for (let run = 0; run < 8; run++) {
      const [site, left] = [newSite(), [...rows]];
      const shuffled = rows.map(() => left.splice(random.below(left.length), 1)[0]);
      await site.do(importing(site, ["address,password,goto,active", ...shuffled]));
      expect(site.told).not.toContain("bounce");
      expect(await aliasesOf(site), shuffled.join("\n")).toEqual([
        "@a.test catch-all active x@a.test",
        "bob@a.test forward active bob@a.test,team@a.test",
        "team@a.test alias active ann@a.test,cy@far.test",
        "x@a.test alias active y+tag@a.test",
        "y@a.test alias active z@b.test",
        "@b.test catch-all active ann@a.test",
      ]);
    }
  });

  it("may have accounts that copy to each other, and keeps another site's spelling", async () => {
    const site = await smallSite();
    const rows = ["ann@a.test,ann@a.test bob@a.test", "bob@a.test,bob@a.test ann@a.test"];
    await site.do(
      importing(site, ["address,goto", ...rows, "fax@a.test,+4930123@far.test Reply-AbC@far.test"]),
    );
    expect(await aliasesOf(site)).toEqual([
      "ann@a.test forward active ann@a.test,bob@a.test",
      "bob@a.test forward active bob@a.test,ann@a.test",
      "fax@a.test alias active +4930123@far.test,Reply-AbC@far.test",
    ]);
  });

  it("does not switch off or forward an account for an inactive row", async () => {
    const site = await smallSite();
    await site.do(importing(site, ["address,goto,active", "ann@a.test,ann@far.test,0"]));
    expect(site.told).toContain("inactive row was skipped");
    expect(await site.do("user info ann@a.test")).toMatchObject({ state: "active", forwards: [] });
  });

  it("is not assumed for a Forward column of yes and no", async () => {
    const site = newSite();
    await site.do(
      importing(site, ["address,password,Forward", `ann@a.test,${PASSWORD},no`, "bob@a.test,,yes"]),
    );
    expect(site.told).toContain('"Forward" is left out');
    expect(await site.addresses("list users")).toEqual(["ann@a.test", "bob@a.test"]);
  });

  it("says when a person in a list of accounts becomes an alias", async () => {
    const site = newSite();
    const rows = ["ann@a.test,Ann,,,ann@far.test", "bob@a.test,Bob,,domain,bob@far.test"];
    await site.do(importing(site, ["address,name,password,quota,forward", ...rows]));
    expect(site.told.match(/\S+(?= has destinations and no password)/g)).toEqual(["ann@a.test"]);
    expect(await site.addresses("list users")).toEqual(["bob@a.test"]);
  });

  it("is not assumed for a list of passwords with a Recipient column", async () => {
    const site = newSite();
    await site.do(importing(site, ["address,password,Recipient", `ann@a.test,${PASSWORD},boss@far.test`]));
    expect(site.told).toContain('"Recipient" is left out');
    expect(await aliasesOf(site)).toEqual([]);
  });

  it("may be what list aliases --csv writes", async () => {
    const [site, other] = [await smallSite(), await smallSite()];
    await site.do(
      "alias add @a.test ann@a.test",
      "alias add all@a.test ann@a.test bob@a.test",
      "alias add bob@a.test bob@far.test",
    );
    await other.do(importing(other, [await site.text("list aliases --csv")]));
    expect(await other.do("list aliases")).toEqual(await site.do("list aliases"));
  });

  it.each([
    [["x@a.test,y@a.test", "y@a.test,x@a.test"], /:3: that makes a loop/],
    [['cy@a.test,"cy@a.test,ann@a.test"'], /:2: cy@a.test keeps a copy .* import the accounts first/],
    [["x@a.test,"], /:2: x@a.test has no destination/],
    [["@a.test,@b.test"], /:2: .*alias-domain add/],
    [["x@a.test,null@localhost"], /:2: a destination is not written like ann@example.org$/],
    [["x@a.test,hunter2"], /:2: a destination is not written like ann@example.org$/],
  ])("is refused whole for %j", async (rows, message) => {
    const site = await smallSite();
    await site.refuses(importing(site, ["address,goto", ...rows, "fine@a.test,ann@a.test"]), message);
  });
});
