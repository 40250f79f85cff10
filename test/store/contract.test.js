/** What the directory relies on in a store, whichever it is. */
import { describe, expect, it, onTestFinished } from "vitest";
import { inDatabase, inFolder } from "../../dist/store/location.js";
import { parseDatabaseUrl } from "../../dist/store/postgres/url.js";
import { EMPTY_BATCH, LOG_LENGTH, StoreError } from "../../dist/store/store.js";
import { useCluster } from "../nodes/nodes.js";
import { describeWith } from "../peers/installed.js";
import { until } from "../support/process.js";
import { scratch } from "../support/scratch.js";

const START = { sequence: 0, token: "" };

const row = (id, dn = `cn=${id}`, parentId = 1) => ({
  id,
  parentId,
  dn,
  attributes: `{"z":["é'\\\\"],"a":["${id}"]}`,
});
const put = (one, keysGained = [], keysLost = []) => ({ id: one.id, row: one, keysGained, keysLost });
const remove = (id, keysLost = []) => ({ id, row: undefined, keysGained: [], keysLost });
const many = (count, first = 1) =>
  Array.from({ length: count }, (_, index) => put(row(first + index), [index]));
const note = (year, subjects = "") => ({
  time: `${year}-01-01T00:00:00.000Z`,
  actor: "Zoë",
  origin: "here",
  action: "add",
  dn: "cn=1",
  subjects,
  details: "[]",
  context: "{}",
});
const byId = (delta) => delta.changes.toSorted((a, b) => a.id - b.id);

async function write(store, changes, { facts = {}, ...more } = {}) {
  await store.begin((await store.head()).position);
  return store.commit({ ...EMPTY_BATCH, changes, ...more }, facts);
}

async function scanned(store) {
  const rows = [];
  await store.scan((page) => rows.push(...page));
  return rows;
}

async function dumped(store) {
  const sections = [];
  await store.dump(async (section) => sections.push(section));
  return sections;
}

function contract(newLocation) {
  /** Two handles on one new store. */
  async function stores() {
    const location = await newLocation();
    const both = [location.open("server"), location.open("server")];
    onTestFinished(() => Promise.all(both.map((store) => store.close())));
    return both;
  }

  it("starts empty", async () => {
    const [store] = await stores();
    expect(await store.head()).toEqual({ position: START, lastId: 0 });
    expect(await store.metadata()).toEqual({});
    expect(await store.changesSince(START)).toEqual({ position: START, changes: [] });
    expect(await scanned(store)).toEqual([]);
  });

  it("numbers changes without a gap, and gives a follower each entry's last state once", async () => {
    const [store, other] = await stores();
    const first = await write(store, [put(row(1)), put(row(2)), put(row(3))]);
    await store.begin(first);
    await store.stage({ ...EMPTY_BATCH, changes: [put(row(9))] });
    await store.rollback();
    const position = await write(store, [put(row(2, "cn=b")), remove(3), put(row(2, "cn=c"))]);
    expect([first.sequence, position.sequence]).toEqual([3, 6]);
    const changes = [
      { id: 2, row: row(2, "cn=c") },
      { id: 3, row: undefined },
    ];
    expect(byId(await other.changesSince(first))).toEqual(changes);
    expect(byId(await other.changesSince(START))).toEqual([{ id: 1, row: row(1) }, ...changes]);
    expect(await other.changesSince(position)).toEqual({ position, changes: [] });
    expect(await other.head()).toEqual({ position, lastId: 2 });
  });

  it("finds rows by ID, by parent and by the keys that they have now", async () => {
    const [store] = await stores();
    const big = 2 ** 47;
    await write(store, [
      put(row(1, "o=x", 0), [big, 5]),
      put(row(2), [big]),
      put(row(3), [6]),
      remove(3, [6]),
    ]);
    await write(store, [put(row(1, "o=x", 0), [7], [5]), put(row(2), [], [big]), put(row(2), [big])]);
    const ids = async (by, value) => (await store.rows({ by, value })).map(({ id }) => id);
    expect([await ids("key", big), await ids("key", 5), await ids("key", 6), await ids("key", 7)]).toEqual([
      [1, 2],
      [],
      [],
      [1],
    ]);
    expect([await ids("parent", 0), await ids("parent", 1), await ids("id", 3)]).toEqual([[1], [2], []]);
    expect(await store.rows({ by: "id", value: 2 })).toEqual([row(2)]);
    const younger = Array.from({ length: 12 }, (_, index) => 4 + index);
    await write(
      store,
      younger.toReversed().map((id) => put(row(id))),
    );
    expect(await ids("eldest", 1)).toEqual([2, ...younger.slice(0, 9)]);
  });

  it("shows what is staged to its writer alone, and refuses to write without the lock", async () => {
    const [store, other] = await stores();
    await other.head();
    await store.begin(START);
    await store.stage({ ...EMPTY_BATCH, changes: many(2) });
    expect([await scanned(store), await scanned(other)]).toEqual([[row(1), row(2)], []]);
    await store.rollback();
    await expect(store.commit({ ...EMPTY_BATCH, changes: many(1) }, {})).rejects.toThrow(StoreError);
    await expect(store.clear()).rejects.toThrow(StoreError);
    expect(await scanned(other)).toEqual([]);
  });

  it("makes a second writer wait, and tells it what the first did", async () => {
    const [store, other] = await stores();
    await other.head();
    await store.begin(START);
    const waiting = other.begin(START);
    const position = await store.commit({ ...EMPTY_BATCH, changes: [put(row(1))] }, {});
    expect(await waiting).toEqual({ position, changes: [{ id: 1, row: row(1) }] });
  });

  it("scans as of one moment, and works again after a visitor has thrown", async () => {
    const [store, other] = await stores();
    const position = await write(store, many(4500));
    const ids = [];
    const moment = await store.scan(async (page) => {
      if (ids.length === 0) await write(other, [remove(4500), put(row(4501))]);
      ids.push(...page.map(({ id }) => id));
    });
    expect([moment, ids]).toEqual([position, many(4500).map(({ id }) => id)]);
    await expect(store.scan(() => Promise.reject(new Error("no")))).rejects.toThrow("no");
    expect((await store.head()).lastId).toBe(4501);
  });

  it("does not continue from a place that is pruned, ahead of it, or in another history", async () => {
    const [store] = await stores();
    const [first, second] = [await write(store, many(1)), await write(store, many(1))];
    expect(await store.changesSince({ ...first, token: "other" })).toBeUndefined();
    expect(await store.changesSince({ ...second, token: "other" })).toBeUndefined();
    expect(await store.changesSince({ ...second, sequence: 3 })).toBeUndefined();
    await write(store, many(LOG_LENGTH - 1));
    expect(await store.changesSince(START)).toBeUndefined();
    expect(await store.changesSince(first)).toBeUndefined();
    expect((await store.changesSince(second)).changes).toHaveLength(LOG_LENGTH - 1);
  });

  it("gives the latest audit rows by whole subject and time, and drops old ones", async () => {
    const [store] = await stores();
    const audit = [note(2001, "a@x x"), note(2002, "aa@x x"), note(2003, "a@x"), note(2004)];
    await write(store, [], { audit });
    const query = (more) => store.audit({ subject: undefined, since: "", limit: 10, ...more });
    expect(await query({ subject: "a@x" })).toEqual([audit[0], audit[2]]);
    expect(await query({ limit: 2 })).toEqual(audit.slice(2));
    expect(await query({ since: audit[1].time })).toEqual(audit.slice(1));
    expect(await query({ since: audit[1].time, until: audit[1].time })).toEqual([audit[1]]);
    expect(await query({ anyOf: ["aa@x", "b@x", "cn="] })).toEqual([audit[1]]);
    expect(await query({ anyOf: ["cn=1"], subject: "x" })).toEqual(audit.slice(0, 2));
    await write(store, many(1), { auditSince: audit[2].time });
    expect(await query()).toEqual(audit.slice(2));
  });

  it("finds the audit rows of a subject that holds a NUL", async () => {
    const [store] = await stores();
    const audit = [note(2001, "a\0b@x"), note(2002, "ab@x")];
    await write(store, [], { audit });
    expect(await store.audit({ subject: "a\0b@x", since: "", limit: 10 })).toMatchObject([
      { time: audit[0].time },
    ]);
  });

  it("takes back what it dumped, in a way that makes every follower reload", async () => {
    const [store, other] = await stores();
    await write(store, many(2500), { audit: [note(2001), note(2002)], facts: { suffix: "o=x" } });
    const sections = await dumped(store);
    const position = await write(store, [put(row(9000), [1])], {
      facts: { slapd_conf: "" },
      audit: [note(2003)],
    });
    await store.begin(position);
    await store.clear();
    for (const section of sections) await store.insert(section);
    const restored = await store.commit(EMPTY_BATCH, {});
    expect(await dumped(other)).toEqual(sections);
    expect([await other.changesSince(position), await other.changesSince(START)]).toEqual([
      undefined,
      undefined,
    ]);
    await write(store, [remove(1)]);
    expect((await other.changesSince(restored)).changes).toEqual([{ id: 1, row: undefined }]);
  });

  it("calls its watcher after another's commit, even of a fact alone", async () => {
    const [store, other] = await stores();
    await store.head();
    let isStale = false;
    store.watch(() => {
      isStale = true;
    });
    for (const root_password of ["one", "two", "three"]) {
      await write(other, [], { facts: { root_password } });
      const seen = await until(async () => {
        if (!isStale) return undefined;
        isStale = false;
        const facts = await store.metadata();
        return facts.root_password === root_password && facts;
      }, "the watcher");
      expect(seen).toEqual({ root_password });
    }
  });
}

describe("the SQLite store", () => {
  contract(() => inFolder(scratch()("data")));
});

describeWith("postgres", "the PostgreSQL store", () => {
  const cluster = useCluster();
  contract(async () => inDatabase(parseDatabaseUrl((await cluster().createDatabase()).url), {}));
});
