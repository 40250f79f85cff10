/** What a DN means under the schema: its tidy spelling, and the normal form by which it is compared. */

import { escapeDnValue, type RdnPart, splitDn } from "../ldap/dn.js";
import { LdapError } from "../ldap/result.js";
import { type Bytes, NO_BYTES, toText } from "../text/bytes.js";
import type { AttributeType } from "./model.js";
import type { Schema } from "./schema.js";

/** Equal exactly when the DNs name the same entry. A comma in it always separates RDNs. */
export type NormalDn = Bytes & { readonly normal: true };

export interface NamingValue {
  readonly type: AttributeType;
  readonly value: Bytes;
  readonly normal: Bytes;
}

export interface Name {
  /** With first attribute names and no spare spaces, as slapd returns it. Values keep their case. */
  readonly dn: Bytes;
  readonly key: NormalDn;
  readonly rdn: readonly NamingValue[];
  readonly parent: Name | undefined;
}

/** The empty DN: the root DSE, and the identity of anonymous clients. */
export const EMPTY_NAME: Name = { dn: NO_BYTES, key: NO_BYTES as NormalDn, rdn: [], parent: undefined };

/** slapd's own limit. */
export const MAX_DN_LENGTH = 8192;
/** A naming value may itself be a DN, and each level doubles the work. */
const MAX_NESTING = 4;
const MAX_CACHED = 20_000;
const MAX_CACHED_LENGTH = 256;

export class Names {
  private readonly schema: Schema;
  /** Parents, as written. Siblings share one, so most DNs cost only the parsing of their first RDN. */
  private readonly cache = new Map<Bytes, Name>();
  private nesting = 0;

  constructor(schema: Schema) {
    this.schema = schema;
  }

  /** Undefined if the DN is malformed, or has an unknown attribute or an invalid value. */
  parse(dn: Bytes): Name | undefined {
    if (dn === "") return EMPTY_NAME;
    // Inside a naming value the cache would hide the depth, and pass a DN that a new process refuses.
    const cached = this.nesting === 0 ? this.cache.get(dn) : undefined;
    if (cached) return cached;
    const split = dn.length > MAX_DN_LENGTH ? undefined : splitDn(dn);
    const rdn = split && this.resolveRdn(split.rdn);
    const parent = rdn && this.parseParent(split.rest);
    const name = parent && childName(rdn, parent);
    // The tidy spelling is what gets stored and exported, and escaping can make it the longer one.
    return name && name.dn.length <= MAX_DN_LENGTH ? name : undefined;
  }

  require(dn: Bytes, message: string = "invalid DN"): Name {
    const name = this.parse(dn);
    if (!name) throw new LdapError("invalidDNSyntax", message);
    return name;
  }

  private parseParent(dn: Bytes): Name | undefined {
    if (dn === "" || dn.length > MAX_CACHED_LENGTH || this.nesting > 0) return this.parse(dn);
    const cached = this.cache.get(dn);
    if (cached) return cached;
    // A slice would keep alive the whole request that it was cut from.
    const copy = structuredClone(dn);
    const name = this.parse(copy);
    if (this.cache.size >= MAX_CACHED) this.cache.clear();
    if (name) this.cache.set(copy, name);
    return name;
  }

  private resolveRdn(parts: readonly RdnPart[]): NamingValue[] | undefined {
    if (this.nesting >= MAX_NESTING) return undefined;
    this.nesting++;
    try {
      const rdn: NamingValue[] = [];
      for (const part of parts) {
        const type = this.schema.attributeType(part.attribute);
        const value = type?.syntax.accept(part.value, this.schema);
        if (!type || !value || toText(value) === undefined || rdn.some((other) => other.type === type))
          return undefined;
        const normal = type.equality ? type.equality.normalize(value, this.schema) : value;
        if (normal === undefined) return undefined;
        rdn.push({ type, value, normal });
      }
      return rdn.sort((left, right) => (left.type.name < right.type.name ? -1 : 1));
    } finally {
      this.nesting--;
    }
  }
}

export function childName(rdn: readonly NamingValue[], parent: Name): Name {
  let dn = "";
  let key = "";
  for (const { type, value, normal } of rdn) {
    const prefix = `${dn && "+"}${type.name}=`;
    dn += prefix + escapeDnValue(value);
    key += prefix + escapeDnValue(normal);
  }
  if (parent.dn !== "") {
    dn += `,${parent.dn}`;
    key += `,${parent.key}`;
  }
  return { dn: dn as Bytes, key: key as NormalDn, rdn, parent };
}

export function isBelow(key: NormalDn, base: NormalDn): boolean {
  if (base === "") return key !== "";
  const start = key.length - base.length;
  return start > 0 && key[start - 1] === "," && key.slice(start) === base;
}

export function isAtOrBelow(key: NormalDn, base: NormalDn): boolean {
  return key === base || isBelow(key, base);
}

/** How many levels `key` lies below `base`: 0 if it is `base`, undefined if it is outside. */
export function levelsBelow(key: NormalDn, base: NormalDn): number | undefined {
  if (key === base) return 0;
  if (!isBelow(key, base)) return undefined;
  const end = base === "" ? key.length : key.length - base.length - 1;
  let levels = 1;
  for (let comma = key.indexOf(","); comma >= 0 && comma < end; comma = key.indexOf(",", comma + 1)) levels++;
  return levels;
}
