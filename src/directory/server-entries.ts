/** The two entries that describe the server itself: the root DSE and the subschema (RFC 4512, 5.1 and 4.2). */

import { ControlOid } from "../ldap/controls.js";
import { Oid } from "../ldap/messages.js";
import { formatDefinition } from "../schema/definition.js";
import { ALL_RULES } from "../schema/matching-rules.js";
import type { Name } from "../schema/name.js";
import { ALL_SYNTAXES } from "../schema/syntaxes.js";
import { type Bytes, fromText } from "../text/bytes.js";
import { Entry, NO_ID, SUBSCHEMA_DN } from "../tree/entry.js";
import type { Tree } from "../tree/tree.js";
import type { Site } from "./site.js";

type Content = Readonly<Record<string, readonly string[]>>;

const FEATURES = [
  "1.3.6.1.1.14", // increment
  "1.3.6.1.4.1.4203.1.5.1", // "+"
  "1.3.6.1.4.1.4203.1.5.2", // "@class"
  "1.3.6.1.4.1.4203.1.5.3", // (&) and (|)
  "1.3.6.1.4.1.4203.1.5.4", // language tags
  "1.3.6.1.4.1.4203.1.5.5", // language ranges
];

function rootDse({ suffix, offersTls }: Site): Content {
  return {
    objectClass: ["top", "OpenLDAProotDSE"],
    structuralObjectClass: ["OpenLDAProotDSE"],
    namingContexts: [suffix.dn],
    supportedControl: Object.values(ControlOid),
    supportedExtension: [...(offersTls ? [Oid.startTls] : []), Oid.passwordModify, Oid.whoAmI],
    supportedFeatures: FEATURES,
    supportedLDAPVersion: ["3"],
    vendorName: ["mailtree"],
  };
}

function subschema({ schema }: Site): Content {
  return {
    objectClass: ["top", "subentry", "subschema", "extensibleObject"],
    structuralObjectClass: ["subentry"],
    cn: ["Subschema"],
    ldapSyntaxes: ALL_SYNTAXES.map(({ oid, name }) => `( ${oid} DESC '${name}' )`),
    matchingRules: ALL_RULES.map(({ oid, name, syntax }) => `( ${oid} NAME '${name}' SYNTAX ${syntax.oid} )`),
    attributeTypes: schema.attributeTypes.map(({ definition }) => fromText(formatDefinition(definition))),
    objectClasses: schema.objectClasses.map(({ definition }) => fromText(formatDefinition(definition))),
  };
}

export function isServerEntry(name: Name): boolean {
  return name.key === "" || name.key === "cn=subschema";
}

/** `name` is one for which `isServerEntry` holds. */
export function serverEntry(site: Site, tree: Tree, name: Name): Entry {
  const attributes = Object.entries(name.key === "" ? rootDse(site) : subschema(site)).map(
    ([type, values]) => ({
      type: site.schema.systemType(type),
      options: "",
      values: values as readonly Bytes[],
    }),
  );
  const spelling = name.key === "" ? name : site.schema.names.require(SUBSCHEMA_DN);
  return new Entry(tree, NO_ID, NO_ID, spelling, attributes);
}
