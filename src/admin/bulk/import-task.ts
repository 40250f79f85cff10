/** Writes the plan of an import, as one task. */

import { requireLiveAccount, setPassword } from "../../mail/accounts.js";
import type { Address } from "../../mail/address.js";
import { appPasswordsOf, revokeAppPasswords } from "../../mail/credentials/app-passwords.js";
import { recoveryOf } from "../../mail/credentials/recovery.js";
import { type Added, addListed } from "../../mail/csv/add.js";
import { BadRows, eachRow } from "../../mail/csv/rows.js";
import type { MailEditor } from "../../mail/editor.js";
import { MailError } from "../../mail/mail-error.js";
import { LoopError } from "../../mail/routing/loops.js";
import { lockedValue } from "../../passwords/foreign.js";
import { fromText } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import type { Context } from "../context.js";
import { type DraftLink, issueLink } from "../logins/links.js";
import { quotedList } from "../wording.js";
import { applySettings, requireEditable, requireMaySet } from "./apply.js";
import {
  FEW_ROWS,
  type ImportOptions,
  lacksPassword,
  type Plan,
  passwordsOf,
  type Update,
} from "./import-plan.js";

type Drafts = ReadonlyMap<string, DraftLink>;

/** App passwords would go on working beside the locked one. */
function lock(mail: MailEditor, address: Address, present: readonly string[]): void {
  // Only a hash may stay behind the lock.
  const hash = present.find((value) => /^\{(?!PLAIN|CLEAR)/i.test(value));
  const account = setPassword(mail, address, [lockedValue(fromText(hash ?? ""))]);
  const revoked = revokeAppPasswords(mail.asRoot(), account);
  if (revoked.length > 0)
    mail.warnings.push(`the lock revokes the app passwords of ${address.text}: ${quotedList(revoked)}`);
}

/** Whoever replaces a password may think that this shuts its earlier holder out. */
function warnOfOtherWaysIn(mail: MailEditor, { text }: Address, account: Entry): void {
  const labels = appPasswordsOf(mail, account).map(({ label }) => label);
  const { recovery } = recoveryOf(mail, account);
  if (labels.length > 0) mail.warnings.push(`the app passwords of ${text} still work: ${quotedList(labels)}`);
  if (recovery)
    mail.warnings.push(
      `whoever reads the recovery address of ${text}, ${recovery}, can still choose a password`,
    );
}

function setLogin(
  context: Context,
  mail: MailEditor,
  { address, login, hashes }: Update,
  isLink: boolean,
): void {
  const account = requireLiveAccount(mail, address);
  if (account.key === context.person.actor.name.key && !context.person.actor.isLocal)
    throw new MailError("this is your own login", "change its password under Security");
  context.requirePasswordRight(account);
  const present = passwordsOf(mail, account);
  if (login === "first" && present.length > 0)
    throw new MailError(`${address.text} has been given a password meanwhile`);
  if (login === "lock") lock(mail, address, present);
  else if (!isLink) setPassword(mail, address, hashes);
  if (login === "reset" && !isLink) warnOfOtherWaysIn(mail, address, account);
}

/** The answer to adding a destination tells whether it was there, which an access rule may hide. */
function requireReadable(mail: MailEditor, address: Address): void {
  const entry = mail.owner(address);
  if (entry) mail.requireReadable(entry, mail.destinationAttribute(entry));
}

export interface Written extends Added {
  /** The accounts that were given a link. */
  readonly linked: readonly string[];
}

function issueLinks(
  context: Context,
  mail: MailEditor,
  { accounts, updates }: Plan,
  drafts?: Drafts,
): string[] {
  return eachRow([...accounts, ...updates].filter(lacksPassword), ({ address }) => {
    const account = requireLiveAccount(mail, address);
    if (drafts ? !drafts.has(address.text) : mail.stateOf(account) !== "active") {
      mail.warnings.push(`${address.text} is inactive, so it gets no link`);
      return [];
    }
    issueLink(context, mail, account, drafts?.get(address.text));
    return [address.text];
  }).flat();
}

/** A rehearsal has no `drafts`, and finds out who needs one. */
export function writePlan(
  context: Context,
  mail: MailEditor,
  plan: Plan,
  options: ImportOptions,
  drafts?: Drafts,
): Written {
  const { accounts, aliases, updates } = plan;
  mail.declare({ kind: "import" });
  if (accounts.length + aliases.length + updates.length > FEW_ROWS) mail.tree.requireWhole();
  if (!context.person.actor.isRoot) {
    eachRow([...accounts, ...aliases], ({ address }) => requireEditable(context, mail, address));
    eachRow(accounts, ({ address, quota, services, barred }) =>
      requireMaySet(context, mail, address, { quota, services: barred.length > 0 ? [] : services }),
    );
    eachRow([...accounts, ...updates], (row) => row.aliases.map((alias) => requireReadable(mail, alias)));
    eachRow(aliases, ({ address }) => requireReadable(mail, address));
  }
  const newAliases = aliases.filter(({ address }) => !mail.owner(address));
  // A lower quota makes room for the new accounts, and a destination may be one of them.
  eachRow(updates, (update) => {
    applySettings(context, mail, update.address, update.holder, {
      ...update.settings,
      destinations: undefined,
    });
    const isLink = options.generate === "links" && lacksPassword(update);
    if (update.login) setLogin(context, mail, update, isLink);
  });
  // Before the aliases of the accounts, which these would otherwise replace.
  const added = addListed(mail, plan, options, () => {
    eachRow(updates, ({ address, holder, settings: { destinations } }) =>
      applySettings(context, mail, address, holder, { destinations }),
    );
    return updates;
  });
  eachRow(accounts, ({ address, details }) => applySettings(context, mail, address, "account", details));
  eachRow(newAliases, ({ address, details }) => {
    const entry = mail.owner(address);
    if (entry && mail.kindOf(entry) === "alias") applySettings(context, mail, address, "alias", details);
  });
  return { ...added, linked: options.generate === "links" ? issueLinks(context, mail, plan, drafts) : [] };
}

/** Loops are looked for once all the rows are in. The last row on the way gets the blame. */
export function withRowOfLoop(error: unknown, { accounts, aliases, updates }: Plan): unknown {
  if (!(error instanceof LoopError)) return error;
  const isOnTheWay = ({ text }: Address): boolean => error.addresses.includes(text);
  const row =
    aliases.findLast(({ address }) => isOnTheWay(address)) ??
    updates.findLast(({ address }) => isOnTheWay(address)) ??
    [...accounts, ...updates].findLast((account) => account.aliases.some(isOnTheWay));
  return row ? new BadRows([{ place: row.place, error }]) : error;
}
