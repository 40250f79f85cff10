/** What happens to each of many addresses, as a preview and a result tell it. */

import { MailError } from "../../mail/mail-error.js";
import type { Context } from "../context.js";
import type { Table } from "../operation.js";
import { type Shape, shape } from "../shapes.js";

export interface RowOutcome {
  /** Only in a file. */
  readonly line?: number | undefined;
  /** Empty where a refused row has none. */
  readonly address: string;
  readonly action: "add" | "change" | "delete" | "restore" | "unchanged" | "skip" | "refuse";
  /** What is set, as in "quota: 1G → 5G", or why nothing is. */
  readonly details: readonly string[];
}

export const ROW_OUTCOME: Shape = shape<RowOutcome>("RowOutcome", {
  line: "integer",
  address: "string",
  action: "string",
  details: "strings",
});

export function countOf(rows: readonly RowOutcome[], ...actions: RowOutcome["action"][]): number {
  return rows.filter(({ action }) => actions.includes(action)).length;
}

/** Advice that names a command is only for someone who can run one. */
export function causeOf({ person }: Context, error: Error): string {
  const namesCommand = error instanceof MailError && error.message.includes('"mailtree ');
  return namesCommand && !person.actor.isLocal ? error.plain : error.message;
}

/** For a terminal. */
export function outcomeTable(rows: readonly RowOutcome[]): Table {
  const hasLines = rows.some(({ line }) => line !== undefined);
  return {
    headings: [...(hasLines ? ["line"] : []), "address", "action", "details"],
    rows: rows.map(({ line, address, action, details }) => [
      ...(hasLines ? [String(line ?? "")] : []),
      address,
      action,
      details.join("; "),
    ]),
  };
}
