/** What an alias has besides its destinations: its switch, expiry, name and note, and its posters and senders. */
import type { Entry } from "../../tree/entry.js";
import { type Content, flagContent, type MailEditor } from "../editor.js";
import { type ExpiryInfo, expiryContent, expiryInfo, warnOfExpiry } from "../expiry.js";
import type { MailTree } from "../mail-tree.js";
import { warnOfAliases } from "../removal.js";
import { hostedDomainOf } from "../routing/delivery.js";
import { recipientOf } from "../routing/destinations.js";
import { ownerOf } from "../routing/posters.js";
import { limitsPosters, PERMITS, type Permit, permitOf } from "./permits.js";

export interface AliasChange {
  readonly active?: boolean | undefined;
  /** Null is never. */
  readonly expires?: Date | null | undefined;
  readonly name?: string | undefined;
  readonly note?: string | undefined;
  /** These two as `parsePermit` gives them. */
  readonly posters?: readonly string[] | undefined;
  readonly senders?: readonly string[] | undefined;
}

export interface AliasSettings extends ExpiryInfo {
  /** Its own switch, whatever its expiry and the domain's state. */
  readonly active: boolean;
  readonly name: string;
  readonly note: string;
  readonly posters: readonly string[];
  readonly senders: readonly string[];
}

export function aliasSettingsOf(mail: MailTree, alias: Entry): AliasSettings {
  return {
    active: mail.flag(alias, "active"),
    ...expiryInfo(mail, alias),
    name: mail.text(alias, "cn") ?? "",
    note: mail.text(alias, "description") ?? "",
    posters: permitOf(mail, alias, "posters"),
    senders: permitOf(mail, alias, "senders"),
  };
}

/** Undefined if the address is what it seems to be. A tenant's view has no other tenant's domain. */
function doubtAbout(mail: MailTree, permit: Permit, text: string): string | undefined {
  const address = recipientOf(text);
  const domain = hostedDomainOf(mail, address);
  if (!address.domain || !domain || mail.flag(domain, "backupMx")) return undefined;
  const owner = ownerOf(mail, address);
  if (permit === "posters")
    return owner ? undefined : `${text} is not an address of this site yet, so nobody can post as it`;
  return owner && mail.kindOf(owner) === "account"
    ? undefined
    : `${text} is not an account, so it cannot log in to send`;
}

/** Undefined leaves it as it is. */
function permitContent(permit: Permit, values: readonly string[] | undefined): Content {
  const { attribute, usual } = PERMITS[permit];
  return values ? { [attribute]: values.join() === usual ? undefined : values } : {};
}

export function changeAliasSettings(mail: MailEditor, stale: Entry, change: AliasChange): Entry {
  const { active, expires, name, note, posters, senders } = change;
  const before = mail.current(stale);
  if (active === false && mail.flag(before, "active")) warnOfAliases(mail, before);
  const alias = mail.change(before, {
    ...flagContent(mail.isJamm(before), { active }),
    ...expiryContent(expires),
    ...(name !== undefined && { cn: name }),
    ...(note !== undefined && { description: note }),
    ...permitContent("posters", posters),
    ...permitContent("senders", senders),
  });
  warnOfExpiry(mail, before, alias, active);
  for (const permit of ["posters", "senders"] as const) {
    const values = change[permit] ?? [];
    mail.tree.prefetch(values, (text) => doubtAbout(mail, permit, text));
    mail.warnings.push(...values.flatMap((text) => doubtAbout(mail, permit, text) ?? []));
  }
  if (posters && limitsPosters(mail, alias) && !mail.settings.policy)
    mail.warnings.push(
      `anyone can still write to ${mail.nameOf(alias)}, because the policy service is off (the setting policy.listen)`,
    );
  return alias;
}
