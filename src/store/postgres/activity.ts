/**
 * The activity table in PostgreSQL. The one row of mailtree_activity_head is its lock, so revisions are committed in
 * their order. Each write is one statement, and so a node that falls silent holds no lock.
 */
import type { QueryResultRow } from "pg";
import {
  ACTIVITY_COLUMNS,
  ACTIVITY_PAGE,
  type ActivityRow,
  type ActivityStore,
  mergeActivity,
  packActivity,
  packLogins,
  unpackActivity,
} from "../activity.js";

type Query = <T extends QueryResultRow>(text: string, values?: readonly unknown[]) => Promise<T[]>;

const FREE_HEAD = "(SELECT only_row FROM mailtree_activity_head FOR UPDATE SKIP LOCKED)";

/** A restore takes it, before it touches the rows. */
export const LOCK_ACTIVITY = "SELECT 1 FROM mailtree_activity_head FOR UPDATE";

/** By the clock, which is $2, the revision rises even after an older dump is restored. */
const NEXT_REVISION = `head AS (
  UPDATE mailtree_activity_head SET revision = greatest(revision + 1, $2) WHERE only_row = ${FREE_HEAD} RETURNING revision)`;

const UPDATE_LOGINS = `WITH ${NEXT_REVISION},
  updated AS (
    UPDATE mailtree_activity SET last_login = greatest(last_login, value::bigint), revision = head.revision
    FROM head, json_each_text($1::json) WHERE entry_id = key::bigint AND watched_since <= value::bigint RETURNING 1)
  SELECT count(*) AS count FROM updated`;

/**
 * An entry that another transaction is removing may leave a row behind, which its UUID keeps from every later entry.
 * The LIMIT keeps the planner to the index.
 */
const PUT = `WITH ${NEXT_REVISION},
  put AS (
    INSERT INTO mailtree_activity (${ACTIVITY_COLUMNS}, revision)
    SELECT (value ->> 0)::bigint, value ->> 1, ${[2, 3, 4, 5, 6].map((index) => `(value ->> ${index})::bigint`).join(", ")}, revision
    FROM head, jsonb_array_elements($1::jsonb),
      LATERAL (SELECT attributes FROM mailtree_entries WHERE id = (value ->> 0)::bigint LIMIT 1) AS entry
    WHERE strpos(attributes, value ->> 1) > 0
    ${mergeActivity("mailtree_activity", (which, left, right) => `${which}(${left}, ${right})`)})
  SELECT 1 FROM head`;

export function activityInsertion(rows: readonly ActivityRow[]): [text: string, values: unknown[]] {
  return [PUT, [packActivity(rows), Date.now()]];
}

export function postgresActivity(query: Query): ActivityStore {
  const select = async (condition: string, values: readonly unknown[]): Promise<string> => {
    const [found] = await query<{ json: string | null }>(
      `SELECT json_agg(json_build_array(${ACTIVITY_COLUMNS}, revision))::text AS json
       FROM (SELECT * FROM mailtree_activity WHERE ${condition}) AS page`,
      values,
    );
    return found?.json ?? "[]";
  };
  return {
    async after(cursor) {
      const page = `(revision, entry_id) > ($1, $2) ORDER BY revision, entry_id LIMIT ${ACTIVITY_PAGE}`;
      return unpackActivity(await select(page, cursor), cursor);
    },
    of: async (ids) => [...unpackActivity(await select("entry_id = ANY ($1::bigint[])", [ids])).rows],
    record: async (rows) => (await query(...activityInsertion(rows))).length > 0,
    async updateLogins(logins) {
      const [updated] = await query<{ count: number }>(UPDATE_LOGINS, [packLogins(logins), Date.now()]);
      return updated?.count === logins.length;
    },
    // A claim that ends later than a new one would was made with a longer interval, or by a wrong clock.
    async claimPoll(now, until) {
      const claimed = await query(
        `UPDATE mailtree_activity_head SET poll_until = $2
         WHERE poll_until NOT BETWEEN $1::bigint + 1 AND 2 * $2::bigint - $1 AND only_row = ${FREE_HEAD} RETURNING 1`,
        [now, until],
      );
      return claimed.length > 0;
    },
    async movePoll(from, to) {
      const move = `UPDATE mailtree_activity_head SET poll_until = $2 WHERE poll_until = $1 AND only_row = ${FREE_HEAD} RETURNING 1`;
      return (await query(move, [from, to])).length > 0;
    },
  };
}
