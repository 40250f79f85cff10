/** Reads what `slapcat -n 0` writes: slapd's configuration as entries under cn=config. */

import type { LdifRecord } from "../../ldap/ldif-reader.js";
import { toDisplay } from "../../text/bytes.js";
import { InputError, type Place } from "../../text/input-error.js";

export interface ConfigValue {
  /** Such as "olcAccess". */
  readonly attribute: string;
  readonly text: string;
  readonly place: Place;
}

export interface ConfigEntry {
  /** In lower case and without its {n}: "olcdatabase" and "mdb". */
  readonly kind: string;
  readonly name: string;
  readonly values: readonly ConfigValue[];
  readonly children: ConfigEntry[];
  readonly order: number;
  readonly place: Place;
}

const ORDER = /^\{(-?\d+)\}/;
/** The only attributes whose values begin with {n}. In another, such as a password, it is text. */
const ORDERED =
  /^olc(?:Access|Limits|AttributeTypes|ObjectClasses|ObjectIdentifier|LdapSyntaxes|DitContentRules|ModuleLoad|AuthzRegexp|Syncrepl)$/i;

function valuesOf({ fields }: LdifRecord): ConfigValue[] {
  const firstSeen = [...new Set(fields.map(({ name }) => name))];
  return fields
    .filter(({ name }) => /^olc/i.test(name))
    .map((field) => {
      const text = toDisplay(field.value);
      const [prefix = "", order = 0] = (ORDERED.test(field.name) && ORDER.exec(text)) || [];
      return { attribute: field.name, text: text.slice(prefix.length), place: field, order: Number(order) };
    })
    .sort(
      (left, right) =>
        firstSeen.indexOf(left.attribute) - firstSeen.indexOf(right.attribute) || left.order - right.order,
    );
}

/** Returns cn=config, with values and children in the order that slapd gives them effect. */
export function configTree(records: readonly LdifRecord[], file: string): ConfigEntry {
  const entries = new Map<string, ConfigEntry>();
  for (const record of records) {
    const dn = toDisplay(record.request.dn)
      .toLowerCase()
      .replace(/\s*,\s*/g, ",");
    const [, kind = "", order = 0, name = ""] = /^([^=]*)=(?:\{(-?\d+)\})?([^,]*)/.exec(dn) ?? [];
    if (!/(?:^|,)cn=config$/.test(dn) || record.request.kind !== "add") {
      throw new InputError(
        "this is not an entry under cn=config; give the output of `slapcat -n 0`",
        record.place,
      );
    }
    entries.set(dn, {
      kind,
      name,
      values: valuesOf(record),
      children: [],
      order: Number(order),
      place: record.place,
    });
  }
  for (const [dn, entry] of [...entries].sort(([, left], [, right]) => left.order - right.order)) {
    const parent = entries.get(dn.slice(dn.indexOf(",") + 1));
    if (!parent)
      throw new InputError(
        "the parent of this entry is missing; give all of the output of `slapcat -n 0`",
        entry.place,
      );
    if (parent !== entry) parent.children.push(entry);
  }
  const root = entries.get("cn=config");
  if (!root) throw new InputError(`${file} has no entry cn=config; give the output of \`slapcat -n 0\``);
  return root;
}

/** In cn=config a backslash is a character like any other, and a quote ends only before a space. */
export function splitConfigValue(text: string): string[] {
  return [...text.matchAll(/([^\s"]*)"(.*?)"(?=\s|$)|\S+/gs)].map(([whole, head, quoted]) =>
    head === undefined ? whole : head + quoted,
  );
}
