/**
 * Who may write to a list. Postfix takes a message for all of a recipient's destinations or for none, so each list on
 * the way must permit the sender. Anyone can give any envelope sender, so an address of this site counts only behind a
 * login that may send as it.
 */
import type { Entry } from "../../tree/entry.js";
import { type Address, joinAddress, toStoredDomain } from "../address.js";
import { limitsPosters, permitOf } from "../lists/permits.js";
import type { MailTree } from "../mail-tree.js";
import { forwards } from "./answers.js";
import { hostedDomainOf, sendersOf } from "./delivery.js";
import { recipientOf, rewritten, withoutTag } from "./destinations.js";
import { type Expansion, expand, type Step } from "./expansion.js";
import type { PostfixMaps } from "./maps.js";

/** It does not name the list, which may be another tenant's. */
export const NOT_A_POSTER = "550 5.7.1 You may not send mail to this list";

export interface Envelope {
  /** Empty for a bounce. */
  readonly sender: string;
  /** Empty unless the client has logged in. */
  readonly login: string;
}

/** An entry of this site, or another site's address without its tag. */
type Identity = Entry | string;

export interface GuardedList {
  readonly list: Entry;
  /** The address by which the list was reached. */
  readonly address: string;
}

/**
 * An address of the envelope, as the maps will come to see it. Postfix drops quotes, reads "%" and "!" as routes and
 * folds case, and LDAP passes over spare spaces. A spelling that the maps find and this does not would be a way in.
 */
export function asLookedUp(given: string): string {
  const bare = given.replace(/\\(.)|"/gs, "$1");
  const { local, domain } = recipientOf(rewritten(bare.trim()).trim());
  // By way of capitals, "ß" and "ſ" fold as they do with SMTPUTF8.
  const folded = local.toUpperCase().toLowerCase().replace(/ +/g, " ");
  if (!domain) return folded;
  const name = domain.trim();
  return joinAddress(folded, toStoredDomain(name) ?? name).text;
}

/** Whose address it is, with or without its tag. An alias with a tag is somebody else than the account without. */
export function ownerOf(mail: MailTree, address: Address): Entry | undefined {
  const untagged = withoutTag(address);
  return mail.owner(mail.routed(address)) ?? (untagged && mail.owner(mail.routed(untagged)));
}

/** Undefined for an address that is ours and nobody's, and for a user of the machine, who has no login to prove it. */
function identityOf(maps: PostfixMaps, text: string): Identity | undefined {
  const { mail } = maps;
  const address = recipientOf(maps.qualified(text));
  if (!address.local || ["", "localhost"].includes(address.domain)) return undefined;
  const domain = hostedDomainOf(mail, address);
  const owner = domain && ownerOf(mail, address);
  // The people of a backup MX domain send through another server.
  if (owner || (domain && !mail.flag(domain, "backupMx"))) return owner;
  return address.domain === maps.settings.myorigin ? undefined : (withoutTag(address) ?? address).text;
}

/** Who the sender counts as: an outside address, or the login and the address that it has the right to use. */
function identitiesOf(maps: PostfixMaps, envelope: Envelope): Identity[] {
  const { mail } = maps;
  const sender = maps.qualified(asLookedUp(envelope.sender));
  const claimed = envelope.sender === "" ? undefined : identityOf(maps, sender);
  if (typeof claimed === "string") return [claimed];
  if (envelope.sender === "" || envelope.login === "") return [];
  const account = mail.owner(mail.routed(recipientOf(envelope.login)));
  if (!account || !sendersOf(maps, recipientOf(sender)).includes(account)) return [];
  // A catch-all's senders may use the address of an account that is switched off, and must not pass for it.
  return claimed && mail.stateOf(claimed) === "active" ? [account, claimed] : [account];
}

/** Those that the list reaches through aliases alone. Where a member forwards their mail is their own affair. */
function isMember(maps: PostfixMaps, { address }: GuardedList, identities: readonly Identity[]): boolean {
  const steps = [...expand(maps, address).start.next];
  for (const { address: member, rewrite, next } of steps) {
    const identity = identityOf(maps, member);
    if (identity !== undefined && identities.includes(identity)) return true;
    if (rewrite && maps.mail.kindOf(rewrite.entry) === "alias") for (const step of next) steps.push(step);
  }
  return false;
}

/** Only an account counts. Another tenant's may have the right to send from an alias in the domain, such as the list. */
function isInDomainOf(mail: MailTree, list: Entry, identity: Identity): boolean {
  if (typeof identity === "string" || mail.kindOf(identity) !== "account") return false;
  const domain = mail.domainOf(list);
  return mail.domainOf(identity) === domain || mail.aliasTargetOf(mail.domainNameOf(identity)) === domain;
}

function permits(maps: PostfixMaps, guarded: GuardedList, identities: readonly Identity[]): boolean {
  return permitOf(maps.mail, guarded.list, "posters").some((value) => {
    if (value === "members") return isMember(maps, guarded, identities);
    if (value === "domain") return identities.some((one) => isInDomainOf(maps.mail, guarded.list, one));
    const identity = value.includes("@") ? identityOf(maps, value) : undefined;
    return identity !== undefined && identities.includes(identity);
  });
}

/** The lists on the way that limit their posters. None if the expansion fails, since then nobody gets the mail. */
export function guardedListsIn({ mail }: PostfixMaps, { start, failure }: Expansion): GuardedList[] {
  const found = new Map<string, GuardedList>();
  const steps: Step[] = failure ? [] : [start];
  for (const { address, rewrite, next } of steps) {
    for (const step of next) steps.push(step);
    if (!rewrite || !limitsPosters(mail, rewrite.entry) || !forwards(mail, rewrite.entry)) continue;
    // A tag that the sender adds must not change who is a member.
    const plain = rewrite.matched === "untagged" ? withoutTag(recipientOf(address))?.text : undefined;
    const guarded = { list: rewrite.entry, address: plain ?? address };
    found.set(guarded.address.toLowerCase(), guarded);
  }
  return [...found.values()];
}

/** The first of the lists that does not permit the sender. */
export function refusingList(
  maps: PostfixMaps,
  lists: readonly GuardedList[],
  envelope: Envelope,
): Entry | undefined {
  if (lists.length === 0) return undefined;
  const identities = identitiesOf(maps, envelope);
  return lists.find((guarded) => identities.length === 0 || !permits(maps, guarded, identities))?.list;
}
