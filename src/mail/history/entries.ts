/** Undoes the adding, removing, deleting and restoring of an entry, each by the operation that is its opposite. */
import { fromText } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import { deleteAccount, restoreAccount } from "../accounts.js";
import { type Address, splitAddress } from "../address.js";
import { removeAdmin } from "../admins.js";
import { withinCaps } from "../domains/caps.js";
import { deleteDomain, restoreDomain } from "../domains/domains.js";
import type { MailEditor } from "../editor.js";
import { removeAddress } from "../removal.js";
import { holdsMessages } from "../storage/evidence.js";
import { effectiveFormat, mailPathsOf, placementOf } from "../storage/placement.js";
import { CannotUndo, editsTo, type Step } from "./steps.js";
import { entryAt } from "./values.js";

const BY_HAND = "is no account, alias, domain or admin; change it back over LDAP";

/** A deleted account shares its address with whatever has taken that since. */
function addressOf(mail: MailEditor, account: Entry): Address {
  const [address] = mail.addressesOf(account);
  const accounts = address ? mail.owners(address).filter((one) => mail.kindOf(one) === "account") : [];
  if (address && accounts.every(({ id }) => id === account.id)) return address;
  throw new CannotUndo(`another account has the address ${mail.nameOf(account)} too`);
}

function requireNoMail(mail: MailEditor, account: Entry): void {
  const placement = placementOf(mail, account);
  const { driver } = effectiveFormat(placement, mail.settings.storage);
  if (mailPathsOf(placement).some((path) => holdsMessages(path, driver)))
    throw new CannotUndo(
      `there is mail for ${mail.nameOf(account)}`,
      "delete the account if that is to go too",
    );
}

/** An address that has come into the domain since the action would go with the domain's name. */
export function requireNoNewcomer(
  mail: MailEditor,
  domain: Entry,
  steps: readonly Step[],
  advice: string,
): void {
  const own = new Set(steps.map(({ dn }) => entryAt(mail, dn)?.id));
  const other = mail.below(domain).find((one) => !own.has(one.id) && !mail.flag(one, "deleted"));
  if (other) throw new CannotUndo(`${mail.domainNameOf(domain)} holds ${mail.nameOf(other)} now`, advice);
}

export function undoDeletion(mail: MailEditor, entry: Entry, wasDeleted: boolean): void {
  const kind = mail.kindOf(entry);
  if (kind === "account" && wasDeleted) restoreAccount(mail, addressOf(mail, entry));
  else if (kind === "account") deleteAccount(mail, addressOf(mail, entry), true);
  else if (kind === "domain" && wasDeleted) restoreDomain(mail, mail.domainNameOf(entry));
  else if (kind === "domain") deleteDomain(mail, mail.domainNameOf(entry), true);
  else throw new CannotUndo(`${mail.nameOf(entry)} is no account or domain; change it back over LDAP`);
}

/** `steps` are those of the whole action. Only the purge removes an account or a domain, since mail may be on its way. */
export function undoAddition(mail: MailEditor, entry: Entry, step: Step, steps: readonly Step[]): void {
  if (step.kind === "domain") {
    requireNoNewcomer(mail, entry, steps, "delete the domain if that is to go too");
    for (const account of mail.accountsIn(entry)) requireNoMail(mail, account);
    deleteDomain(mail, mail.domainNameOf(entry), true);
  } else if (step.kind === "account") {
    requireNoMail(mail, entry);
    deleteAccount(mail, addressOf(mail, entry), false);
  } else if (mail.childrenOf(entry).length > 0) {
    throw new CannotUndo(`there are entries below ${step.name}`);
  } else if (step.kind === "admin") {
    removeAdmin(mail, entry);
  } else if (step.kind === undefined) {
    throw new CannotUndo(`${step.name} ${BY_HAND}`);
  } else {
    removeAddress(mail, entry);
  }
  if (step.kind === "domain" || step.kind === "account")
    mail.warnings.push(`${step.name} is marked deleted, and stays until the purge`);
}

/** The values that a removed entry had before the action. */
function contentOf(step: Step): Record<string, string[]> {
  const content: Record<string, string[]> = {};
  for (const { attribute, added, removed, undo } of step.edits.toReversed()) {
    if (typeof undo === "object" && !["objectClass", "mail"].includes(attribute))
      throw new CannotUndo(`${step.name} would not be as it was: ${undo.never}`);
    content[attribute] = [
      ...(content[attribute] ?? []).filter((value) => !added.includes(value)),
      ...removed,
    ];
  }
  return content;
}

/** For an alias or a relocated user. */
export function undoRemoval(mail: MailEditor, step: Step): void {
  if (step.kind !== "alias" && step.kind !== "relocated") throw new CannotUndo(`${step.name} ${BY_HAND}`);
  if (editsTo(step, "roleOccupant").length > 0)
    throw new CannotUndo(`${step.name} also listed the postmasters`, "add the alias and appoint them again");
  const { objectClass = [], mail: texts = [], ...content } = contentOf(step);
  const addresses = texts.flatMap((text) => splitAddress(text.trim()) ?? []);
  const parent = entryAt(mail, step.dn.replace(/^(?:[^,\\]|\\.)*,/, ""));
  const named = addresses.find(({ text }) => text === step.name.toLowerCase());
  if (!parent || addresses.length === 0 || addresses.length < texts.length)
    throw new CannotUndo(`${step.name} cannot be put back where it was`);
  mail.requireLiveDomain(mail.domainNameOf(parent));
  for (const address of addresses) mail.requireFree(address);
  const classes = objectClass.filter((name) => !/^(?:top|mailtreeObject)$/i.test(name));
  const whole = { ...content, objectClass: classes, mail: texts };
  withinCaps(
    mail,
    undefined,
    named ? mail.addAddress(parent, named, whole) : mail.add(fromText(step.dn), whole),
  );
}
