/** What an import would add, change and refuse, row by row. It stores nothing, and shows no password. */

import { setImmediate } from "node:timers/promises";
import { type Address, whyUnfit } from "../../mail/address.js";
import type { ListedAccount } from "../../mail/csv/accounts.js";
import type { Added } from "../../mail/csv/add.js";
import { anyAddressOf } from "../../mail/csv/cells.js";
import { BadRows } from "../../mail/csv/rows.js";
import type { Sheet } from "../../mail/csv/sheet.js";
import type { MailTree } from "../../mail/mail-tree.js";
import { namesIn, type Settings, showDifferences, showSetting } from "../../mail/settings.js";
import { placed, type Warn } from "../../text/input-error.js";
import type { Context } from "../context.js";
import { digest } from "../logins/secrets.js";
import {
  FEW_ROWS,
  type ImportOptions,
  lacksPassword,
  type Plan,
  planOf,
  type Update,
} from "./import-plan.js";
import { type Written, withRowOfLoop, writePlan } from "./import-task.js";
import { causeOf, type RowOutcome } from "./outcomes.js";

export interface Preview {
  /** Of the rows that are not refused. */
  readonly plan: Plan;
  readonly added: Added;
  readonly rows: readonly RowOutcome[];
}

/** The detail of a row whose account gets a password made up. */
export const GENERATED_PASSWORD = "password: generated";

/** Each step of an import names its own bad rows, and the rest are then tried again. Each loop takes a round too. */
const MAX_ROUNDS = 16;

/** What a new entry has anyway. */
const USUAL = /^(?:expires never|mustChangePassword no|posters anyone|senders members)$/;

function describe(settings: Settings): string[] {
  return showDifferences(
    namesIn(settings)
      .map((field) => ({ field, from: "", to: showSetting(field, settings[field]) }))
      .filter(({ field, to }) => to !== "" && !USUAL.test(`${field} ${to}`)),
  );
}

function loginOf(row: ListedAccount | Update, { generate }: ImportOptions): string[] {
  if (row.locked) return ["password: locked"];
  if (lacksPassword(row))
    return [generate === "links" ? "password: by a link" : generate ? GENERATED_PASSWORD : "password: none"];
  return row.password || row.hashes.length > 0 ? ["password: from the file"] : [];
}

function aliasesOf({ aliases }: { readonly aliases: readonly Address[] }): string[] {
  return aliases.length > 0 ? [`aliases: ${aliases.map(({ text }) => text).join(", ")}`] : [];
}

function outcomesOf(mail: MailTree, plan: Plan, options: ImportOptions): RowOutcome[] {
  if (plan.aliases.length > FEW_ROWS) mail.tree.requireWhole();
  const outcome = (
    { place, address }: Pick<Update, "place" | "address">,
    action: RowOutcome["action"],
    details: readonly string[],
  ): RowOutcome => ({ line: place.line, address: address.text, action, details });
  const forwards = new Map(plan.aliases.map(({ address, destinations }) => [address.text, destinations]));
  const accounts = plan.accounts.map((account) => {
    const { address, name, note, quota, services, active, barred, details } = account;
    const destinations = forwards.get(address.text);
    forwards.delete(address.text);
    return outcome(account, "add", [
      "account",
      ...describe({ name, note, quota, services, destinations, ...(!active && { active }), ...details }),
      ...barred.map((service) => `${service}: no`),
      ...loginOf(account, options),
      ...aliasesOf(account),
    ]);
  });
  const aliases = plan.aliases
    .filter(({ address }) => forwards.has(address.text))
    .map((alias) => {
      const { address, destinations, active, details } = alias;
      const owner = mail.owner(address);
      if (destinations.every((text) => text.toLowerCase() === address.text))
        return outcome(alias, "skip", ["it names only itself"]);
      if (!owner)
        return outcome(alias, "add", [
          "alias",
          ...describe({ destinations, ...(!active && { active }), ...details }),
        ]);
      if (!active) return outcome(alias, "skip", ["it exists already, and the row is inactive"]);
      const present = new Set(mail.recipientsOf(owner).map((text) => text.toLowerCase()));
      const gained = destinations.filter((text) => !present.has(text.toLowerCase()));
      return gained.length > 0
        ? outcome(alias, "change", [`more destinations: ${gained.join(", ")}`])
        : outcome(alias, "unchanged", []);
    });
  const updates = plan.updates.map((update) =>
    outcome(update, "change", [
      ...showDifferences(update.differences),
      ...loginOf(update, options),
      ...aliasesOf(update),
    ]),
  );
  return [...accounts, ...aliases, ...updates, ...plan.unchanged.map((row) => outcome(row, "unchanged", []))];
}

function byLine(rows: readonly RowOutcome[]): RowOutcome[] {
  return rows.toSorted((left, right) => (left.line ?? 0) - (right.line ?? 0));
}

export async function rowsOf(context: Context, plan: Plan, options: ImportOptions): Promise<RowOutcome[]> {
  return byLine(await context.look((mail) => outcomesOf(mail, plan, options)));
}

/** By which an import can tell that it does what its preview showed. */
export function digestOf(rows: readonly RowOutcome[]): string {
  return digest(JSON.stringify(rows));
}

/** Throws what the import would. */
export async function rehearsePlan(
  context: Context,
  plan: Plan,
  options: ImportOptions,
  warn: Warn,
): Promise<Written> {
  let done: { readonly added: Written; readonly warnings: readonly string[] } | undefined;
  await context
    .rehearse((mail) => {
      done = { added: writePlan(context, mail, plan, options), warnings: mail.warnings };
    })
    .catch((error: unknown) => {
      throw withRowOfLoop(error, plan);
    });
  const { added, warnings } = done as NonNullable<typeof done>;
  for (const message of new Set(warnings)) warn(message);
  return added;
}

export async function previewOf(context: Context, sheet: Sheet, options: ImportOptions): Promise<Preview> {
  const refused = new Map<number, string>();
  for (let round = 1; ; round++) {
    const warnings: string[] = [];
    const warn: Warn = (message, place) => warnings.push(placed(message, place));
    try {
      const rest = sheet.rows.filter(({ place }) => !refused.has(place.line));
      const plan = await planOf(context, { ...sheet, rows: rest }, options, warn);
      const added = await rehearsePlan(context, plan, options, warn);
      for (const message of warnings) context.warn(message);
      const refusals = sheet.rows.flatMap(({ place: { line }, cells }): RowOutcome[] => {
        const cause = refused.get(line);
        if (cause === undefined) return [];
        // A cell that is no address may be a password that has slipped.
        const address = anyAddressOf(cells);
        const isFit = address?.domain.includes(".") && !whyUnfit(address, "alias");
        return [{ line, address: address && isFit ? address.text : "", action: "refuse", details: [cause] }];
      });
      return { plan, added, rows: byLine([...refusals, ...(await rowsOf(context, plan, options))]) };
    } catch (error) {
      if (!(error instanceof BadRows) || round === MAX_ROUNDS) throw error;
      for (const fault of error.faults) refused.set(fault.place.line, causeOf(context, fault.error));
      await setImmediate();
    }
  }
}
