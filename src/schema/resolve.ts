/** Resolves the references among definitions, in whatever order they were given. */
import type { Bytes } from "../text/bytes.js";
import { InputError, quote, showPlace } from "../text/input-error.js";
import { type Definition, kindName } from "./definition.js";
import { CLASS_MATCH, findRule, type MatchingRule } from "./matching-rules.js";
import type { AttributeType, ObjectClass } from "./model.js";
import { CLASS_NAME_SYNTAX, findSyntax } from "./syntaxes.js";

/** Jamm and Courier both define these, under their own OIDs. The first stands, and answers to both. */
const SHARED_NAMES = ["mailbox", "quota", "clearpassword", "maildrop", "mailsource"];

const CLASS_VALUED_OIDS = ["2.5.4.0", "2.5.21.9"];
const USAGES = ["userapplications", "directoryoperation", "distributedoperation", "dsaoperation"];

function fail(definition: Definition, cause: string): never {
  throw new InputError(`${definition.names[0] ?? definition.oid}: ${cause}`, definition.place);
}

/** The definitions of one kind by OID and lower-case name, each built once, on first use. */
class Registry<T> {
  readonly built: T[] = [];
  private readonly kind: Definition["kind"];
  private readonly build: (definition: Definition) => T;
  private readonly definitions = new Map<string, Definition>();
  private readonly results = new Map<Definition, T | undefined>();

  constructor(kind: Definition["kind"], all: readonly Definition[], build: (definition: Definition) => T) {
    this.kind = kind;
    this.build = build;
    for (const definition of all) if (definition.kind === kind) this.register(definition);
  }

  /** Builds them all. The map also holds each name as written, which spares most lookups a lower-casing. */
  byName(): Map<string, T> {
    const map = new Map<string, T>();
    for (const [key, definition] of this.definitions) {
      for (const name of [key, ...definition.names]) map.set(name, this.resolve(definition));
    }
    return map;
  }

  get(name: string, user: Definition): T {
    const definition = this.definitions.get(name.toLowerCase());
    if (definition) return this.resolve(definition);
    return fail(
      user,
      `the ${kindName(this.kind)} ${quote(name)} is not defined; include the schema that has it`,
    );
  }

  private register(definition: Definition): void {
    const names = definition.names.map((name) => name.toLowerCase());
    const shared = this.kind === "attribute" && names.length === 1 && SHARED_NAMES.includes(names[0] ?? "");
    const twin = shared ? this.definitions.get(names[0] ?? "") : undefined;
    for (const key of twin ? [definition.oid] : [definition.oid, ...names]) {
      const other = this.definitions.get(key);
      if (other && other !== definition) {
        fail(definition, `${quote(key)} is already defined at ${showPlace(other.place)}`);
      }
      this.definitions.set(key, twin ?? definition);
    }
  }

  private resolve(definition: Definition): T {
    if (this.results.has(definition))
      return this.results.get(definition) ?? fail(definition, "it is its own superior");
    this.results.set(definition, undefined);
    const result = this.build(definition);
    this.results.set(definition, result);
    this.built.push(result);
    return result;
  }
}

function ruleOf(definition: Definition, keyword: string, use: MatchingRule["use"]): MatchingRule | undefined {
  const name = definition.terms.get(keyword)?.[0];
  if (name === undefined) return undefined;
  const rule = findRule(name) ?? fail(definition, `the matching rule ${quote(name)} is not known`);
  return rule.use === use ? rule : fail(definition, `${rule.name} cannot be used for ${keyword}`);
}

function buildType(definition: Definition, types: Registry<AttributeType>): AttributeType {
  const { oid, names, terms } = definition;
  const superiorName = terms.get("SUP")?.[0];
  const superior = superiorName === undefined ? undefined : types.get(superiorName, definition);
  const syntaxOid = terms.get("SYNTAX")?.[0]?.replace(/\{.*/, "");
  const syntax = syntaxOid === undefined ? superior?.syntax : findSyntax(syntaxOid);
  if (!syntax)
    fail(definition, syntaxOid ? `the syntax ${syntaxOid} is not known` : "it needs SYNTAX or SUP");
  const usage = USAGES.indexOf(terms.get("USAGE")?.[0]?.toLowerCase() ?? "userapplications");
  if (usage < 0) fail(definition, "USAGE is not one of the four that RFC 4512 names");
  const classValued = CLASS_VALUED_OIDS.includes(oid);
  const type: AttributeType = {
    index: types.built.length,
    oid,
    name: names[0] ?? oid,
    superior,
    family: [],
    syntax: classValued ? CLASS_NAME_SYNTAX : syntax,
    equality: classValued ? CLASS_MATCH : (ruleOf(definition, "EQUALITY", "equality") ?? superior?.equality),
    ordering: ruleOf(definition, "ORDERING", "ordering") ?? superior?.ordering,
    substrings: ruleOf(definition, "SUBSTR", "substrings") ?? superior?.substrings,
    singleValued: terms.has("SINGLE-VALUE"),
    operational: usage > 0,
    closed: terms.has("X-CLOSED"),
    derived: terms.has("X-COMPUTED"),
    obsolete: terms.has("OBSOLETE"),
    userModifiable: !terms.has("NO-USER-MODIFICATION"),
    definition,
  };
  for (let ancestor: AttributeType | undefined = type; ancestor; ancestor = ancestor.superior) {
    (ancestor.family as AttributeType[]).push(type);
  }
  return type;
}

function buildClass(
  definition: Definition,
  classes: Registry<ObjectClass>,
  types: Registry<AttributeType>,
): ObjectClass {
  const { oid, names, terms } = definition;
  const kinds = (["abstract", "structural", "auxiliary"] as const).filter((kind) =>
    terms.has(kind.toUpperCase()),
  );
  if (kinds.length > 1) fail(definition, `it cannot be both ${kinds.join(" and ")}`);
  const kind = kinds[0] ?? "structural";
  // RFC 4512, section 2.4.1: a structural class is a `top` whether it says so or not.
  const superiorNames = terms.get("SUP") ?? (kind === "structural" ? ["top"] : []);
  const superiors = superiorNames.map((name) => classes.get(name, definition));
  const misfit = superiors.find((superior) => superior.kind !== "abstract" && superior.kind !== kind);
  if (misfit) fail(definition, `it is ${kind}, so it cannot extend the ${misfit.kind} class ${misfit.name}`);
  const own = (keyword: string): AttributeType[] =>
    (terms.get(keyword) ?? []).map((name) => types.get(name, definition));
  const required = new Set([...superiors.flatMap((superior) => [...superior.required]), ...own("MUST")]);
  const name = (names[0] ?? oid) as Bytes;
  return {
    oid,
    name,
    kind,
    lineage: [...new Set([name, ...superiors.flatMap((superior) => superior.lineage)])],
    required,
    allowed: new Set([...required, ...superiors.flatMap((superior) => [...superior.allowed]), ...own("MAY")]),
    definition,
  };
}

export interface Resolved {
  readonly attributeTypes: readonly AttributeType[];
  readonly objectClasses: readonly ObjectClass[];
  readonly typesByName: ReadonlyMap<string, AttributeType>;
  readonly classesByName: ReadonlyMap<string, ObjectClass>;
}

export function resolveDefinitions(definitions: readonly Definition[]): Resolved {
  const types: Registry<AttributeType> = new Registry("attribute", definitions, (one) =>
    buildType(one, types),
  );
  const classes: Registry<ObjectClass> = new Registry("class", definitions, (one) =>
    buildClass(one, classes, types),
  );
  return {
    typesByName: types.byName(),
    classesByName: classes.byName(),
    attributeTypes: types.built,
    objectClasses: classes.built,
  };
}
