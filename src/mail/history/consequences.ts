/** The steps of an action that only followed from another. The opposite operation sees to them in turn. */
import type { Entry } from "../../tree/entry.js";
import { splitAddress } from "../address.js";
import { DEFAULT_NAMES } from "../domains/default-aliases.js";
import type { MailTree } from "../mail-tree.js";
import { membershipsOf } from "../memberships.js";
import { destinationsIn, isFallback } from "../routing/destinations.js";
import { deletionIn, editsTo, type Step } from "./steps.js";
import { entryAt } from "./values.js";

const DESTINATIONS = ["maildrop", "mailtreeForward"];

function hasDefaultName({ name }: Step): boolean {
  return DEFAULT_NAMES.includes(splitAddress(name)?.local ?? "");
}

/** postmaster@ and abuse@ as mailtree adds and removes them by itself, and the role that goes with the first. */
export function isDefaultEntry(step: Step): boolean {
  const destinations = editsTo(step, "maildrop").flatMap(({ added, removed }) => [...added, ...removed]);
  const isDefault = hasDefaultName(step) && destinations.every(isFallback);
  return step.kind === "role" || (step.kind === "alias" && isDefault);
}

/** Whether the step took one of the accounts out of an alias, or put it back. */
function isMembership(mail: MailTree, step: Step, accounts: readonly Entry[]): boolean {
  const edits = editsTo(step, ...DESTINATIONS);
  if (step.fate === "changed" ? edits.length < step.edits.length : step.kind !== "alias") return false;
  const accountAt = (destination: string): Entry | undefined =>
    accounts.find((account) => mail.addressesOf(account).some((own) => mail.leadsTo(destination, own)));
  if (step.fate !== "removed")
    return edits
      .flatMap(({ added, removed }) => [...added, ...removed].flatMap(destinationsIn))
      .some(accountAt);
  // One action may also delete an alias beside its members. Then they do not remember it, and no restore brings it back.
  const names = editsTo(step, "mail").flatMap(({ removed }) => removed.map((text) => text.toLowerCase()));
  const last = edits.at(-1)?.removed.flatMap(destinationsIn).map(accountAt) ?? [];
  return (
    last.length > 0 &&
    last.every(
      (account) => account && membershipsOf(mail, account).some(({ alias }) => names.includes(alias)),
    )
  );
}

/** A new entry is taken off the roles that still list its DN from an earlier owner, and a new admin gets its own. */
function isRoleOfNew(step: Step, added: readonly Step[]): boolean {
  const isOfNew = (dn: string): boolean =>
    dn === step.dn || added.some((one) => one.dn.toLowerCase() === dn.toLowerCase());
  return (
    step.fate === "changed" &&
    step.edits.every(
      (edit) => edit.attribute === "roleOccupant" && [...edit.added, ...edit.removed].every(isOfNew),
    )
  );
}

/** `mail` must show every domain. */
export function withoutConsequences(mail: MailTree, steps: readonly Step[]): Step[] {
  const added = steps.filter(({ fate }) => fate === "added");
  const switched = steps.filter((step) => deletionIn(step) !== undefined);
  const accounts = switched.flatMap(({ dn }) => entryAt(mail, dn) ?? []);
  const domains = added.filter(({ kind }) => kind === "domain");
  const logins = added.filter(({ kind }) => kind === "account" || kind === "admin");
  const movesDefaults =
    [...switched, ...logins].some(({ dn }) =>
      mail.addressesOf(entryAt(mail, dn)).some(({ local }) => DEFAULT_NAMES.includes(local)),
    ) || steps.some((step) => editsTo(step, "mailtreeBackupMx", "mailtreeAliasDomain").length > 0);
  const follows = (step: Step): boolean =>
    (hasDefaultName(step) && domains.some(({ dn }) => step.dn.endsWith(`,${dn}`))) ||
    // What a new domain or admin lies in, where it is the first.
    (step.fate === "added" &&
      !step.kind &&
      [...domains, ...logins].some(({ dn }) => dn.endsWith(`,${step.dn}`))) ||
    (movesDefaults && isDefaultEntry(step)) ||
    isRoleOfNew(step, logins) ||
    isMembership(mail, step, accounts);
  return steps.filter((step) => !follows(step));
}
