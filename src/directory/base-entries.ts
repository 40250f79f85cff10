/** The base entries, which a fresh site starts with: the suffix, and `o=hosting` below it. */

import type { AddRequest } from "../ldap/messages.js";
import type { Name } from "../schema/name.js";
import type { Bytes } from "../text/bytes.js";
import { InputError } from "../text/input-error.js";
import type { Entry } from "../tree/entry.js";
import type { Site } from "./site.js";

const CLASS_BY_NAMING_ATTRIBUTE: ReadonlyMap<string, string> = new Map([
  ["dc", "domain"],
  ["o", "organization"],
  ["ou", "organizationalUnit"],
  ["c", "country"],
  ["l", "locality"],
  ["cn", "organizationalRole"],
]);

/** The entry below which the domains lie. */
export function hostingName({ schema, suffix }: Pick<Site, "schema" | "suffix">): Name {
  return schema.names.require(`o=hosting,${suffix.dn}` as Bytes);
}

function baseEntryNames(site: Site): Name[] {
  return [site.suffix, hostingName(site)];
}

function addRequestFor({ dn, rdn }: Name): AddRequest {
  const objectClass = rdn.length === 1 ? CLASS_BY_NAMING_ATTRIBUTE.get(rdn[0]?.type.name ?? "") : undefined;
  if (!objectClass) {
    const known = [...CLASS_BY_NAMING_ATTRIBUTE.keys()].map((name) => `${name}=`).join(", ");
    throw new InputError(`the suffix of a fresh site must begin with one of ${known}`);
  }
  return { kind: "add", dn, attributes: [{ name: "objectClass", values: ["top", objectClass] as Bytes[] }] };
}

/** The requests that add the base entries that are `missing`. */
export function baseEntryRequests(site: Site, missing: (name: Name) => boolean = () => true): AddRequest[] {
  return baseEntryNames(site).filter(missing).map(addRequestFor);
}

/** Whether the entry is a base entry with nothing added, so that replacing it loses nothing. */
export function isBareBaseEntry(site: Site, entry: Entry): boolean {
  if (!site.startsWithBase || !baseEntryNames(site).some((name) => name.key === entry.key)) return false;
  const values = entry.stored(({ type }) => !type.operational).flatMap((attribute) => attribute.values);
  const [naming] = entry.name.rdn;
  const bare = ["top", CLASS_BY_NAMING_ATTRIBUTE.get(naming?.type.name ?? ""), naming?.value];
  return values.every((value) => bare.includes(value));
}
