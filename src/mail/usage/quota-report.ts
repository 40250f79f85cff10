/**
 * What Dovecot's `quota get` says, from doveadm or its HTTP API. For each user and quota root there is a row of the
 * type STORAGE, in KiB, and one of the type MESSAGE.
 */
import { type ActivityRow, NOTHING_KNOWN } from "../../store/activity.js";
import { InputError, quote } from "../../text/input-error.js";
import { LineSplitter, requireText } from "../../text/lines.js";
import type { Entry } from "../../tree/entry.js";
import type { MailTree } from "../mail-tree.js";
import { uuidOf } from "./table.js";

export const REPORT_COMMAND = "doveadm -f json quota get -A";
const MAX_REPORT_MIB = 256;

export interface Usage {
  readonly usedBytes: number;
  readonly usedMessages: number | null;
}

interface Figures {
  readonly root: unknown;
  STORAGE?: number | "error";
  MESSAGE?: number | "error";
}

function isRecord(value: unknown): value is Readonly<Record<string, unknown>> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Dovecot writes "error" where it could not count. */
function figureOf(value: unknown): number | "error" | undefined {
  if (value === "error") return value;
  const isPlain = typeof value === "string" || typeof value === "number";
  return isPlain && /^\d{1,12}$/.test(String(value)) ? Number(value) : undefined;
}

/**
 * By user name, with undefined where Dovecot gives no size. Only a user's first root counts, since a further one is
 * usually shared. `user` is whose the rows are that name nobody.
 */
export function usageIn(rows: unknown, label: string, user?: string): Map<string, Usage | undefined> {
  if (!Array.isArray(rows))
    throw new InputError(`${label} is not a list; give the output of "${REPORT_COMMAND}"`);
  const users = new Map<string, Figures>();
  for (const [index, row] of (rows as unknown[]).entries()) {
    const fault = (cause: string): InputError => new InputError(`${label}, item ${index + 1}: ${cause}`);
    if (!isRecord(row) || typeof row.type !== "string")
      throw fault(`this is no row of a quota; give the output of "${REPORT_COMMAND}"`);
    const { username = user, root, type, value } = row;
    if (typeof username !== "string") throw fault("it names no user; run doveadm with -A, and not with -u");
    if (type !== "STORAGE" && type !== "MESSAGE") continue;
    const figure = figureOf(value);
    if (figure === undefined)
      throw fault(
        `the value for ${quote(username)} must be a whole number, not ${quote(JSON.stringify(value ?? null).replace(/^"|"$/g, ""))}`,
      );
    const figures = users.get(username) ?? { root };
    if (figures.root === root) figures[type] = figure;
    users.set(username, figures);
  }
  return new Map(
    [...users].map(([name, { STORAGE, MESSAGE }]) => [
      name,
      typeof STORAGE === "number"
        ? { usedBytes: STORAGE * 1024, usedMessages: typeof MESSAGE === "number" ? MESSAGE : null }
        : undefined,
    ]),
  );
}

export function readReport(content: Buffer, label: string): Map<string, Usage | undefined> {
  const splitter = new LineSplitter(label, MAX_REPORT_MIB);
  const lines = [...splitter.push(content), ...splitter.end()];
  const text = lines
    .map((line, index) => requireText(line, { file: label, line: index + 1 }))
    .join("\n")
    .trim();
  if (text === "") throw new InputError(`${label} is empty; did "${REPORT_COMMAND}" fail?`);
  let rows: unknown;
  try {
    rows = JSON.parse(text);
  } catch {
    const cause = text.startsWith("[") ? "is cut short, or has other text in it" : "is not JSON";
    throw new InputError(`${label} ${cause}; give the standard output of "${REPORT_COMMAND}"`);
  }
  return usageIn(rows, label);
}

export function usageRow(mail: MailTree, account: Entry, usage: Usage, measured: number): ActivityRow {
  return { ...NOTHING_KNOWN, ...usage, id: account.id, uuid: uuidOf(mail.tree.schema, account), measured };
}
