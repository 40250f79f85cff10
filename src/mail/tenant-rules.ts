/**
 * What keeps tenants apart. Access rules say which attributes someone may write, but not which values, so
 * these rules look at the outcome of every write below o=hosting, by everyone but the root.
 */
import { type Difference, differences } from "../directory/audit.js";
import type { Entry } from "../directory/entry.js";
import type { Overlay, Transition } from "../directory/overlays/overlay.js";
import type { Actor } from "../directory/site.js";
import type { Tree } from "../directory/tree.js";
import { toDisplay } from "../ldap/bytes.js";
import { quote } from "../ldap/input-error.js";
import { LdapError } from "../ldap/result.js";
import type { Name } from "../schema/name.js";
import { mailboxOf, splitAddress, whyUnfit } from "./address.js";
import { MailTree } from "./mail-tree.js";

interface Write {
  readonly mail: MailTree;
  readonly actor: Actor;
  readonly domain: Entry;
  readonly before: Entry | undefined;
  readonly after: Entry | undefined;
  /** The entry as it will be, or else as it was. */
  readonly entry: Entry;
  readonly changed: readonly Difference[];
  readonly mailRoot: string;
}

/** These decide transport, services, or which mail and commands a mail server lets an account at. */
const FOR_THE_ROOT =
  /^(?:jvd|postfixTransport|virtualdomain|virtualdomainuser|defaultdelivery|mailhost|sharedgroup|disable\w+|loginShell|aliasedObjectName|ref)$/;
const FOR_POSTMASTERS =
  /^(?:mail|uid|mailbox|homeDirectory|uidNumber|gidNumber|quota|accountActive|delete|mailtreeActive|mailtreeDeleted|roleOccupant)$/;
const PASSWORDS = /^(?:userPassword|clearPassword)$/;
const SYSTEM_IDENTITY = ["homeDirectory", "uidNumber", "gidNumber"];

function forbid(cause: string): never {
  throw new LdapError("insufficientAccessRights", cause);
}

function refuse(cause: string): never {
  throw new LdapError("constraintViolation", cause);
}

function changedNames({ changed }: Write): string[] {
  return changed.map(({ attribute }) => attribute.type.name);
}

/** Under any options, and any subtype, since a filter finds those too. */
function addedValues({ changed, mail }: Write, name: string): string[] {
  const family = mail.tree.schema.attributeType(name)?.family;
  return changed.flatMap(({ attribute, added }) =>
    family?.includes(attribute.type) ? added.map(toDisplay) : [],
  );
}

function isPostmaster({ mail, actor }: Write, domain: Entry): boolean {
  return mail.rolesOf(actor.name.key).includes(mail.roleOf(domain) as Entry);
}

function checkAuthority(write: Write): void {
  const { mail, actor, domain, before, after, entry } = write;
  const names = changedNames(write);
  const reserved = after && names.find((name) => FOR_THE_ROOT.test(name));
  if (reserved) forbid(`only the root may change ${reserved}`);
  const reshapes = !before || !after || mail.kindOf(before) !== mail.kindOf(after);
  if (!isPostmaster(write, domain)) {
    if (reshapes) forbid("only a postmaster of the domain may add and remove its addresses");
    const delegated = names.find((name) => FOR_POSTMASTERS.test(name));
    if (delegated) forbid(`only a postmaster of the domain may change ${delegated}`);
  }
  const isRole = entry.key === `cn=postmaster,${domain.key}`;
  if (isRole && names.includes("roleOccupant") && !mail.flag(domain, "editPostmasters"))
    forbid("this domain's postmasters may not appoint postmasters");
  const isOwn =
    entry.key === actor.name.key &&
    !names.some((name) => FOR_POSTMASTERS.test(name) && name !== "roleOccupant");
  const isMinor = names.every((name) => PASSWORDS.test(name) || (isRole && name === "roleOccupant"));
  if (!mail.flag(domain, "editAccounts") && (reshapes || !(isOwn || isMinor)))
    forbid("this domain's postmasters may not edit accounts, but only reset passwords");
}

/** Whoever can set the password of a postmaster, or make an entry with that DN, becomes that postmaster. */
function checkRoles(write: Write): void {
  const { mail, actor, before, after } = write;
  if (!after || (before && after.key === actor.name.key)) return;
  for (const role of mail.rolesOf(after.key)) {
    const domain = mail.domainOf(role) as Entry;
    if (!isPostmaster(write, domain)) forbid("the entry is a postmaster of another domain");
    if (!before && !mail.flag(domain, "editPostmasters")) forbid("an entry of that DN would be a postmaster");
  }
}

function checkAddresses(write: Write, entry: Entry): void {
  const { mail, before } = write;
  const domain = mail.domainNameOf(entry);
  const kind = mail.kindOf(entry);
  const isRevived =
    before &&
    (mail.kindOf(before) !== kind || (mail.flag(before, "deleted") && !mail.flag(entry, "deleted")));
  for (const value of isRevived
    ? [...mail.texts(entry, "mail"), ...addedValues(write, "mail")]
    : addedValues(write, "mail")) {
    const address = splitAddress(value);
    if (address?.domain !== domain) refuse(`the address ${quote(value)} is not in the domain ${domain}`);
    const cause = whyUnfit(address, kind === "account" ? "account" : "alias");
    if (cause) refuse(`the address ${quote(value)} cannot be used: ${cause}`);
    const taken = mail
      .owners(address)
      .some((other) => other.id !== entry.id && (kind === "account" || !mail.flag(other, "deleted")));
    if (taken) refuse(`another entry has the address ${address.text}`);
  }
  // Some sites log in by uid, across all domains.
  for (const uid of addedValues(write, "uid")) {
    const others = mail.holding("uid", uid.trim().toLowerCase());
    const isForeign = (splitAddress(uid.trim())?.domain ?? domain) !== domain;
    if (isForeign || others.some((other) => mail.domainNameOf(other) !== domain))
      refuse(`the uid ${quote(uid)} belongs to another domain`);
  }
  const isNewAccount = kind === "account" && (!before || isRevived) && !mail.flag(entry, "deleted");
  const limit = isNewAccount ? mail.reachedLimit(write.domain) : undefined;
  if (limit) refuse(`the domain may hold only ${limit} accounts`);
}

function checkStorage(write: Write, entry: Entry): void {
  const { mail, domain, before, mailRoot } = write;
  const names = changedNames(write);
  const becomesAccount = mail.kindOf(entry) === "account" && (!before || mail.kindOf(before) !== "account");
  const own = mail
    .addressesOf(entry)
    .filter((address) => address.domain === mail.domainNameOf(entry) && !whyUnfit(address, "account"));
  const mailboxes = mail.texts(entry, "mailbox");
  const isOwn = (path: string): boolean =>
    own.some((address) => mailboxOf(address) === path.replace(/\/?$/, "/"));
  if (
    (becomesAccount || names.includes("mailbox") || names.includes("homeDirectory")) &&
    !(mailboxes.length > 0 && mailboxes.every(isOwn))
  ) {
    refuse(`the mailbox must be the account's own${own[0] ? `, ${mailboxOf(own[0])}` : ""}`);
  }
  for (const name of SYSTEM_IDENTITY) {
    for (const value of addedValues(write, name)) {
      if (name === "homeDirectory" && value.replace(/\/$/, "") === mailRoot) continue;
      if (mail.accountsIn(domain).some((other) => mail.texts(other, name).includes(value))) continue;
      refuse(
        `${name} must be ${name === "homeDirectory" ? `${mailRoot}, or else ` : ""}the same as for another account of the domain`,
      );
    }
  }
  if (!names.includes("quota")) return;
  const [wanted, most] = [mail.planOf(entry), mail.planOf(domain)];
  const exceeds = (which: "quota" | "messages"): boolean =>
    (wanted[which] || Infinity) > (most[which] || Infinity);
  if (before || mail.texts(entry, "quota").length > 1 || exceeds("quota") || exceeds("messages"))
    forbid("only the root may change a quota, or give one above the domain's");
}

function judge(mail: MailTree, actor: Actor, mailRoot: string, { before, after }: Transition): void {
  const entry = after ?? before;
  if (!entry || !mail.isHosted(entry)) return;
  const changed = differences(before, after);
  const domain = mail.domainOf(entry);
  if (!domain || domain.key === entry.key) {
    const harmless =
      before &&
      after &&
      changed.every(({ attribute }) => /^(?:description|userPassword)$/.test(attribute.type.name));
    if (!harmless) forbid("only the root may change domains, and what lies between them");
    return;
  }
  const write: Write = { mail, actor, domain, before, after, entry, changed, mailRoot };
  checkAuthority(write);
  checkRoles(write);
  if (!after) return;
  checkAddresses(write, after);
  checkStorage(write, after);
}

export function tenantRules(base: Name, mailRoot: string): Overlay {
  return {
    indexes: [],
    judge(tree: Tree, transitions: readonly Transition[], actor: Actor): void {
      if (actor.isRoot) return;
      const mail = new MailTree(tree, base);
      // A connection outlives the bind that it began with.
      const own = tree.find(actor.name.key);
      if (own && mail.stateOf(own) !== "active") forbid(`the account or its domain is ${mail.stateOf(own)}`);
      for (const { before, after } of transitions) {
        // A rename may cross into another domain, or onto a postmaster's DN: it is a removal and an addition.
        const steps =
          before && after && before.key !== after.key
            ? [
                { before, after: undefined },
                { before: undefined, after },
              ]
            : [{ before, after }];
        for (const step of steps) judge(mail, actor, mailRoot, step);
      }
    },
  };
}
