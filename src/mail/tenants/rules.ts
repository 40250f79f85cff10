/**
 * What keeps tenants apart. Access rules say which attributes someone may write, but not which values, so
 * these rules look at the outcome of every write to domains, by everyone but the root. This file
 * says who may change what, and values.ts which values they may store.
 */

import type { Overlay, Transition } from "../../directory/overlays/overlay.js";
import { differences } from "../../directory/persistence/audit.js";
import type { Actor } from "../../directory/site.js";
import type { Name } from "../../schema/name.js";
import type { Entry } from "../../tree/entry.js";
import type { Tree } from "../../tree/tree.js";
import { PASSWORDS } from "../credentials/password-content.js";
import { excessOf, hasQuotaCap } from "../domains/caps.js";
import { MailTree } from "../mail-tree.js";
import { keepsEarlierFolder } from "../storage/sharing.js";
import { isPlaced } from "./own-storage.js";
import { rolesHeldBy } from "./roles.js";
import { checkValues } from "./values.js";
import {
  changesTo,
  changing,
  forbid,
  refuse,
  requireActive,
  type Write,
  writableOperational,
} from "./write.js";

/** These decide transport, services, or which mail and commands a mail server lets an account at. */
const FOR_THE_ROOT = [
  ...["jvd", "virtualdomain", "virtualdomainuser", "postfixTransport", "mailhost", "defaultdelivery"],
  ...["disableimap", "disablepop3", "disablewebmail", "disableshared", "sharedgroup", "loginShell"],
  "aliasedObjectName",
];
/** A lookup would take such an entry for a domain, or follow it somewhere else. */
const CLASSES_FOR_THE_ROOT = ["organization", "alias", "referral"];
const SWITCHES = ["accountActive", "delete", "mailtreeActive", "mailtreeDeleted", "mailtreeExpires"];
const FOR_POSTMASTERS = [
  ...SWITCHES,
  ...["mailtreeAllowedPoster", "mailtreeAllowedSender"],
  ...["mail", "uid", "mailbox", "homeDirectory", "uidNumber", "gidNumber", "quota", "mailtreeSuccessorOf"],
];

function isPostmaster({ mail, actor }: Write, domain: Entry): boolean {
  return rolesHeldBy(mail, actor).includes(mail.roleOf(domain) as Entry);
}

/** The classes that come or go, but for the one that forwarding needs. */
function changesClasses(write: Write): boolean {
  const { schema } = write.mail.tree;
  return changesTo(write, ["objectClass"])
    .flatMap(({ added, removed }) => [...added, ...removed])
    .some((value) => schema.objectClass(value)?.name !== "mailtreeObject");
}

function checkReserved(write: Write): void {
  const { mail, before, entry } = write;
  const reserved = changing(write, FOR_THE_ROOT);
  if (reserved) forbid(`only the root may change ${reserved}`);
  if (writableOperational(before) !== writableOperational(entry))
    forbid("only the root may change operational attributes");
  const gained = CLASSES_FOR_THE_ROOT.find(
    (name) => mail.hasClass(entry, [name]) && !(before && mail.hasClass(before, [name])),
  );
  if (gained) forbid(`only the root may make an entry of the class ${gained}`);
  // With both "delete;lang-en: TRUE" and "delete: FALSE", each client would see another account.
  const tagged = changesTo(write, [...FOR_POSTMASTERS, ...PASSWORDS, "objectClass", "roleOccupant"]).find(
    ({ attribute, added }) => attribute.options !== "" && added.length > 0,
  );
  if (tagged) forbid(`only the root may give ${tagged.attribute.type.name} an option`);
}

function checkAuthority(write: Write): void {
  const { mail, actor, domain, before, after, entry, changed } = write;
  const reshapes = !before || !after || mail.kindOf(before) !== mail.kindOf(after);
  const delegated = changing(write, FOR_POSTMASTERS) ?? (changesClasses(write) ? "objectClass" : undefined);
  const appoints = changing(write, ["roleOccupant"]);
  if (!isPostmaster(write, domain)) {
    if (reshapes) forbid("only a postmaster of the domain may add and remove its addresses");
    if (delegated ?? appoints) forbid(`only a postmaster of the domain may change ${delegated ?? appoints}`);
  }
  const isRole = entry.key === `cn=postmaster,${domain.key}`;
  if (isRole && (appoints || changesClasses(write)) && !mail.flag(domain, "editPostmasters"))
    forbid("this domain's postmasters may not appoint postmasters");
  const isOwn = entry.key === actor.name.key && !delegated;
  const isMinor =
    changesTo(write, isRole ? [...PASSWORDS, "roleOccupant"] : PASSWORDS).length === changed.length;
  if (!mail.flag(domain, "editAccounts") && (reshapes || !(isOwn || isMinor)))
    forbid("this domain's postmasters may not edit accounts, but only reset passwords");
}

/** Whoever can set the password of a postmaster, or make an entry with that DN, becomes that postmaster. */
function checkRoles(write: Write): void {
  const { mail, actor, before, after, entry } = write;
  if (before && entry.key === actor.name.key) return;
  const decidesLogin = !before || !after || changing(write, [...PASSWORDS, ...SWITCHES]);
  for (const role of mail.rolesOf(entry.key)) {
    const domain = mail.domainOf(role) as Entry;
    if (!isPostmaster(write, domain)) forbid("the entry is a postmaster of another domain");
    if (decidesLogin && !mail.flag(domain, "editPostmasters"))
      forbid("this domain's postmasters may not decide who logs in as a postmaster");
  }
}

function judgeStep(mail: MailTree, actor: Actor, mailRoot: string, { before, after }: Transition): void {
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
  if (after) checkReserved(write);
  checkAuthority(write);
  checkRoles(write);
  if (after) checkValues(write);
}

/** A rename may cross into another domain, or onto a postmaster's DN: it is a removal and an addition. */
function stepsOf({ before, after }: Transition): Transition[] {
  if (!before || !after || before.key === after.key) return [{ before, after }];
  return [
    { before, after: undefined },
    { before: undefined, after },
  ];
}

/** Added again, the account would be rid of what the root set for it. */
function checkRemoval(mail: MailTree, { before, after }: Transition): void {
  if (!before || after || mail.kindOf(before) !== "account") return;
  const { quota, ...others } = mail.ownMailboxSettings(before);
  const roots = hasQuotaCap(mail, mail.domainOf(before) as Entry) ? others : { quota, ...others };
  if (Object.values(roots).some((part) => part !== undefined)) {
    forbid("only the root may remove an account with its own quota, services or transport; mark it deleted");
  }
  if (isPlaced(mail, before))
    forbid("only the root may remove an account with a mail format or home of its own; mark it deleted");
  if (keepsEarlierFolder(mail, before)) forbid("only the root may remove a renamed account; mark it deleted");
}

export function tenantRules(base: Name, mailRoot: string, rootName: Name | undefined): Overlay {
  return {
    indexes: [],
    judge(tree: Tree, transitions: readonly Transition[], actor: Actor): void {
      if (actor.isRoot) return;
      const mail = new MailTree(tree, base);
      requireActive(mail, actor);
      // A slapd.conf may name an account as the root, and its password then binds as the root.
      if (
        rootName &&
        transitions.some(({ before, after }) => [before?.key, after?.key].includes(rootName.key))
      )
        forbid("only the root may change the root's entry");
      for (const step of transitions.flatMap(stepsOf)) judgeStep(mail, actor, mailRoot, step);
      for (const transition of transitions) checkRemoval(mail, transition);
      const excess = excessOf(mail, transitions);
      if (excess) refuse(excess.plain);
    },
  };
}
