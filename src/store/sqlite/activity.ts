/** The SQL of the activity table in SQLite. Rows come and go as JSON; see ../activity.ts. */
import { ACTIVITY_COLUMNS, ACTIVITY_PAGE, type ActivityCursor, mergeActivity } from "../activity.js";
import { isBusy, LOCK_TIMEOUT_MS, type SqliteConnection } from "./connection.js";

/** Long enough for another process's ordinary write. The server's own writes wait behind it. */
const BRIEF_WAIT_MS = 50;

const MERGE = mergeActivity(
  "activity",
  (which, left, right) =>
    `coalesce(${which === "least" ? "min" : "max"}(${left}, ${right}), ${left}, ${right})`,
);

/** By the clock, the revision rises even after the file is replaced with an older copy. */
const NEXT_REVISION = "UPDATE activity_head SET revision = max(revision + 1, ?)";

const UPDATE_LOGINS = `UPDATE activity
  SET last_login = max(coalesce(last_login, 0), value), revision = (SELECT revision FROM activity_head)
  FROM json_each(?) WHERE entry_id = CAST(key AS INTEGER) AND watched_since <= value`;

const PUT = `INSERT INTO activity (${ACTIVITY_COLUMNS}, revision)
  SELECT value ->> 0, value ->> 1, value ->> 2, value ->> 3, value ->> 4, value ->> 5, value ->> 6,
    (SELECT revision FROM activity_head)
  FROM json_each(?) WHERE (SELECT instr(attributes, value ->> 1) FROM entries WHERE entries.id = value ->> 0) ${MERGE}`;

function selecting(condition: string): string {
  return `SELECT json_group_array(json_array(${ACTIVITY_COLUMNS}, revision)) FROM (SELECT * FROM activity WHERE ${condition})`;
}

export function activityAfter(database: SqliteConnection, [revision, id]: ActivityCursor): string {
  // As one comparison of pairs, SQLite would read the whole of the cursor's revision for each page.
  const rest = `SELECT entry_id, revision FROM activity WHERE revision = ?1 AND entry_id > ?2
    UNION ALL SELECT entry_id, revision FROM activity WHERE revision > ?1 ORDER BY 2, 1 LIMIT ${ACTIVITY_PAGE}`;
  return database.value(selecting(`entry_id IN (SELECT entry_id FROM (${rest}))`), revision, id) as string;
}

export function activityOf(database: SqliteConnection, ids: readonly number[]): string {
  return database.value(
    selecting("entry_id IN (SELECT value FROM json_each(?))"),
    JSON.stringify(ids),
  ) as string;
}

/** Within a transaction. */
export function putActivity(database: SqliteConnection, json: string): void {
  database.sql(NEXT_REVISION).run(Date.now());
  database.sql(PUT).run(json);
}

/** False if another process holds the lock. */
function briefly(database: SqliteConnection, work: () => boolean): boolean {
  database.exec(`PRAGMA busy_timeout = ${BRIEF_WAIT_MS}`);
  try {
    database.sql("BEGIN IMMEDIATE").run();
    const done = work();
    database.sql("COMMIT").run();
    return done;
  } catch (error) {
    database.rollback();
    if (isBusy(error)) return false;
    throw error;
  } finally {
    database.exec(`PRAGMA busy_timeout = ${LOCK_TIMEOUT_MS}`);
  }
}

export function recordActivity(database: SqliteConnection, json: string): boolean {
  return briefly(database, () => {
    putActivity(database, json);
    return true;
  });
}

export function updateLogins(database: SqliteConnection, json: string, count: number): boolean {
  return briefly(database, () => {
    database.sql(NEXT_REVISION).run(Date.now());
    database.sql(UPDATE_LOGINS).run(json);
    return database.value("SELECT changes()") === count;
  });
}

/** A claim that ends later than a new one would was made with a longer interval, or by a wrong clock. */
export function claimPoll(database: SqliteConnection, now: number, until: number): boolean {
  const isFree = (): boolean =>
    database.value("SELECT poll_until NOT BETWEEN ?1 + 1 AND 2 * ?2 - ?1 FROM activity_head", now, until) ===
    1;
  return (
    isFree() &&
    briefly(database, () => {
      if (!isFree()) return false;
      database.sql("UPDATE activity_head SET poll_until = ?").run(until);
      return true;
    })
  );
}

export function movePoll(database: SqliteConnection, from: number, to: number): boolean {
  const move = database.sql("UPDATE activity_head SET poll_until = ? WHERE poll_until = ? RETURNING 1");
  return briefly(database, () => move.all(to, from).length > 0);
}
