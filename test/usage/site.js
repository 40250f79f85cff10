/** Reports as Dovecot writes them, and a way to give an account a past. */

import { NOTHING_KNOWN } from "../../dist/store/activity.js";
import { PostgresStore } from "../../dist/store/postgres/store.js";
import { parseDatabaseUrl } from "../../dist/store/postgres/url.js";
import { openSqliteStore } from "../../dist/store/sqlite/store.js";

export const DAY = 86_400_000;
export const PATIENT = { timeout: 30_000, interval: 200 };

/** `users` is { address: [KiB, messages] }. */
export function report(users) {
  const row = (username, type, value) => ({
    username,
    root: "User quota",
    type,
    value: `${value}`,
    limit: "-",
    percent: "0",
  });
  return JSON.stringify(
    Object.entries(users).flatMap(([user, [size, count = 1]]) => [
      row(user, "STORAGE", size),
      row(user, "MESSAGE", count),
    ]),
  );
}

/** `where` is a data folder or a database's URL. */
export function openStore(where) {
  return where.startsWith("postgres")
    ? new PostgresStore(parseDatabaseUrl(where), "command")
    : openSqliteStore(where, "command");
}

/** `accounts` is { address: { watchedSince, lastLogin } }, in days before now. */
export async function backdate(where, accounts) {
  const store = openStore(where);
  const rows = [];
  await store.scan((page) => {
    for (const { id, attributes } of page) {
      const { mail: [address] = [], entryUUID } = JSON.parse(attributes);
      const times = Object.entries(accounts[address] ?? {}).map(([name, days]) => [
        name,
        Date.now() - days * DAY,
      ]);
      if (times.length > 0)
        rows.push({ ...NOTHING_KNOWN, id, uuid: entryUUID[0], ...Object.fromEntries(times) });
    }
  });
  while (!(await store.activity.record(rows)));
  await store.close();
}
