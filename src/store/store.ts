/**
 * What the directory needs from a database. The store knows nothing of schemas or access rules: it
 * keeps rows, and a log with one gap-free number for each change, which other processes follow.
 *
 * Calls must not overlap. Any of them may reject, with a StoreError.
 */

import { randomBytes } from "node:crypto";
import type { ActivityRow, ActivityStore } from "./activity.js";

export interface Row {
  readonly id: number;
  /** 0 for the suffix entry. */
  readonly parentId: number;
  readonly dn: string;
  /** JSON; see attributes-json.ts. */
  readonly attributes: string;
}

/** An entry's new state. Without a row, it is gone. */
export interface RowChange {
  readonly id: number;
  readonly row: Row | undefined;
}

/** A change, with the lookup keys by which the entry can be found from now on, and no longer. */
export interface KeyedChange extends RowChange {
  readonly keysGained: readonly number[];
  readonly keysLost: readonly number[];
}

export interface AuditRow {
  /** ISO 8601, in UTC. */
  readonly time: string;
  readonly actor: string;
  readonly origin: string;
  readonly action: string;
  readonly dn: string;
  /** The addresses and domains that it concerns, separated by spaces. */
  readonly subjects: string;
  /** JSON. */
  readonly details: string;
  /** JSON: what an undo and a tenant's history need. The rows of mailtree 0.1.0 have none. */
  readonly context?: string;
}

export const AUDIT_COLUMNS = [
  "time",
  "actor",
  "origin",
  "action",
  "dn",
  "subjects",
  "details",
  "context",
] as const;

export interface Batch {
  readonly changes: readonly KeyedChange[];
  readonly audit: readonly AuditRow[];
  /** Audit rows from before this time are dropped. */
  readonly auditSince: string;
}

/** "eldest" is "parent", for the first few children only. */
export type RowQuery = { readonly by: "key" | "id" | "parent" | "eldest"; readonly value: number };

export interface AuditQuery {
  readonly subject: string | undefined;
  /** Only the rows that have one of these as their DN or among their subjects. */
  readonly anyOf?: readonly string[] | undefined;
  readonly since: string;
  readonly until?: string | undefined;
  readonly limit: number;
}

/** A place in the log. The token is random, so a restored copy that reuses the number is noticed. */
export interface Position {
  readonly sequence: number;
  readonly token: string;
}

export interface Delta {
  readonly position: Position;
  readonly changes: readonly RowChange[];
}

export interface Head {
  readonly position: Position;
  readonly lastId: number;
}

/** What the store records about the site, beside its entries. */
export interface SiteMetadata {
  readonly suffix?: string;
  /** The generation of default settings that the site began with. The sites of mailtree 0.1.0 have none. */
  readonly defaults?: string;
  /** Hashed. */
  readonly root_password?: string;
  /** The file that the site was last served with, or "" for none. */
  readonly slapd_conf?: string;
  /** What others keep in mailtreeOneTimeCodes and mailtreeApiTokens, since the root need not have an entry. */
  readonly root_codes?: string;
  readonly root_tokens?: string;
  /** The version of the lookup keys. Absent where the derived ones may be missing. */
  readonly lookup_keys?: string;
  /** Signs web sessions, so that every node accepts them. */
  readonly web_key?: string;
  /** JSON: the sessions that were ended early, and the one-time codes that were used. */
  readonly web_spent?: string;
  /** JSON: the logins that are locked, and those whose locks were lifted. */
  readonly login_locks?: string;
  /** JSON: the revision and the folder of the files that `client-config` last wrote for each client. */
  readonly client_files?: string;
}

/** Recorded by the first write to a store, and never afterwards. */
export const CURRENT_DEFAULTS = "2";

/** Whether the site began before the present defaults. A store that holds no site yet will hold a new one. */
export function isEarlierSite({ suffix, defaults }: SiteMetadata): boolean {
  return suffix !== undefined && defaults === undefined;
}

/** A part of everything that a store holds, but for its log. */
export type Section =
  /** The metadata. "facts" is its name in the backup format. */
  | { readonly facts: SiteMetadata }
  | { readonly entries: readonly Row[] }
  | { readonly lookups: readonly Lookup[] }
  /** After the entries. */
  | { readonly activity: readonly ActivityRow[] }
  | { readonly audit: readonly AuditRow[] };

export type Lookup = readonly [key: number, entryId: number];

/** A server must not wait long, nor block. A command may do both. An import works on while the store writes. */
export type Use = "server" | "command" | "import";

/** A follower further behind than this reloads. */
export const LOG_LENGTH = 10_000;

export interface Store {
  /** For messages. */
  readonly location: string;
  readonly activity: ActivityStore;
  metadata(): Promise<SiteMetadata>;
  head(): Promise<Head>;
  rows(query: RowQuery): Promise<Row[]>;
  /** The latest, oldest first. */
  audit(query: AuditQuery): Promise<AuditRow[]>;
  /** Visits every row, by rising ID, as of one moment. Returns that moment. */
  scan(visit: (rows: readonly Row[]) => void | Promise<void>): Promise<Position>;
  /** Undefined if the log does not continue from `position`, so that the caller must scan anew. */
  changesSince(position: Position): Promise<Delta | undefined>;
  /** Takes the write lock, which is held until `commit` or `rollback`. Then as `changesSince`. */
  begin(position: Position): Promise<Delta | undefined>;
  /** Writes without committing. */
  stage(batch: Batch): Promise<void>;
  /** Resolves once everything since `begin` is durable. */
  commit(batch: Batch, metadata: SiteMetadata): Promise<Position>;
  rollback(): Promise<void>;
  /** Visits everything as of one moment, the metadata first. */
  dump(visit: (section: Section) => Promise<void>): Promise<void>;
  /** After `begin`: removes everything, and breaks the log, so that every follower reloads. */
  clear(): Promise<void>;
  /** After `clear`. */
  insert(section: Section): Promise<void>;
  /** `listener` is called soon after another process commits or the store fails, and possibly at other times. */
  watch(listener: () => void): void;
  close(): Promise<void>;
}

export class StoreError extends Error {}

/** For a commit that has nothing more to write. */
export const EMPTY_BATCH: Batch = { changes: [], audit: [], auditSince: "" };

export function newToken(): string {
  return randomBytes(8).toString("hex");
}

export function requireKnownFormat(version: number, latest: number): void {
  if (version > latest)
    throw new Error(`it has format ${version}, and this mailtree knows only ${latest}; upgrade mailtree`);
}
