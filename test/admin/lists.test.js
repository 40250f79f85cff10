import { parse } from "csv-parse/sync";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { smallSite } from "./site.js";

describe("list", () => {
  async function listedSite() {
    const site = await smallSite();
    await site.do(
      "alias-domain add b.test a.test",
      "domain add c.example",
      "user add ann@c.example --generate",
      "alias add @a.test ann@a.test",
      "alias add bob@a.test bob@away.test",
      "relocated add old@a.test new@away.test",
    );
    return site;
  }

  it("takes % and * for wildcards, and a pattern with no @ for the domain", async () => {
    const site = await listedSite();
    const expected = {
      "%": ["ann@a.test", "bob@a.test", "ann@c.example"],
      "A.test": ["ann@a.test", "bob@a.test"],
      "b.test": ["ann@a.test", "bob@a.test"],
      "*.example": ["ann@c.example"],
      "a%n@*": ["ann@a.test", "ann@c.example"],
      "a.n@%": [],
      ann: [],
    };
    for (const [pattern, addresses] of Object.entries(expected))
      expect(await site.addresses(`list users ${pattern}`), pattern).toEqual(addresses);
  });

  it("puts each address of an alias domain next to its primary", async () => {
    const site = await listedSite();
    const rows = await site.do("list addresses %o%@%.test");
    expect(rows.map(({ address, kind }) => `${address} ${kind}`)).toEqual([
      "bob@a.test account",
      "bob@b.test account (alias domain)",
      "old@a.test relocated",
      "old@b.test relocated (alias domain)",
      "postmaster@a.test alias",
      "postmaster@b.test alias (alias domain)",
    ]);
  });

  it("shows each kind once, in aligned columns", async () => {
    const site = await listedSite();
    expect((await site.do("list aliases a.test")).map(({ kind }) => kind)).toEqual([
      "catch-all",
      "alias",
      "forward",
      "alias",
    ]);
    expect(await site.addresses("list relocated")).toEqual(["old@a.test"]);
    expect((await site.text("list domains")).split("\n")).toEqual([
      "DOMAIN     KIND          STATE   ACCOUNTS  ALIASES  PRIMARY",
      "a.test     domain        active  2         3",
      "b.test     alias-domain  active                     a.test",
      "c.example  domain        active  1         2",
      "",
    ]);
  });

  it("writes CSV in which no cell is a formula, and which imports again", async () => {
    const site = await smallSite();
    const names = ["=1+1", "+1", "-1", "@SUM(A1)", "x;=1+1", 'Smith, "Ann"'];
    for (const [index, name] of names.entries())
      await site.do(["user", "add", `u${index}@a.test`, "--generate", `--name=${name}`, "--quota=2M"]);
    const text = await site.text("list users u%@% --csv");
    for (const delimiter of [",", ";"]) {
      const cells = parse(text, { delimiter, relax_quotes: true, relax_column_count: true }).flat();
      expect(cells.filter((cell) => /^[=+\-@]/.test(cell))).toEqual([]);
    }
    const other = await smallSite();
    await other.do(["import", other.write("users.csv", text)]);
    expect(await other.do("list users u%@%")).toEqual(await site.do("list users u%@%"));
  });
});

describe("audit", () => {
  const summary = (events) => events.map(({ action, dn }) => `${action} ${dn.split(",")[0]}`);

  it("finds changes by address or domain, under any of their names, after a purge too", async () => {
    const site = await smallSite();
    await site.do(
      "domain add b.test",
      "alias-domain add c.test a.test",
      "user add joann@a.test --generate",
      "user set ann@a.test --name Ann",
      "user delete ann@a.test",
      "purge",
    );
    const events = await site.do("audit ANN@c.test");
    expect(summary(events)).toEqual(
      ["add", "modify", "modify", "delete"].map((one) => `${one} mail=ann@a.test`),
    );
    expect(events[1]).toMatchObject({
      origin: "command line",
      changes: [{ attribute: "cn", added: ["Ann"] }],
    });
    expect(summary(await site.do("audit b.test"))).toEqual([
      "add jvd=b.test",
      "add cn=postmaster",
      "add mail=abuse@b.test",
    ]);
    expect(await site.do("audit --limit 1")).toEqual(events.slice(-1));
    expect(await site.text("audit ann@a.test")).toMatch(/modify +ann@a.test +\S+ +name none → "Ann"\n/);
  });

  it("records that a secret changed, and never its value", async () => {
    const site = await smallSite();
    await site.do(
      "user passwd ann@a.test --generate",
      "user app-password add ann@a.test",
      "root-password --generate",
    );
    const trail = await site.text("audit --json");
    expect(trail).toContain("userPassword");
    expect(trail).toContain("mailtreeAppPassword");
    expect(trail).not.toMatch(/secret|SHA|ARGON/i);
  });

  it("forgets what is older than audit.retention", async () => {
    const site = await smallSite("jamm", { "audit.retention": "30d" });
    vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 31 * 86_400_000 });
    onTestFinished(() => vi.useRealTimers());
    expect(await site.do("audit")).toEqual([]);
    await site.do("user set ann@a.test --name Ann");
    expect(await site.do("audit --set audit.retention=unlimited")).toHaveLength(1);
  });

  it("lists an appointment under the account", async () => {
    const site = await smallSite("jamm");
    await site.do("postmaster add ann@a.test");
    expect((await site.do("audit ann@a.test")).at(-1).changes).toMatchObject([{ attribute: "roleOccupant" }]);
  });

  it("keeps nothing with a retention of 0", async () => {
    const site = await smallSite("jamm", { "audit.retention": "0" });
    expect(await site.do("audit --set audit.retention=unlimited")).toEqual([]);
  });
});
