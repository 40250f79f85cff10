/** Where mail for an address goes, as Postfix finds it with the generated maps. */
import type { Entry } from "../directory/entry.js";
import { toDisplay } from "../ldap/bytes.js";
import { type Address, joinAddress, splitAddress } from "./address.js";
import { MailError } from "./mail-error.js";
import type { MailTree } from "./mail-tree.js";

/** Postfix's virtual_alias_recursion_limit. */
const MAX_DEPTH = 1000;

/** Undefined for an address of another site, and for one that nothing takes. */
export function receiverOf(mail: MailTree, given: Address): Entry | undefined {
  const { local, domain } = mail.inPrimary(given);
  if (!mail.domainNamed(domain)) return undefined;
  for (const key of new Set([local, local.replace(/(?<=.)\+.*/, ""), ""])) {
    const owner = mail.owner(joinAddress(key, domain));
    if (owner) return owner;
  }
  return undefined;
}

export function isLocal(mail: MailTree, address: Address): boolean {
  return mail.domainNamed(mail.inPrimary(address).domain) !== undefined;
}

export function nameOf(mail: MailTree, entry: Entry): string {
  return mail.addressesOf(entry)[0]?.text ?? toDisplay(entry.dn);
}

/** Other tools put several destinations in one value. */
export function recipientsOf(mail: MailTree, entry: Entry): string[] {
  return mail.destinationsOf(entry).flatMap((value) => value.split(/[\s,]+/).filter(Boolean));
}

/** Postfix appends the tag anew at each turn, so an entry that names itself with one never ends. */
function namesItselfWithTag(mail: MailTree, entry: Entry, { local }: Address): boolean {
  return mail.addressesOf(entry).every((own) => own.local !== "" && own.local !== local);
}

/**
 * The final recipients. An entry that names itself ends there, as in Postfix. Inactive entries are followed
 * like the others, since they may be switched on again. Throws at a loop, or beyond `limit`.
 */
export function expand(mail: MailTree, start: Entry, limit: number): string[] {
  const finals = new Set<string>();
  const done = new Set<Entry>();
  const path: Entry[] = [];
  const tooMany = (what: string): MailError =>
    new MailError(
      `${nameOf(mail, start)} would ${what}, and Postfix would refuse its mail`,
      "the limit is the setting aliases.expansion_limit",
    );

  function visit(entry: Entry): void {
    if (path.includes(entry)) {
      throw new MailError(
        `that makes a loop: ${[...path.slice(path.indexOf(entry)), entry].map((one) => nameOf(mail, one)).join(" -> ")}`,
      );
    }
    if (done.has(entry)) return;
    if (path.push(entry) > Math.min(limit, MAX_DEPTH))
      throw tooMany(`pass through more than ${path.length - 1} aliases`);
    for (const destination of recipientsOf(mail, entry)) {
      const address = splitAddress(destination);
      const next = address && receiverOf(mail, address);
      const goesOn = next && (next !== entry || namesItselfWithTag(mail, entry, address));
      if (goesOn && mail.destinationsOf(next).length > 0) visit(next);
      else if (finals.add(address ? mail.inPrimary(address).text : destination).size > limit)
        throw tooMany(`expand to more than ${limit} addresses`);
    }
    path.pop();
    done.add(entry);
  }

  visit(start);
  return [...finals];
}

export function whyUndeliverable(mail: MailTree, entry: Entry, limit: number): string | undefined {
  try {
    expand(mail, entry, limit);
    return undefined;
  } catch (error) {
    if (error instanceof MailError) return error.message;
    throw error;
  }
}

/** Checks the entry, and every alias that leads to it. */
export function requireDeliverable(mail: MailTree, entry: Entry, limit: number): void {
  const upstream = new Set([entry]);
  for (const one of upstream) {
    expand(mail, one, limit);
    for (const address of mail.addressesOf(one))
      for (const holder of mail.pointingAt(address)) upstream.add(holder);
  }
}
