/** What each kind of database supplies. A driver's errors are its library's own, and `causeOf` words them. */

export type Value = string | null;

export interface Driver {
  readonly kind: "sqlite" | "postgres" | "mysql";
  /** Without the password. */
  readonly label: string;
  /** Gives a table's name and a column's name in each row. */
  readonly columnsQuery: string;
  /** Connects, and begins a read-only transaction in which every query sees the same state. */
  begin(): Promise<void>;
  quoteName(name: string): string;
  /** An expression for the value of a column as text. */
  asText(quotedColumn: string): string;
  query(text: string): Promise<Value[][]>;
  causeOf(error: unknown): string;
  close(): void;
}

export const CONNECT_TIMEOUT_SECONDS = 10;
/** A query may wait this long for its next byte, as behind a lock. */
export const SILENCE_MS = 60_000;
export const HOW_TO_GIVE_PASSWORD = "give it with --source-password-file or in MAILTREE_SOURCE_PASSWORD";

export function doubleQuoted(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}
