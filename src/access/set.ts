/**
 * `by set=…`: an expression over sets of strings, which holds if its result is not empty.
 *
 *     set  = term (("|" | "&" | "+") term)*        from left to right, with no precedence
 *     term = ("this" | "user" | "[" text "]" | "(" set ")") step*
 *     step = ("/" | "->") (attribute ["*"] | "-" (number | "*"))
 *
 * slapd pastes `$1` into the expression and then parses it. Here it is parsed first, so a DN stays text.
 */

import { parseSearchUrl } from "../ldap/search-url.js";
import { compileFilter } from "../schema/condition.js";
import type { Description, EntryView } from "../schema/model.js";
import type { Schema } from "../schema/schema.js";
import { identityOf } from "../schema/values.js";
import { type Bytes, fromText, NO_BYTES } from "../text/bytes.js";
import { InputError, quote } from "../text/input-error.js";
import type { Question, Target, Test } from "./rule.js";
import { compileTemplate } from "./template.js";
import { type Phrase, requireDescription, requireValue, unknownStyle } from "./words.js";

type Expression = (question: Question) => ReadonlySet<Bytes>;

const OPERATORS: Readonly<Record<string, (left: ReadonlySet<Bytes>, right: ReadonlySet<Bytes>) => Bytes[]>> =
  {
    "|": (left, right) => [...left, ...right],
    "&": (left, right) => [...left].filter((member) => right.has(member)),
    "+": (left, right) => [...left].flatMap((head) => [...right].map((tail) => (head + tail) as Bytes)),
  };

function normalValues(entry: EntryView, { type, options }: Description, schema: Schema): Bytes[] {
  return type === schema.system.entryDN
    ? [entry.key]
    : entry.values(type, options).map((value) => identityOf(type, value, schema));
}

/** The values of an attribute in the entry that `member` names, or in those that it finds as a URL. */
function gather(member: Bytes, wanted: Description, question: Question, schema: Schema): Bytes[] {
  const url = parseSearchUrl(member);
  const name = schema.names.parse(url?.dn ?? member);
  if (!name) return [];
  if (!url) {
    const entry = question.groups.find(name.key);
    return entry ? normalValues(entry, wanted, schema) : [];
  }
  const descriptions = [...url.attributes.flatMap((one) => schema.describe(one) ?? []), wanted];
  const condition = compileFilter(url.filter ?? { kind: "and", filters: [] }, schema);
  return [...question.groups.select(name.key, url.scope, condition)].flatMap((entry) =>
    descriptions.flatMap((description) => normalValues(entry, description, schema)),
  );
}

function chase(from: Expression, wanted: Description, repeatedly: boolean, schema: Schema): Expression {
  return (question) => {
    const found = new Set([...from(question)].flatMap((member) => gather(member, wanted, question, schema)));
    // A Set's iterator also visits what is added while it runs.
    if (repeatedly)
      for (const member of found)
        for (const next of gather(member, wanted, question, schema)) found.add(next);
    return found;
  };
}

/** The DN itself, its parent, and so on up to the empty DN. */
function lineage(dn: Bytes): Bytes[] {
  const rdns = dn === "" ? [] : dn.split(",");
  return [...rdns.map((_, index) => rdns.slice(index).join(",") as Bytes), NO_BYTES];
}

function ancestors(from: Expression, level: string): Expression {
  const pick = (dn: Bytes): Bytes[] =>
    level === "*" ? lineage(dn) : [lineage(dn)[Number(level)] ?? NO_BYTES];
  return (question) => new Set([...from(question)].flatMap(pick));
}

export function parseSet(phrase: Phrase, target: Target, schema: Schema): Test {
  const source = requireValue(phrase);
  const { style = "exact" } = phrase;
  if (!["exact", "base", "expand", "regex"].includes(style)) unknownStyle(phrase);
  let rest = source.trimStart();

  function take(pattern: RegExp): RegExpExecArray | null {
    const match = pattern.exec(rest);
    if (match) rest = rest.slice(match[0].length).trimStart();
    return match;
  }

  function fail(expected: string): never {
    throw new InputError(
      `bad set ${quote(source)}: expected ${expected} at ${rest ? quote(rest) : "its end"}`,
    );
  }

  function start(): Expression {
    if (take(/^this\b/)) return ({ entry }) => new Set([entry.key]);
    if (take(/^user\b/))
      return ({ requester }) => new Set(requester.name.key === "" ? [] : [requester.name.key]);
    const literal = take(/^\[([^\]]*)\]/)?.[1];
    if (literal !== undefined) {
      const text =
        style === "expand" || style === "regex"
          ? compileTemplate(literal, target)
          : (): Bytes => fromText(literal);
      return (question) => new Set([text(question)]);
    }
    if (!take(/^\(/)) fail('"this", "user", "[" or "("');
    const inner = set();
    return take(/^\)/) ? inner : fail('")"');
  }

  function term(): Expression {
    let expression = start();
    while (take(/^(?:\/|->)/)) {
      const [, level, name = "", star] =
        take(/^(?:-(\d+|\*)|((?:[\w;.]|-(?!>))+)(\*)?)/) ?? fail("an attribute");
      expression = level
        ? ancestors(expression, level)
        : chase(expression, requireDescription(name, schema), !!star, schema);
    }
    return expression;
  }

  function set(): Expression {
    let expression = term();
    for (let join = OPERATORS[rest.charAt(0)]; join; join = OPERATORS[rest.charAt(0)]) {
      take(/^./);
      const [left, right, combine] = [expression, term(), join];
      expression = (question) => new Set(combine(left(question), right(question)));
    }
    return expression;
  }

  const whole = set();
  return rest === "" ? (question) => whole(question).size > 0 : fail('"|", "&" or "+"');
}
