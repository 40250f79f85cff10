/** Builds the schema from a configuration's definitions, on top of those that are always there. */

import { type Definition, OidMacros, parseDefinition } from "../../schema/definition.js";
import { Schema } from "../../schema/schema.js";
import { at, InputError, type Warn } from "../../text/input-error.js";
import { type Directive, definitionOf, wordsOf } from "./directives.js";
import { builtIn, readDirectives } from "./includes.js";

/** slapd has these without an `objectidentifier`. */
const BUILT_IN_MACROS: Readonly<Record<string, string>> = {
  OMsyn: "1.3.6.1.4.1.1466.115.121.1",
  OMsBoolean: "OMsyn:7",
  OMsDN: "OMsyn:12",
  OMsDirectoryString: "OMsyn:15",
  OMsIA5String: "OMsyn:26",
  OMsInteger: "OMsyn:27",
  OMsOID: "OMsyn:38",
  OMsOctetString: "OMsyn:40",
};

/** slapd looks only at the start of the word, and its own dsee.schema has an "attributeype". */
function kindOf(name: string): Definition["kind"] | undefined {
  if (name.startsWith("attribute") && name !== "attributeoptions") return "attribute";
  return name === "objectclass" || name === "objectclasses" ? "class" : undefined;
}

export function isSchemaDirective({ name }: Directive): boolean {
  return kindOf(name) !== undefined || name === "objectidentifier" || name === "ldapsyntax";
}

function definitionsIn(directives: readonly Directive[], warn: Warn): Definition[] {
  const macros = new OidMacros();
  for (const [name, oid] of Object.entries(BUILT_IN_MACROS)) macros.define(name, oid);
  return directives.filter(isSchemaDirective).flatMap((directive) =>
    at(directive.place, () => {
      const kind = kindOf(directive.name);
      if (kind) return parseDefinition(kind, definitionOf(directive, warn), macros, directive.place);
      if (directive.name === "ldapsyntax") {
        const [, oid, substitute] =
          /^\s*\(\s*(\S+).*\sX-SUBST\s+'([^']+)'/is.exec(definitionOf(directive, warn)) ?? [];
        if (!oid || !substitute)
          throw new InputError('"ldapsyntax" needs an X-SUBST that names a known syntax');
        macros.substitute(oid, substitute);
        return [];
      }
      const [name, oid, extra] = wordsOf(directive, warn);
      if (!name || !oid || extra) throw new InputError('expected "objectidentifier <name> <OID>"');
      macros.define(name.text, oid.text);
      return [];
    }),
  );
}

function except(definitions: readonly Definition[], others: readonly Definition[]): Definition[] {
  const keysOf = ({ kind, oid }: Definition): string => `${kind} ${oid}`;
  const taken = new Set(others.map(keysOf));
  return definitions.filter((definition) => !taken.has(keysOf(definition)));
}

function hasName(definition: Definition, name: string): boolean {
  return definition.names.some((one) => one.toLowerCase() === name);
}

export function buildSchema(
  directives: readonly Directive[],
  supplements: readonly string[],
  warn: Warn,
): Schema {
  const supplied = (name: string): Definition[] => definitionsIn(readDirectives(builtIn(name), warn), warn);
  // Old schema files define what slapd now has built in. The server depends on its own versions.
  const system = ["system.schema", "mailtree.schema", "mailtree-computed.schema"].flatMap(supplied);
  const own = except(definitionsIn(directives, warn), system);
  // Courier's authldap.schema uses mailhost, but has its definition commented out.
  const lacksMailhost =
    own.some((one) => hasName(one, "couriermailaccount")) && !own.some((one) => hasName(one, "mailhost"));
  const mailhost = lacksMailhost ? supplied("courier.schema").filter((one) => hasName(one, "mailhost")) : [];
  const standard = [...["core.schema", ...supplements].flatMap(supplied), ...mailhost];
  return new Schema([...system, ...except(standard, own), ...own]);
}
