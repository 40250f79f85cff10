/**
 * What is observed of an account, and is no part of its entry: its last login and the size of its mail. It lies in
 * a table of its own, outside the change log and the audit trail, and a write to it never waits for the write lock.
 */

/** Times are milliseconds since 1970. In a write, null leaves a value as it is. */
export interface ActivityRow {
  /** The entry's, which a rename keeps. */
  readonly id: number;
  /** Its entryUUID, since an ID can be used again. */
  readonly uuid: string;
  /** From when on its logins have been recorded. */
  readonly watchedSince: number | null;
  readonly lastLogin: number | null;
  readonly usedBytes: number | null;
  readonly usedMessages: number | null;
  /** When those two were reported. */
  readonly measured: number | null;
}

export const ACTIVITY_VALUES = [
  "watchedSince",
  "lastLogin",
  "usedBytes",
  "usedMessages",
  "measured",
] as const;

export const NOTHING_KNOWN: Pick<ActivityRow, (typeof ACTIVITY_VALUES)[number]> = {
  watchedSince: null,
  lastLogin: null,
  usedBytes: null,
  usedMessages: null,
  measured: null,
};

/** Each write has a higher revision than those before it, so a reader can go on where it stopped. */
export type ActivityCursor = readonly [revision: number, id: number];

export const FIRST_ACTIVITY: ActivityCursor = [-1, 0];

/** Mail lookups are answered between two pages. */
export const ACTIVITY_PAGE = 1000;

export interface ActivityPage {
  /** Fewer than ACTIVITY_PAGE at the end of the table. */
  readonly rows: readonly ActivityRow[];
  readonly next: ActivityCursor;
}

/** Times by entry ID. A later owner of an ID is watched only from after the earlier one's logins. */
export type Logins = readonly (readonly [id: number, time: number])[];

/** As one JSON object. */
export function packLogins(logins: Logins): string {
  return `{${logins.map(([id, time]) => `"${id}":${time}`).join()}}`;
}

/** The calls must not overlap with each other or with the store's, nor fall within its transaction. */
export interface ActivityStore {
  after(cursor: ActivityCursor): Promise<ActivityPage>;
  of(ids: readonly number[]): Promise<ActivityRow[]>;
  /**
   * At most one row for an entry. One whose entry is gone is dropped. False if another process is in the way, and
   * nothing was written.
   */
  record(rows: readonly ActivityRow[]): Promise<boolean>;
  /**
   * Moves on the last login of rows that were watched before it, for a fifth of the cost of `record`. False if it
   * could not do so for them all; `record` then has to.
   */
  updateLogins(logins: Logins): Promise<boolean>;
  /** Of the nodes that ask, one gets true, and then none until `until`. */
  claimPoll(now: number, until: number): Promise<boolean>;
  /** Gives the claim that lasts until `from` another end. False if it is lost, or another process is in the way. */
  movePoll(from: number, to: number): Promise<boolean>;
}

/** The SQL that both stores share. `old` is the table's name, and `greatest` and `least` must pass over a null. */
export function mergeActivity(
  old: string,
  pick: (which: "greatest" | "least", left: string, right: string) => string,
): string {
  const both = (column: string): [string, string] => [
    `excluded.${column}`,
    `CASE WHEN ${old}.uuid = excluded.uuid THEN ${old}.${column} END`,
  ];
  const usage = ["used_bytes", "used_messages", "measured"].map((column) => {
    const [given, kept] = both(column);
    return `${column} = CASE WHEN excluded.measured IS NULL THEN ${kept} ELSE ${given} END`;
  });
  return `ON CONFLICT (entry_id) DO UPDATE SET uuid = excluded.uuid, revision = excluded.revision,
    watched_since = ${pick("least", ...both("watched_since"))},
    last_login = ${pick("greatest", ...both("last_login"))}, ${usage.join(", ")}`;
}

export const ACTIVITY_COLUMNS =
  "entry_id, uuid, watched_since, last_login, used_bytes, used_messages, measured";

type Value = number | null;

/** Rows travel as JSON arrays in the order of ACTIVITY_COLUMNS, which costs a server least. */
type Packed = readonly [id: number, uuid: string, Value, Value, Value, Value, Value, revision: number];

export function packActivity(rows: readonly ActivityRow[]): string {
  return JSON.stringify(
    rows.map((row) => [
      row.id,
      row.uuid,
      row.watchedSince,
      row.lastLogin,
      row.usedBytes,
      row.usedMessages,
      row.measured,
    ]),
  );
}

/** `json` has the revision after each row's columns. */
export function unpackActivity(json: string, cursor: ActivityCursor = FIRST_ACTIVITY): ActivityPage {
  let next = cursor;
  const rows = (JSON.parse(json) as Packed[]).map(
    ([id, uuid, watchedSince, lastLogin, usedBytes, usedMessages, measured, revision]) => {
      if (revision > next[0] || (revision === next[0] && id > next[1])) next = [revision, id];
      return { id, uuid, watchedSince, lastLogin, usedBytes, usedMessages, measured };
    },
  );
  return { rows, next };
}

/** Returns where to go on later. */
export async function eachActivityPage(
  after: ActivityStore["after"],
  from: ActivityCursor,
  visit: (rows: readonly ActivityRow[]) => void | Promise<void>,
): Promise<ActivityCursor> {
  for (let cursor = from; ; ) {
    const { rows, next } = await after(cursor);
    if (rows.length > 0) await visit(rows);
    if (rows.length < ACTIVITY_PAGE) return next;
    cursor = next;
  }
}
