/** Attribute type and object class descriptions (RFC 4512, section 4.1), as slapd's .schema files write them. */
import { InputError, type Place, quote } from "../text/input-error.js";

export const NUMERIC_OID = /^(?:0|[1-9]\d*)(?:\.(?:0|[1-9]\d*))*$/;
export const KEYSTRING = /^[a-z][a-z0-9-]*$/i;

export interface Definition {
  readonly kind: "attribute" | "class";
  readonly oid: string;
  readonly names: readonly string[];
  /** By upper-case keyword, in the order given. A flag has no values. */
  readonly terms: ReadonlyMap<string, readonly string[]>;
  readonly place: Place;
}

type Shape = "flag" | "one" | "list";

const COMMON_TERMS = { NAME: "list", DESC: "one", OBSOLETE: "flag" } as const;

/** In the order of the RFC, which is how definitions are published. */
const TERMS: Readonly<Record<Definition["kind"], Readonly<Record<string, Shape>>>> = {
  attribute: {
    ...COMMON_TERMS,
    SUP: "one",
    EQUALITY: "one",
    ORDERING: "one",
    SUBSTR: "one",
    SYNTAX: "one",
    "SINGLE-VALUE": "flag",
    COLLECTIVE: "flag",
    "NO-USER-MODIFICATION": "flag",
    USAGE: "one",
  },
  class: {
    ...COMMON_TERMS,
    SUP: "list",
    ABSTRACT: "flag",
    STRUCTURAL: "flag",
    AUXILIARY: "flag",
    MUST: "list",
    MAY: "list",
  },
};

/** The names that `objectidentifier` directives give to OIDs. `name:1.2` extends one. */
export class OidMacros {
  private readonly oids = new Map<string, string>();

  private readonly substitutes = new Map<string, string>();

  /** For `ldapsyntax`, which lets a known syntax stand in for a new one. */
  substitute(syntax: string, standIn: string): void {
    this.substitutes.set(this.expand(syntax), this.expandSyntax(standIn));
  }

  expandSyntax(text: string): string {
    const oid = this.expand(text);
    return this.substitutes.get(oid) ?? oid;
  }

  define(name: string, oid: string): void {
    const expanded = this.expand(oid);
    const known = this.oids.get(name.toLowerCase());
    if (known && known !== expanded) throw new InputError(`${quote(name)} already stands for ${known}`);
    this.oids.set(name.toLowerCase(), expanded);
  }

  expand(text: string): string {
    const [name = "", ...arcs] = text.split(":");
    const oid = [this.oids.get(name.toLowerCase()) ?? name, ...arcs].join(".");
    if (NUMERIC_OID.test(oid)) return oid;
    throw new InputError(`${quote(text)} is neither an OID nor a name given by "objectidentifier"`);
  }
}

export function parseDefinition(
  kind: Definition["kind"],
  text: string,
  macros: OidMacros,
  place: Place,
): Definition {
  const tokens = (text.match(/'[^']*'|[()$']|[^\s()$']+/g) ?? []).reverse();

  function word(after: string): string {
    const token = tokens.pop();
    if (token === "'") throw new InputError("a quote is not closed");
    if (token === undefined) throw new InputError('the closing ")" is missing; are all its lines indented?');
    if (/^[()$]$/.test(token)) throw new InputError(`unexpected "${token}" after ${after}`);
    return token.replace(/^'|'$/g, "");
  }

  function take(token: string): boolean {
    return tokens.at(-1) === token && tokens.pop() !== undefined;
  }

  function valuesOf(keyword: string, shape: Shape): string[] {
    if (shape === "flag") return [];
    if (shape === "one" || !take("(")) return [word(keyword)];
    const values: string[] = [];
    while (!take(")")) {
      values.push(word(keyword));
      take("$");
    }
    return values;
  }

  if (!take("(")) throw new InputError('a definition starts with "("');
  const oid = macros.expand(word('"("'));
  const terms = new Map<string, string[]>();
  while (!take(")")) {
    const given = word([...terms.keys()].at(-1) ?? "the OID");
    const keyword = given.toUpperCase();
    const shape = keyword.startsWith("X-") ? "list" : TERMS[kind][keyword];
    if (!shape)
      throw new InputError(`${quote(given)} has no meaning in the definition of an ${kindName(kind)}`);
    if (terms.has(keyword)) throw new InputError(`${keyword} is given twice`);
    terms.set(keyword, valuesOf(keyword, shape));
  }
  if (tokens.length > 0)
    throw new InputError(`unexpected ${quote(tokens.at(-1) ?? "")} after the closing ")"`);

  const syntax = terms.get("SYNTAX")?.[0];
  if (syntax)
    terms.set("SYNTAX", [syntax.replace(/^.*?(?=\{\d+\}$|$)/, (name) => macros.expandSyntax(name))]);
  const names = terms.get("NAME") ?? [];
  const badName = names.find((name) => !KEYSTRING.test(name));
  if (badName !== undefined) throw new InputError(`${quote(badName)} is not a valid name`);
  return { kind, oid, names, terms, place };
}

export function kindName(kind: Definition["kind"]): string {
  return kind === "attribute" ? "attribute type" : "object class";
}

/** The description as the subschema entry publishes it. */
export function formatDefinition({ kind, oid, terms }: Definition): string {
  const extensions = [...terms.keys()].filter((keyword) => keyword.startsWith("X-"));
  const parts = [oid];
  for (const keyword of [...Object.keys(TERMS[kind]), ...extensions]) {
    const values = terms.get(keyword);
    if (!values || (values.length === 0 && TERMS[kind][keyword] !== "flag")) continue;
    const quoted = keyword === "NAME" || keyword === "DESC" || extensions.includes(keyword);
    const list = quoted ? values.map((value) => `'${value}'`).join(" ") : values.join(" $ ");
    parts.push(values.length > 1 ? `${keyword} ( ${list} )` : `${keyword} ${list}`.trimEnd());
  }
  return `( ${parts.join(" ")} )`;
}
