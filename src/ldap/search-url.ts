/** LDAP URLs that name a search on this server (RFC 4516), as dynamic groups, sets and overlays use them. */
import { type Bytes, toDisplay } from "../text/bytes.js";
import { InputError } from "../text/input-error.js";
import type { Filter } from "./filter.js";
import { parseFilter } from "./filter-string.js";
import type { Scope } from "./messages.js";

export interface SearchUrl {
  readonly dn: Bytes;
  readonly attributes: readonly string[];
  readonly scope: Scope;
  readonly filter: Filter | undefined;
}

const SCOPE_NAMES: ReadonlyMap<string, Scope> = new Map([
  ["", "base"],
  ["base", "base"],
  ["one", "one"],
  ["onelevel", "one"],
  ["sub", "subtree"],
  ["subtree", "subtree"],
  ["subord", "children"],
  ["subordinate", "children"],
  ["children", "children"],
]);

function decoded(part: string): Bytes {
  return part.replace(/%([0-9a-f]{2})/gi, (_, hex: string) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  ) as Bytes;
}

/** Undefined if it is malformed, names a host, or has extensions. */
export function parseSearchUrl(url: Bytes): SearchUrl | undefined {
  const parts = /^ldap:\/\/\/(.*)$/is.exec(url)?.[1]?.split("?").map(decoded);
  const [dn, attributes = "", scopeName = "", filter] = parts ?? [];
  const scope = SCOPE_NAMES.get(scopeName.toLowerCase());
  if (!parts || dn === undefined || !scope || parts.length > 4) return undefined;
  try {
    const names = attributes.split(",").filter(Boolean);
    return { dn, attributes: names, scope, filter: filter ? parseFilter(toDisplay(filter)) : undefined };
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}
