/**
 * Keys for what no index on an attribute finds. Only unusual entries have any, so they cost a site next to
 * nothing. They are stored: a change to them needs a new version in directory/lookup-keys.ts.
 */
import type { Entry } from "../directory/entry.js";
import type { DerivedKeys } from "../directory/indexes.js";
import { toDisplay } from "../ldap/bytes.js";
import type { Schema } from "../schema/schema.js";
import { baseOf, destinationsIn } from "./routing/destinations.js";

const UNUSUAL_DESTINATION = /[\s+,<("]|\.$/;

/** Lists the entries that name the address with a tag, or among others in one value. */
export function destinationKey(address: string): string {
  return `destination ${address}`;
}

/** Lists the accounts whose mail lies in the folder `DOMAIN/LOCAL` of an address that is not their first. */
export function mailboxKey(domain: string, local: string): string {
  return `mailbox ${domain}/${local}`;
}

/** Lists the deleted accounts that were taken out of the alias. */
export function membershipKey(alias: string): string {
  return `member of ${alias}`;
}

function mailboxKeys(address: string, home: string, mailbox: string): string[] {
  const at = address.lastIndexOf("@");
  const own = `${address.slice(at + 1)}/${address.slice(0, at)}/`;
  if (mailbox === own) return [];
  const path = `/${home}/${mailbox}/`.replace(/\/(?:\.?\/)+/g, "/");
  if (path.includes(`/${own}`)) return [];
  const steps = path.split("/").slice(0, -1);
  return steps.flatMap((local, index) => {
    const domain = steps[index - 1];
    return domain?.includes(".") ? mailboxKey(domain, local) : [];
  });
}

export function mailKeys(schema: Schema): DerivedKeys {
  const reader = (name: string): ((entry: Entry) => string[]) => {
    const type = schema.attributeType(name);
    return (entry) => (type ? entry.values(type).map(toDisplay) : []);
  };
  const [mail, home, mailbox] = [reader("mail"), reader("homeDirectory"), reader("mailbox")];
  const [maildrop, forward] = [reader("maildrop"), reader("mailtreeForward")];
  const memberships = reader("mailtreeMembership");
  return (entry) => {
    const [folder] = mailbox(entry);
    return [
      ...[...maildrop(entry), ...forward(entry)]
        .filter((value) => UNUSUAL_DESTINATION.test(value))
        .flatMap(destinationsIn)
        .map((destination) => destinationKey(baseOf(destination).text)),
      ...(folder === undefined
        ? []
        : mailboxKeys(mail(entry)[0]?.toLowerCase() ?? "", home(entry)[0] ?? "", folder)),
      ...memberships(entry).map((value) => membershipKey(value.slice(0, value.indexOf(" ")))),
    ];
  };
}
