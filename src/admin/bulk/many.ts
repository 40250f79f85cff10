/** Does one thing to many addresses, in one write: to all of them, or to none. */

import { LdapError } from "../../ldap/result.js";
import type { Address } from "../../mail/address.js";
import type { MailEditor } from "../../mail/editor.js";
import { NotFoundError } from "../../mail/mail-error.js";
import type { MailTree } from "../../mail/mail-tree.js";
import { InputError } from "../../text/input-error.js";
import { counted } from "../../text/layout.js";
import type { Entry } from "../../tree/entry.js";
import type { Context } from "../context.js";
import { notYours } from "../refusal.js";
import { FEW_ROWS } from "./import-plan.js";
import { causeOf, countOf, type RowOutcome } from "./outcomes.js";

export interface Target {
  readonly address: Address;
  readonly entry: Entry;
}

export interface Step extends Pick<RowOutcome, "action" | "details"> {
  /** Absent where there is nothing to do. */
  readonly work?: (mail: MailEditor) => unknown;
  /** Whether it goes before the others. */
  readonly isEarly?: boolean;
}

/** `mail` shows only what the person may read. */
export type Planner = (mail: MailTree, target: Target, all: ReadonlySet<number>) => Step;

export interface Many {
  readonly changed: number;
  /** Only a dry run has any. */
  readonly refused: number;
  readonly items: readonly RowOutcome[];
  readonly dryRun: boolean;
}

/** A running server answers no lookup while it writes them. */
export const MAX_ADDRESSES_IN_A_SERVER = 1000;
const MAX_SHOWN_FAULTS = 50;

class Refused extends InputError {
  override readonly details: readonly string[];

  constructor(items: readonly RowOutcome[]) {
    const lines = items.flatMap(({ address, action, details }) =>
      action === "refuse" ? `${address}: ${details}` : [],
    );
    super(`${counted(lines.length, "address is", "addresses are")} refused, so nothing was changed`);
    this.details = lines.slice(0, MAX_SHOWN_FAULTS);
  }
}

function refusing(context: Context, error: unknown): Step {
  if (!(error instanceof InputError || error instanceof LdapError)) throw error;
  return { action: "refuse", details: [causeOf(context, error)] };
}

/** By address. One that is named twice, or in an alias domain too, is there once. */
function stepsOf(
  context: Context,
  mail: MailTree,
  given: readonly Address[],
  plan: Planner,
): Map<string, Step> {
  const found = given.map((one) => {
    const address = mail.inPrimary(one);
    const isOwnTenant = mail.domainNamed(one.domain) !== undefined;
    if (!context.administers(address.domain) || (isOwnTenant && !context.administers(one.domain)))
      throw notYours();
    return { address, entry: mail.owner(address) ?? mail.owners(address)[0] };
  });
  const all = new Set(found.flatMap(({ entry }) => entry?.id ?? []));
  return new Map(
    found.map(({ address, entry }) => [
      address.text,
      entry
        ? plan(mail, { address, entry }, all)
        : refusing(context, new NotFoundError("there is no such address")),
    ]),
  );
}

export async function changeMany(
  context: Context,
  addresses: readonly Address[],
  dryRun: boolean,
  plan: Planner,
): Promise<Many> {
  if (addresses.length === 0) throw new InputError("no address was given");
  if (!context.person.actor.isLocal && addresses.length > MAX_ADDRESSES_IN_A_SERVER)
    throw new InputError(
      `give at most ${MAX_ADDRESSES_IN_A_SERVER} addresses at once, or use the command "mailtree bulk"`,
    );
  const load = (mail: MailTree): void => (addresses.length > FEW_ROWS ? mail.tree.requireWhole() : undefined);
  const steps = await context.look((mail) => {
    load(mail);
    return stepsOf(context, mail, addresses, plan);
  });
  const ordered = [...steps].sort(([, left], [, right]) => Number(!!right.isEarly) - Number(!!left.isEarly));
  let items: RowOutcome[] = [];
  let warnings: readonly string[] = [];
  const task = (mail: MailEditor): void => {
    load(mail);
    const results = new Map(steps);
    for (const [address, { work }] of ordered) {
      try {
        work?.(mail);
      } catch (error) {
        results.set(address, refusing(context, error));
      }
    }
    items = [...results].map(([address, { action, details }]) => ({ address, action, details }));
    warnings = mail.warnings;
    if (countOf(items, "refuse") > 0) throw new Refused(items);
  };
  if (dryRun) {
    await context.rehearse(task).catch((error: unknown) => {
      if (!(error instanceof Refused)) throw error;
    });
    for (const message of new Set(warnings)) context.warn(message);
  } else {
    await context.change(task);
  }
  return {
    changed: countOf(items, "change", "delete", "restore"),
    refused: countOf(items, "refuse"),
    items,
    dryRun,
  };
}
