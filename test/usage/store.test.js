/** The activity table, in either store. */
import { describe, expect, it, onTestFinished } from "vitest";
import { ACTIVITY_PAGE, eachActivityPage, FIRST_ACTIVITY, NOTHING_KNOWN } from "../../dist/store/activity.js";
import { EMPTY_BATCH } from "../../dist/store/store.js";
import { useCluster } from "../nodes/nodes.js";
import { describeWith } from "../peers/installed.js";
import { scratch } from "../support/scratch.js";
import { openStore } from "./site.js";

const entry = (id, uuid = `uuid-${id}-`) => ({
  id,
  row: uuid
    ? { id, parentId: 0, dn: `cn=${id}`, attributes: JSON.stringify({ entryUUID: [uuid] }) }
    : undefined,
  keysGained: [],
  keysLost: [],
});
const row = (id, values) => ({ ...NOTHING_KNOWN, id, uuid: `uuid-${id}-`, ...values });

async function write(store, changes) {
  await store.begin((await store.head()).position);
  await store.commit({ ...EMPTY_BATCH, changes }, {});
}

function onEitherStore(newPlace) {
  async function twoProcesses(...changes) {
    const where = await newPlace();
    const stores = [openStore(where), openStore(where)];
    onTestFinished(() => Promise.all(stores.map((store) => store.close())));
    await write(stores[0], changes);
    await stores[1].head();
    return stores;
  }

  it("keeps the latest login, the first sighting and the last usage, outside the change log", async () => {
    const [one, other] = await twoProcesses(entry(1));
    const head = await one.head();
    await one.activity.record([row(1, { watchedSince: 50, lastLogin: 90 })]);
    await other.activity.record([row(1, { usedBytes: 2 ** 45, usedMessages: 3, measured: 70 })]);
    await other.activity.record([row(1, { watchedSince: 80, lastLogin: 80 })]);
    expect(await one.activity.of([1, 2])).toEqual([
      row(1, { watchedSince: 50, lastLogin: 90, usedBytes: 2 ** 45, usedMessages: 3, measured: 70 }),
    ]);
    await one.activity.record([row(1, { usedBytes: 0, measured: 71 })]);
    expect(await one.activity.of([1])).toMatchObject([{ usedBytes: 0, usedMessages: null, lastLogin: 90 }]);
    expect(await other.head()).toEqual(head);
  });

  it("drops a row with its entry, and gives nothing of it to the next owner of the ID", async () => {
    const [store] = await twoProcesses(entry(1), entry(2));
    await store.activity.record([1, 2].map((id) => row(id, { lastLogin: 9, usedBytes: 1, measured: 9 })));
    await write(store, [entry(1, ""), entry(2, "newcomer")]);
    await store.activity.record([row(2, { uuid: "newcomer", watchedSince: 20 })]);
    await store.activity.record([1, 2].map((id) => row(id, { lastLogin: 30 })));
    expect(await store.activity.of([1, 2])).toEqual([row(2, { uuid: "newcomer", watchedSince: 20 })]);
  });

  it("updates the logins of watched rows quickly, and says when that is not all", async () => {
    const [store] = await twoProcesses(entry(1), entry(2), entry(3));
    await store.activity.record([row(1, { watchedSince: 10 }), row(2, { watchedSince: 50, lastLogin: 90 })]);
    const { next } = await store.activity.after(FIRST_ACTIVITY);
    expect(
      await store.activity.updateLogins([
        [1, 20],
        [2, 80],
      ]),
    ).toBe(true);
    expect(await store.activity.updateLogins([[1, 5]])).toBe(false);
    expect(await store.activity.updateLogins([[3, 20]])).toBe(false);
    const { rows } = await store.activity.after(next);
    expect(Object.fromEntries(rows.map(({ id, lastLogin }) => [id, lastLogin]))).toEqual({ 1: 20, 2: 90 });
  });

  it("lets a reader go on where it stopped", async () => {
    const ids = Array.from({ length: 2 * ACTIVITY_PAGE + 1 }, (_, index) => index + 1);
    const [reader, writer] = await twoProcesses(...ids.map((id) => entry(id)));
    const seen = [];
    const follow = (from) =>
      eachActivityPage(reader.activity.after, from, (rows) => seen.push(...rows.map(({ id }) => id)));
    await writer.activity.record(ids.map((id) => row(id, { lastLogin: 1 })));
    const cursor = await follow(FIRST_ACTIVITY);
    expect(seen.splice(0).sort((left, right) => left - right)).toEqual(ids);
    await writer.activity.record([row(7, { lastLogin: 2 })]);
    await follow(await follow(cursor));
    expect(seen).toEqual([7]);
  });

  it("does not wait for a restore", async () => {
    const [restoring, node] = await twoProcesses(entry(1));
    await restoring.begin((await restoring.head()).position);
    await restoring.clear();
    expect(await node.activity.record([row(1, { lastLogin: 1 })])).toBe(false);
    await restoring.rollback();
    expect(await node.activity.record([row(1, { lastLogin: 1 })])).toBe(true);
  });

  it("gives the turn to ask Dovecot to one process at a time", async () => {
    const [{ activity: one }, { activity: other }] = await twoProcesses();
    expect(await one.claimPoll(1000, 2000)).toBe(true);
    expect(await other.claimPoll(1999, 2999)).toBe(false);
    expect(await other.claimPoll(2000, 3000)).toBe(true);
    expect(await one.movePoll(2000, 0)).toBe(false);
    expect(await other.movePoll(3000, 900_000)).toBe(true);
    // That end is beyond any that this interval could give.
    expect(await one.claimPoll(3000, 4000)).toBe(true);
  });
}

describe("SQLite", () => onEitherStore(() => scratch()("data")));
describeWith("postgres", "PostgreSQL", () => {
  const cluster = useCluster();
  onEitherStore(async () => (await cluster().createDatabase()).url);
});
