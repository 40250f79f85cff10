/** A site's access rules, compiled once, and the walk through them that slapd.access(5) describes. */

import type { AttributeType, Description } from "../schema/model.js";
import type { Schema } from "../schema/schema.js";
import { InputError, type Place, type Warn } from "../text/input-error.js";
import { parseClause } from "./clause.js";
import { guardsOf } from "./derived.js";
import { leastPrivilegesOf } from "./least-privileges.js";
import { Pattern } from "./pattern.js";
import { READ_GRANT } from "./privileges.js";
import type { Aspect, Clause, Question, Rule, Standing, Test } from "./rule.js";
import { EVERYTHING, parseTarget } from "./target.js";
import { type ParseContext, spell, type Word } from "./words.js";

/** The words that follow `access`. */
export interface AccessDirective {
  readonly place: Place;
  readonly words: readonly Word[];
}

/** What slapd does when there are no rules at all. */
const ANYONE_READS: Rule = {
  target: EVERYTHING,
  clauses: [
    {
      tests: [],
      grant: READ_GRANT,
      control: "stop",
      onValue: false,
      appliesTo: { anonymous: "always", authenticated: "always" },
      text: "by * read",
      place: undefined,
    },
  ],
  text: "access to *",
  place: undefined,
};

export function compileRules(
  directives: readonly AccessDirective[],
  schema: Schema,
  legacy: boolean,
  warn: Warn,
): Rule[] {
  const patterns = new Map<string, Pattern>();
  const pattern = (posix: string): Pattern => {
    const shared = patterns.get(posix) ?? new Pattern(posix);
    patterns.set(posix, shared);
    return shared;
  };
  return directives.map((directive) => compileRule(directive, { schema, legacy, warn, pattern }));
}

function compileRule({ place, words }: AccessDirective, context: ParseContext): Rule {
  const starts = words.flatMap((word, index) =>
    word.text.toLowerCase() === "by" ? [{ by: word, index }] : [],
  );
  const what = words.slice(1, starts[0]?.index);
  if (words[0]?.text.toLowerCase() !== "to" || what.length === 0 || starts.length === 0) {
    throw new InputError(
      'expected "access to <what> by <who> <access>"; are its "by" lines indented?',
      place,
    );
  }
  const target = parseTarget(what, context);
  const clauses = starts.map(({ by, index }, nth) =>
    parseClause(by, words.slice(index + 1, starts[nth + 1]?.index), target, context),
  );
  return { target, clauses, text: `access to ${spell(what)}`, place };
}

function allHold(tests: readonly Test[], question: Question): boolean {
  for (const test of tests) if (!test(question)) return false;
  return true;
}

/** A rule whose target matched, with a clause of it that applied, or none if its clauses ran out. */
export interface Step {
  readonly rule: Rule;
  readonly clause: Clause | undefined;
  /** As they stand afterwards. */
  readonly privileges: number;
}

/** The rules that cover one aspect, and what they grant at the least. */
interface Coverage extends Readonly<Record<Standing, number>> {
  readonly rules: readonly Rule[];
}

export class Policy {
  /** Whether a rule can tell `cn;lang-de` from `cn`. */
  readonly mindsOptions: boolean;
  readonly rules: readonly Rule[];
  private readonly onValues: readonly Rule[];
  private readonly guards = new Map<AttributeType, readonly Description[]>();
  private readonly byAspect = new Map<AttributeType | string, Coverage>();

  constructor(rules: readonly Rule[]) {
    this.rules = rules.length > 0 ? rules : [ANYONE_READS];
    this.mindsOptions = rules.some(({ target }) => target.onOptions);
    this.onValues = rules.filter(
      ({ target, clauses }) => target.onValue || clauses.some((one) => one.onValue),
    );
  }

  /** If not, one answer serves for all the values of the attribute. */
  looksAtValues(description: Description): boolean {
    return this.onValues.some(({ target }) => target.coversAspect(description));
  }

  /** The stored attributes whose rules also bind a computed one. */
  guardsOf(type: AttributeType, schema: Schema): readonly Description[] {
    const guards = this.guards.get(type) ?? guardsOf(type, this.rules, schema);
    this.guards.set(type, guards);
    return guards;
  }

  /** The privileges granted. Running out of clauses or of rules grants none, whatever was gathered. */
  decide(question: Question, trace?: Step[]): number {
    let privileges = 0;
    rules: for (const rule of this.coverageOf(question.aspect).rules) {
      if (!allHold(rule.target.tests, question)) continue;
      for (const clause of rule.clauses) {
        const { tests, grant, control } = clause;
        if (!allHold(tests, question)) continue;
        privileges = (privileges & grant.keep) | grant.give;
        trace?.push({ rule, clause, privileges });
        if (control === "stop") return privileges;
        if (control === "break") continue rules;
      }
      trace?.push({ rule, clause: undefined, privileges: 0 });
      return 0;
    }
    return 0;
  }

  coverageOf(aspect: Aspect): Coverage {
    // Options come from clients, without end, so aspects that have them are not remembered.
    const key = typeof aspect === "string" ? aspect : aspect.options === "" ? aspect.type : undefined;
    const known = key && this.byAspect.get(key);
    if (known) return known;
    const rules = this.rules.filter((rule) => rule.target.coversAspect(aspect));
    const coverage = {
      rules,
      anonymous: leastPrivilegesOf(rules, "anonymous"),
      authenticated: leastPrivilegesOf(rules, "authenticated"),
    };
    if (key) this.byAspect.set(key, coverage);
    return coverage;
  }
}
