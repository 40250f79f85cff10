/** An account's usage and last login, as people are told them. */
import { ago } from "../../text/ago.js";
import { counted } from "../../text/layout.js";
import type { Entry } from "../../tree/entry.js";
import type { MailboxSettings } from "../mail-tree.js";
import { formatSize } from "../quota.js";
import type { ActivityTable, Column } from "./table.js";

/** null is "not known". Times are ISO 8601, in UTC. */
export interface Activity {
  readonly usedBytes: number | null;
  readonly usedMessages: number | null;
  readonly usageMeasured: string | null;
  readonly lastLogin: string | null;
  /** Logins before this are not known. */
  readonly loginsRecordedSince: string | null;
}

export type Limits = Pick<MailboxSettings, "quota" | "messages">;

/** Most accounts share the time of their report, and formatting it was a twentieth of `list users`. */
const latest = new Map<Column, readonly [number, string]>();

function timeIn(column: Column, value: number): string {
  const known = latest.get(column);
  if (known?.[0] === value) return known[1];
  const text = new Date(value).toISOString();
  latest.set(column, [value, text]);
  return text;
}

export function activityOf(table: ActivityTable, entry: Entry): Activity {
  const amount = (column: Column): number | null => {
    const value = table.get(entry, column);
    return Number.isNaN(value) ? null : value;
  };
  const time = (column: Column): string | null => {
    const value = amount(column);
    return value === null ? null : timeIn(column, value);
  };
  return {
    usedBytes: amount("usedBytes"),
    usedMessages: amount("usedMessages"),
    usageMeasured: time("measured"),
    lastLogin: time("lastLogin"),
    loginsRecordedSince: time("watchedSince"),
  };
}

/** Of the limit that is nearer. NaN if the usage is not known, or there is no limit. */
export function percentOf(bytes: number, messages: number, limits: Limits): number {
  const bySize = limits.quota > 0 ? (100 * bytes) / limits.quota : Number.NaN;
  const byCount = limits.messages > 0 ? (100 * messages) / limits.messages : Number.NaN;
  return Number.isNaN(bySize) || byCount > bySize ? byCount : bySize;
}

/** Rounded down, so that 100 means full. */
export function percentFull(account: Partial<Activity> & Limits): number | undefined {
  const percent = percentOf(account.usedBytes ?? Number.NaN, account.usedMessages ?? Number.NaN, account);
  return Number.isNaN(percent) ? undefined : Math.floor(percent);
}

/** The account has not logged in since then. NaN if its logins are not recorded yet. */
export function idleSince(table: ActivityTable, entry: Entry): number {
  return table.get(entry, "lastLogin") || table.get(entry, "watchedSince");
}

export function showUsage(account: Partial<Activity> & Limits, withMessages: boolean = false): string {
  const { usedBytes = null, usedMessages = null, usageMeasured } = account;
  if (usedBytes === null || !usageMeasured) return "";
  const percent = percentFull(account);
  const count =
    withMessages && usedMessages !== null ? ` in ${counted(usedMessages, "message", "messages")}` : "";
  return `${formatSize(usedBytes)}${count} (${percent === undefined ? "" : `${percent}%, `}${ago(usageMeasured)})`;
}

export function showLastLogin({ lastLogin, loginsRecordedSince }: Partial<Activity>): string {
  if (lastLogin) return `${lastLogin.slice(0, 16).replace("T", " ")} UTC (${ago(lastLogin)})`;
  return loginsRecordedSince ? `none since ${loginsRecordedSince.slice(0, 10)}` : "";
}
