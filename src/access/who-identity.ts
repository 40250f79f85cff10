/** The `<who>` forms that ask who the requester is: self, dn, dnattr and group. */

import { parseSearchUrl } from "../ldap/search-url.js";
import { compileFilter, evaluate } from "../schema/condition.js";
import { isEqual } from "../schema/matching-rules.js";
import { type Description, type EntryView, isWithin } from "../schema/model.js";
import { levelsBelow, type NormalDn } from "../schema/name.js";
import type { Schema } from "../schema/schema.js";
import { Syntaxes } from "../schema/syntaxes.js";
import type { Bytes } from "../text/bytes.js";
import { InputError, quote } from "../text/input-error.js";
import { tidyDnPattern } from "./pattern.js";
import type { Question, Target, Test } from "./rule.js";
import { compilePatternTemplate, compileTemplate, hasReferences } from "./template.js";
import {
  looksLikePattern,
  type ParseContext,
  type Phrase,
  requireDescription,
  requireDn,
  requireValue,
  scopeTest,
  unknownStyle,
} from "./words.js";

export const isAuthenticated: Test = ({ requester }) => requester.name.key !== "";

function holdsValue(
  entry: EntryView,
  { type, options }: Description,
  normal: Bytes,
  schema: Schema,
): boolean {
  const rule = type.equality;
  if (!rule) return false;
  return type.family.some((one) =>
    entry.values(one, options).some((value) => isEqual(rule, value, normal, schema)),
  );
}

function requireDnValued(name: string, schema: Schema): Description {
  const description = requireDescription(name, schema);
  const { syntax } = description.type;
  if (syntax === Syntaxes.dn || syntax === Syntaxes.nameAndUid) return description;
  throw new InputError(`the values of ${quote(name)} are not DNs`);
}

/** A DN, fixed or expanded. An expansion that is no DN names nobody. */
function compileDn(
  dn: string,
  expand: boolean,
  target: Target,
  schema: Schema,
): (question: Question) => NormalDn | undefined {
  if (expand) {
    const template = compileTemplate(dn, target);
    return (question) => schema.names.parse(template(question))?.key;
  }
  const key = requireDn(dn, schema);
  return () => key;
}

export function parseSelf(phrase: Phrase): Test {
  const level = Number(/^level\{(-?\d+)\}$/.exec(phrase.style ?? "level{0}")?.[1] ?? unknownStyle(phrase));
  return ({ requester: { name }, entry }) => {
    if (name.key === "") return false;
    return level >= 0
      ? levelsBelow(name.key, entry.key) === level
      : levelsBelow(entry.key, name.key) === -level;
  };
}

export function parseDnClause(phrase: Phrase, target: Target, context: ParseContext): Test {
  const dn = requireValue(phrase);
  const { style, modifier } = phrase;
  if (modifier !== undefined && modifier !== "expand")
    throw new InputError(`${quote(modifier)} is not "expand"`);
  if (style === "regex" || (context.legacy && style === undefined && looksLikePattern(dn))) {
    if (dn === "*") return isAuthenticated;
    const pattern = compilePatternTemplate(dn === "" ? "^$" : tidyDnPattern(dn), target, context);
    return (question) => pattern(question).test(question.requester.name.key);
  }
  // Its manual says that this is "base", but slapd lets nobody match it.
  if (style === "level{0}") return () => false;
  const inScope = scopeTest(style === "expand" ? "exact" : style) ?? unknownStyle(phrase);
  const baseOf = compileDn(dn, style === "expand" || modifier === "expand", target, context.schema);
  return (question) => {
    const base = baseOf(question);
    return base !== undefined && inScope(question.requester.name.key, base);
  };
}

/** With a `self…` privilege, a requester who is not listed yet may put their own DN on the list. */
export function parseDnAttribute(phrase: Phrase, selfOnly: boolean, schema: Schema): Test {
  const listing = requireDnValued(requireValue(phrase), schema);
  return (question) => {
    const { requester, entry, aspect } = question;
    if (!isAuthenticated(question)) return false;
    if (holdsValue(entry, listing, requester.name.key, schema)) return true;
    return selfOnly && typeof aspect !== "string" && isWithin(aspect, listing);
  };
}

/** The members of a dynamic group are the entries that its URLs find. */
function findsRequester(text: Bytes, { requester, entry, groups }: Question, schema: Schema): boolean {
  const url = parseSearchUrl(text);
  const base = url && schema.names.parse(url.dn);
  const { key } = requester.name;
  const own = key === entry.key ? entry : groups.find(key);
  if (!url?.filter || !base || !own || url.attributes.length > 0) return false;
  return (
    scopeTest(url.scope)?.(key, base.key) === true &&
    evaluate(compileFilter(url.filter, schema), own) === true
  );
}

export function parseGroup(phrase: Phrase, target: Target, { schema, legacy }: ParseContext): Test {
  const dn = requireValue(phrase);
  const { style = legacy && hasReferences(dn) ? "expand" : "exact" } = phrase;
  if (!["exact", "base", "expand", "regex"].includes(style)) unknownStyle(phrase);
  const [className = "groupOfNames", memberName = "member"] = phrase.path;
  const objectClass = schema.objectClass(className);
  if (!objectClass) throw new InputError(`the object class ${quote(className)} is not in the schema`);
  const listing = requireDescription(memberName, schema);
  const dynamic = schema.systemType("labeledURI").family.includes(listing.type);
  const member = dynamic ? listing : requireDnValued(memberName, schema);
  if (!objectClass.allowed.has(member.type)) {
    throw new InputError(`the object class ${objectClass.name} does not allow ${member.type.name}`);
  }
  const groupOf = compileDn(dn, style === "expand" || style === "regex", target, schema);
  const classes: Description = { type: schema.system.objectClass, options: "" };
  const lists = (group: EntryView, question: Question): boolean =>
    holdsValue(group, classes, objectClass.name, schema) &&
    (dynamic
      ? group.values(member.type).some((url) => findsRequester(url, question, schema))
      : holdsValue(group, member, question.requester.name.key, schema));
  return (question) => {
    const key = isAuthenticated(question) ? groupOf(question) : undefined;
    if (key === undefined) return false;
    const { groups, entry } = question;
    const memo = `${objectClass.name}/${memberName}/${key}`;
    let isMember = groups.memberships.get(memo);
    if (isMember === undefined) {
      const group = key === entry.key ? entry : groups.find(key);
      isMember = group !== undefined && lists(group, question);
      groups.memberships.set(memo, isMember);
    }
    return isMember;
  };
}
