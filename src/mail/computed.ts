/** The attributes of schema/mailtree-computed.schema, by which one lookup tells a mail server all that it needs. */
import type { ComputedAttributes, Entry } from "../directory/entry.js";
import type { Tree } from "../directory/tree.js";
import { type Bytes, fromText } from "../ldap/bytes.js";
import type { Name } from "../schema/name.js";
import type { Schema } from "../schema/schema.js";
import { splitAddress } from "./address.js";
import { type Kind, MailTree } from "./mail-tree.js";
import { storeQuota } from "./quota.js";

type Compute = (mail: MailTree, entry: Entry, kind: Kind) => string | readonly string[] | undefined;

const EVERY_KIND: readonly Kind[] = ["domain", "account", "alias", "relocated"];
const WITH_PLAN: readonly Kind[] = ["domain", "account"];
const ADDRESSES: readonly Kind[] = ["account", "alias", "relocated"];

function services(mail: MailTree, entry: Entry): readonly string[] {
  return mail.stateOf(entry) === "active" ? mail.planOf(entry).services : [];
}

/** Dovecot's submission server is SMTP by another name, and `doveadm auth test` names itself. */
function logins(mail: MailTree, entry: Entry): readonly string[] {
  const names = services(mail, entry);
  return [
    ...names,
    ...(names.includes("smtp") ? ["submission"] : []),
    ...(names.length > 0 ? ["doveadm"] : []),
  ];
}

/** An inactive domain is not hosted here, and its mail may belong somewhere else. */
function isHosted(mail: MailTree, entry: Entry): boolean {
  return !mail.flag(entry, "deleted") && mail.stateOf(mail.domainOf(entry) ?? entry) === "active";
}

/** Courier has a switch for each service, which is on if the value is 1. */
function disabling(service: string): Compute {
  return (mail, entry) =>
    services(mail, entry).includes(service) ? mail.text(entry, `disable${service}`) : "1";
}

/** An address that stands for itself is out of the catch-all's reach. */
const deliverTo: Compute = (mail, entry) => {
  if (!isHosted(mail, entry)) return undefined;
  const destinations = mail.flag(entry, "active") ? mail.destinationsOf(entry) : [];
  return destinations.length > 0
    ? destinations
    : mail.addressesOf(entry).find(({ local }) => local !== "")?.text;
};

/** Postfix accepts whatever its alias maps know, so these addresses need a refusal of their own. */
const refusal: Compute = (mail, entry, kind) => {
  if (!isHosted(mail, entry)) return undefined;
  if (!mail.flag(entry, "active")) return "550 5.2.1 This address is disabled";
  const moved = kind === "relocated" ? mail.text(entry, "mailtreeRelocatedTo") : undefined;
  return moved && `550 5.1.6 User has moved to ${moved.replace(/[^ -~]/g, "?")}`;
};

/**
 * saslauthd leaves a login as it was typed, so each has all its spellings. An address from which nobody may
 * send names itself, which cannot log in; with no answer Postfix would go on to the catch-all.
 */
const sender: Compute = (mail, entry, kind) => {
  if (!isHosted(mail, entry)) return undefined;
  const own = mail.addressesOf(entry).filter(({ local }) => local !== "");
  const isOpenAlias = kind === "alias" && mail.flag(entry, "active");
  const destinations = isOpenAlias
    ? mail.destinationsOf(entry).flatMap((one) => splitAddress(one) ?? [])
    : [];
  const owners = destinations.length > 0 ? destinations : own;
  return [...new Set(owners.flatMap((address) => mail.spellingsOf(mail.inPrimary(address))))];
};

const maildirQuota: Compute = (mail, entry) => {
  const { quota, messages } = mail.planOf(entry);
  return storeQuota({ bytes: quota || undefined, messages: messages || undefined });
};

const COMPUTED: Readonly<Record<string, readonly [readonly Kind[], Compute]>> = {
  mailtreeKind: [EVERY_KIND, (_mail, _entry, kind) => kind],
  mailtreeState: [EVERY_KIND, (mail, entry) => mail.stateOf(entry)],
  mailtreeEffectiveQuota: [WITH_PLAN, (mail, entry) => String(mail.planOf(entry).quota)],
  mailtreeEffectiveMessages: [WITH_PLAN, (mail, entry) => String(mail.planOf(entry).messages)],
  mailtreeEffectiveServices: [WITH_PLAN, services],
  mailtreeEffectiveTransport: [WITH_PLAN, (mail, entry) => mail.planOf(entry).transport || undefined],
  mailtreeLogin: [["account"], logins],
  mailtreeMaildirQuota: [WITH_PLAN, maildirQuota],
  mailtreeMailPath: [["account"], (mail, entry) => mail.mailPathOf(entry)],
  mailtreeDeliverTo: [ADDRESSES, deliverTo],
  mailtreeDisableImap: [["account"], disabling("imap")],
  mailtreeDisablePop3: [["account"], disabling("pop3")],
  mailtreeSender: [ADDRESSES, sender],
  mailtreeRefusal: [ADDRESSES, refusal],
};

export function mailAttributes(schema: Schema, base: Name): ComputedAttributes {
  return new Map(
    Object.entries(COMPUTED).map(([name, [kinds, compute]]) => [
      schema.systemType(name),
      (entry: Entry, tree: Tree): Bytes[] => {
        const mail = new MailTree(tree, base);
        const kind = mail.kindOf(entry);
        const values = kind && kinds.includes(kind) ? compute(mail, entry, kind) : undefined;
        return typeof values === "string" ? [fromText(values)] : (values ?? []).map(fromText);
      },
    ]),
  );
}
