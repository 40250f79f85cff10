/**
 * Keys for what no index on an attribute finds. Only unusual entries have any, so they cost a site next to
 * nothing. They are stored: a change to them needs a new version in directory/persistence/lookup-keys.ts.
 */

import type { Schema } from "../schema/schema.js";
import { type Bytes, toDisplay } from "../text/bytes.js";
import type { Entry } from "../tree/entry.js";
import type { DerivedKeys } from "../tree/indexes.js";
import {
  dnIn,
  GROUP_CLASSES,
  MEMBER_ATTRIBUTES,
  memberKey,
  PERMIT_ATTRIBUTES,
  permitKey,
} from "./lists/attributes.js";
import { baseOf, destinationsIn, NOT_PLAIN, recipientOf } from "./routing/destinations.js";
import { fillIn, isTemplate, needsFilling } from "./routing/placeholders.js";
import { splitLocation } from "./storage/format.js";

/** Lists the entries that name the address with a tag, by a placeholder, or among others in one value. */
export function destinationKey(address: string): string {
  return `destination ${address}`;
}

/** Lists the domain's catch-all, if it has placeholders. */
export function fillingKey(domain: string): string {
  return `placeholders @${domain}`;
}

/**
 * Lists the accounts whose mail or home lies in the folder `DOMAIN/LOCAL` of an address that is not their first.
 * With no `local`, those that have all of the folder `DOMAIN`.
 */
export function mailboxKey(domain: string, local: string): string {
  return `mailbox ${domain}/${local}`;
}

/** Lists the deleted accounts that were taken out of the alias. */
export function membershipKey(alias: string): string {
  return `member of ${alias}`;
}

/** Lists the renamed entries whose API tokens may hold that DN. */
export function formerDnKey(key: string): string {
  return `former dn ${key}`;
}

/** The folder `DOMAIN/LOCAL/`. */
function usualMailbox(address: string): string {
  const at = address.lastIndexOf("@");
  return `${address.slice(at + 1)}/${address.slice(0, at)}/`;
}

function mailboxKeys(address: string, path: string): string[] {
  const own = `/${usualMailbox(address.toLowerCase())}`;
  if (`${path}/`.includes(own)) return [];
  const steps = path.split("/").filter((step) => step !== "" && step !== ".");
  if (`/${steps.join("/")}/`.includes(own)) return [];
  return steps.flatMap((domain, index) =>
    domain.includes(".") ? mailboxKey(domain, steps[index + 1] ?? "") : [],
  );
}

/** The values of the options in a mailtreeMailFormat. */
function pathsInStored(format: string): string[] {
  return format.includes("=") ? splitLocation(format).map((part) => part.replace(/^[^=]*=?/, "")) : [];
}

function isUnusual(value: Bytes): boolean {
  return value.startsWith("@") || value.includes("+") || NOT_PLAIN.test(value);
}

function destinationKeys(addresses: readonly Bytes[], values: readonly Bytes[]): string[] {
  const own = addresses.map((value) => recipientOf(toDisplay(value)));
  const named = values
    .filter(isUnusual)
    .flatMap((value) => destinationsIn(toDisplay(value)))
    .flatMap((one) => (isTemplate(one) ? own.flatMap((address) => fillIn(one, address) ?? []) : one));
  const catchAlls = needsFilling(values.map(toDisplay)) ? own.filter(({ local }) => local === "") : [];
  return [
    ...named.map((one) => destinationKey(baseOf(one).text)),
    ...catchAlls.map(({ domain }) => fillingKey(domain)),
  ];
}

/** It runs for each entry of a start or an import, so a usual one is passed over without decoding anything. */
export function mailKeys(schema: Schema): DerivedKeys {
  const reader = (name: string): ((entry: Entry) => readonly Bytes[]) => {
    const type = schema.attributeType(name);
    return (entry) => (type ? entry.values(type) : []);
  };
  const [mail, home, mailbox] = [reader("mail"), reader("homeDirectory"), reader("mailbox")];
  const [ownHome, format] = [reader("mailtreeHome"), reader("mailtreeMailFormat")];
  const destinations = [reader("maildrop"), reader("mailtreeForward")];
  const memberships = reader("mailtreeMembership");
  const formerDns = reader("mailtreeFormerDn");
  const [members, permits] = [MEMBER_ATTRIBUTES.map(reader), PERMIT_ATTRIBUTES.map(reader)];
  const classes = reader("objectClass");
  const isMailGroup = (entry: Entry): boolean =>
    mail(entry).length > 0 &&
    classes(entry).some((name) =>
      schema.objectClass(name)?.lineage.some((one) => GROUP_CLASSES.includes(one)),
    );
  return (entry) => {
    const keys: string[] = [];
    for (const valuesOf of members) {
      const values = valuesOf(entry);
      if (values.length > 0 && isMailGroup(entry))
        for (const dn of values.flatMap((value) => dnIn(value, schema) ?? [])) keys.push(memberKey(dn));
    }
    for (const valuesOf of permits)
      for (const value of valuesOf(entry)) if (value.includes("@")) keys.push(permitKey(value));
    for (const valuesOf of destinations) {
      const values = valuesOf(entry);
      if (values.some(isUnusual)) for (const key of destinationKeys(mail(entry), values)) keys.push(key);
    }
    const folder = mailbox(entry)[0];
    const address = folder === undefined ? "" : (mail(entry)[0] ?? "");
    const paths: string[] = ownHome(entry).slice();
    for (const value of format(entry)) paths.push(...pathsInStored(value));
    if (folder !== undefined && folder !== usualMailbox(address))
      paths.push(`${home(entry)[0] ?? ""}/${folder}`);
    for (const path of paths) for (const key of mailboxKeys(address, path)) keys.push(key);
    for (const value of memberships(entry)) keys.push(membershipKey(toDisplay(value).split(" ", 1).join()));
    for (const value of formerDns(entry)) keys.push(formerDnKey(value));
    return keys;
  };
}
