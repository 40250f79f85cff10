/** The running site as the web has it, and the people who can log in to it. */

import type { Channel } from "../access/rule.js";
import type { AdminSettings, Person } from "../admin/context.js";
import { Refusal } from "../admin/refusal.js";
import { hostingName } from "../directory/base-entries.js";
import { isAdmin, isSiteAdmin, loginOf } from "../mail/admins.js";
import { foreignTreeNotice } from "../mail/foreign/notice.js";
import { MailTree } from "../mail/mail-tree.js";
import { administeredBy } from "../mail/tenants/roles.js";
import type { Services } from "../server/session.js";
import type { Entry } from "../tree/entry.js";

export interface WebSettings extends AdminSettings {
  /** Whether the tenant rules bind LDAP clients too. */
  readonly tenantRules: boolean;
  readonly trustedProxies: readonly string[];
}

export interface Web {
  readonly services: Services;
  readonly settings: WebSettings;
}

/** Someone who has logged in. */
export interface Visitor extends Person {
  /** Whether the session, token or password that they came with would let them in now. */
  isStillIn(): boolean;
  readonly byToken?: true;
}

/** The tree as it is, whoever asks. */
export function wholeTree({ services: { directory } }: Web): MailTree {
  return new MailTree(directory.tree, hostingName(directory.site));
}

export function rootPerson({ services }: Web, channel: Channel): Person | undefined {
  const name = services.directory.site.rootName;
  return (
    name && {
      login: "root",
      actor: { name, channel, isRoot: true, isLocal: false, version: 3 },
      entry: undefined,
      administers: [],
    }
  );
}

/** Undefined unless the entry is an active account, alias or admin, whatever access.refuse_inactive says. */
export function personOf(web: Web, entry: Entry | undefined, channel: Channel): Person | undefined {
  const mail = wholeTree(web);
  if (!entry || mail.stateOf(entry) !== "active") return undefined;
  const kind = isAdmin(mail, entry) ? "admin" : mail.kindOf(entry);
  if (kind !== "account" && kind !== "alias" && kind !== "admin") return undefined;
  return {
    login: kind === "admin" ? loginOf(entry) : mail.nameOf(entry),
    actor: { name: entry.name, channel, isRoot: isSiteAdmin(mail, entry), isLocal: false, version: 3 },
    entry,
    administers: administeredBy(mail, entry.key),
  };
}

export function refuseForeignTree(web: Web): void {
  const notice = foreignTreeNotice(wholeTree(web));
  if (notice) throw new Refusal(409, notice);
}
