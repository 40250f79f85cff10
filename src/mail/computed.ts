/** The attributes of schema/mailtree-computed.schema, by which one lookup tells a mail server all that it needs. */

import type { Name } from "../schema/name.js";
import type { Schema } from "../schema/schema.js";
import { type Bytes, fromText } from "../text/bytes.js";
import type { ComputedAttributes, Entry } from "../tree/entry.js";
import type { Tree } from "../tree/tree.js";
import type { Address } from "./address.js";
import { type Kind, MailTree } from "./mail-tree.js";
import { storeQuota } from "./quota.js";
import { hasScript, scriptIdOf, scriptOf } from "./replies/sieve.js";
import { deliverTo, quotaCheck, refusal, senders } from "./routing/answers.js";
import type { RoutingSettings } from "./routing/destinations.js";
import { addressIn } from "./routing/synonyms.js";
import { dovecotFields } from "./storage/dovecot-fields.js";

type Compute = (
  mail: MailTree,
  entry: Entry,
  routing: RoutingSettings,
  asked?: Address,
) => string | readonly string[] | undefined;

const EVERY_KIND: readonly Kind[] = ["domain", "account", "alias", "relocated"];
const WITH_MAILBOX_SETTINGS: readonly Kind[] = ["domain", "account"];
const ADDRESSES: readonly Kind[] = ["account", "alias", "relocated"];

function services(mail: MailTree, entry: Entry): readonly string[] {
  return mail.stateOf(entry) === "active" ? mail.mailboxSettingsOf(entry).services : [];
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

/** Courier has a switch for each service, which is on if the value is 1. */
function disabling(service: string): Compute {
  return (mail, entry) =>
    services(mail, entry).includes(service) ? mail.text(entry, `disable${service}`) : "1";
}

const maildirQuota: Compute = (mail, entry) => {
  const { quota, messages } = mail.mailboxSettingsOf(entry);
  return storeQuota({ bytes: quota || undefined, messages: messages || undefined });
};

/** So that no map takes a backup MX domain for a hosted one, and refuses its addresses as unknown. */
function servedKind(mail: MailTree, entry: Entry, kind: Kind): string {
  return kind === "domain" && mail.flag(entry, "backupMx") ? "relay" : kind;
}

const COMPUTED: Readonly<Record<string, readonly [readonly Kind[], Compute | "kind"]>> = {
  mailtreeKind: [EVERY_KIND, "kind"],
  mailtreeState: [EVERY_KIND, (mail, entry) => mail.stateOf(entry)],
  mailtreeEffectiveQuota: [
    WITH_MAILBOX_SETTINGS,
    (mail, entry) => String(mail.mailboxSettingsOf(entry).quota),
  ],
  mailtreeEffectiveMessages: [
    WITH_MAILBOX_SETTINGS,
    (mail, entry) => String(mail.mailboxSettingsOf(entry).messages),
  ],
  mailtreeEffectiveServices: [WITH_MAILBOX_SETTINGS, services],
  mailtreeEffectiveTransport: [
    WITH_MAILBOX_SETTINGS,
    (mail, entry) => mail.mailboxSettingsOf(entry).transport || undefined,
  ],
  mailtreeLogin: [["account"], logins],
  mailtreeMaildirQuota: [WITH_MAILBOX_SETTINGS, maildirQuota],
  mailtreeMailPath: [["account"], (mail, entry) => mail.mailPathOf(entry)],
  mailtreeDovecotFields: [["account"], dovecotFields],
  mailtreeDeliverTo: [ADDRESSES, deliverTo],
  mailtreeHasVacationScript: [["account"], (mail, entry) => (hasScript(mail, entry) ? "TRUE" : undefined)],
  mailtreeVacationScript: [["account"], scriptOf],
  mailtreeVacationScriptId: [["account"], scriptIdOf],
  mailtreeDomainRdn: [["account"], (mail, entry) => mail.domainOf(entry)?.key.split(",", 1)],
  mailtreeDisableImap: [["account"], disabling("imap")],
  mailtreeDisablePop3: [["account"], disabling("pop3")],
  mailtreeSender: [ADDRESSES, senders],
  mailtreeRefusal: [ADDRESSES, refusal],
  mailtreeQuotaCheck: [ADDRESSES, quotaCheck],
};

export function mailAttributes(schema: Schema, base: Name, routing: RoutingSettings): ComputedAttributes {
  return new Map(
    Object.entries(COMPUTED).map(([name, [kinds, compute]]) => [
      schema.systemType(name),
      (entry: Entry, tree: Tree, recipient?: Bytes): Bytes[] => {
        const mail = new MailTree(tree, base);
        const kind = mail.kindOf(entry);
        if (!kind || !kinds.includes(kind)) return [];
        const values =
          compute === "kind"
            ? servedKind(mail, entry, kind)
            : compute(mail, entry, routing, recipient === undefined ? undefined : addressIn(recipient));
        return typeof values === "string" ? [fromText(values)] : (values ?? []).map(fromText);
      },
    ]),
  );
}
