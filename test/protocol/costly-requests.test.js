/** Requests within the size limit that could cost far more than their size. */
import { describe, expect, it } from "vitest";
import { addAll, found, HOSTING, people, person, ROOT, read } from "../support/entries.js";
import { open, serve } from "../support/scratch.js";
import { controls } from "../support/wire.js";

const times = (length, make) => Array.from({ length }, (_, index) => make(index));

describe("DNs inside DNs", () => {
  it("are refused beyond a depth, even after their inner part has been seen", async () => {
    const root = await open(await serve(), ROOT);
    const wrap = (dn) => `seeAlso=${dn.replaceAll("\\", "\\5C").replaceAll("=", "\\3D")}`;
    const inner = wrap(wrap(wrap("cn=a")));
    expect((await root.search(`cn=child,${inner}`)).code).toBe(32);
    const answer = await root.add(`${wrap(inner)},${HOSTING}`, { objectClass: "person", cn: "a", sn: "a" });
    expect(answer.code).toBe(34);
  });
});

describe("a long run of combining marks", () => {
  it.each(["\u0316", "\uff9e"])("is compared in linear time (%j)", async (mark) => {
    const root = await open(await serve(), ROOT);
    const value = `a${"\u0301".repeat(300_000)}${mark.repeat(300_000)}`;
    const entry = person("marked", { description: value });
    await addAll(root, [entry]);
    expect(await found(root, `(description=${value})`)).toEqual([entry[0]]);
    expect(await found(root, "(description~=other)")).toEqual([]);
  });
});

describe("a modify with many changes", () => {
  it("takes linear time, and keeps the values in order", async () => {
    const root = await open(await serve(), ROOT);
    const [dn, attributes] = person("edited");
    await addAll(root, [[dn, attributes]]);
    const values = times(40_000, (index) => `value ${index}`);
    const changes = [...values.map((value) => ["add", "title", value]), ["delete", "title", "VALUE 0"]];
    expect((await root.modify(dn, changes)).code).toBe(0);
    expect(await read(root, dn, "title")).toEqual({ title: values.slice(1) });
  });
});

describe("an entry", () => {
  it("may have 1000 attributes, and no more", async () => {
    const root = await open(await serve(), ROOT);
    const [dn, attributes] = person("tagged", Object.fromEntries(times(997, (n) => [`cn;lang-x${n}`, "x"])));
    await addAll(root, [[dn, attributes]]);
    expect((await root.modify(dn, [["replace", "sn", "other"]])).code).toBe(0);
    expect((await root.modify(dn, [["add", "cn;lang-de", "x"]])).code).toBe(11);
  });
});

describe("a wide search", () => {
  const anyOf = (count, term) => `(|${term.repeat(count)})`;

  it("fails alone above 20,000 terms, of which a match on every attribute takes 100", async () => {
    const client = await open(await serve());
    const codeFor = async (filter) => (await client.search(HOSTING, { filter })).code;
    expect(await codeFor(anyOf(20_000, "(cn=x)"))).toBe(11);
    expect(await codeFor(anyOf(19_999, "(cn=x)"))).toBe(0);
    expect(await codeFor(anyOf(200, "(:caseIgnoreMatch:=x)"))).toBe(11);
    expect(await codeFor(anyOf(199, "(:caseIgnoreMatch:=x)"))).toBe(0);
  });

  it("fails alone above 2000 attribute names, as does a read control", async () => {
    const root = await open(await serve(), ROOT);
    const names = times(2001, () => "@inetOrgPerson");
    expect((await root.search(HOSTING, { attributes: names })).code).toBe(11);
    expect((await root.delete(HOSTING, { controls: [controls.preRead(...names)] })).code).toBe(11);
    expect((await root.search(HOSTING, { attributes: names.slice(1) })).code).toBe(0);
  });

  it("gives way to other clients after each entry", async () => {
    const server = await serve();
    const [root, wide] = [await open(server, ROOT), await open(server)];
    await addAll(root, people(30));
    let done = false;
    const search = found(wide, anyOf(15_000, "(cn~=x)")).finally(() => {
      done = true;
    });
    let answered = 0;
    for (; !done; answered++) await root.whoami();
    expect(await search).toEqual([]);
    expect(answered).toBeGreaterThan(20);
  });
});

describe("a connection", () => {
  it("may sort by 5 keys, and no more", async () => {
    const client = await open(await serve());
    const keys = ["cn", "sn", "o", "ou", "l", "st"].map((name) => `${name}:caseIgnoreOrderingMatch`);
    const codeFor = async (count) =>
      (await client.search(HOSTING, { controls: [controls.sort(...keys.slice(0, count))] })).code;
    expect([await codeFor(5), await codeFor(6)]).toEqual([0, 53]);
  });

  it("has one paged search, which a new one ends", async () => {
    const root = await open(await serve(), ROOT);
    await addAll(root, people(5));
    const page = (cookie) => root.search(HOSTING, { controls: [controls.pagedResults(1, cookie)] });
    const [first, second] = [await page(), await page()];
    expect((await page(first.controls[0].cookie)).code).toBe(53);
    expect((await page(second.controls[0].cookie)).code).toBe(0);
  });
});
