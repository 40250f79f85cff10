/** Reads `sizelimit`, `timelimit` and `limits`. */
import { Pattern } from "../../access/pattern.js";
import type { Question, Test } from "../../access/rule.js";
import { EVERYTHING } from "../../access/target.js";
import { isAuthenticated, parseGroup } from "../../access/who-identity.js";
import { parsePhrase, requireDn, scopeTest, type Word } from "../../access/words.js";
import { type LimitsRule, type SearchLimits, UNLIMITED } from "../../directory/operations/search/limits.js";
import { isServiceAccount, type Site } from "../../directory/site.js";
import type { NormalDn } from "../../schema/name.js";
import type { Schema } from "../../schema/schema.js";
import { at, InputError, quote, type Warn } from "../../text/input-error.js";
import type { Settings } from "../setting-table.js";
import type { SlapdConf } from "./slapd-conf.js";
import { type Statement, someWords } from "./statement.js";

const SLAPD_DEFAULTS: SearchLimits = {
  ...UNLIMITED,
  size: { soft: 500, hard: "soft" },
  time: { soft: 3600, hard: "soft" },
};

function withLimit(limits: SearchLimits, word: Word, warn: Warn): SearchLimits {
  const [, key, value = ""] = /^([a-z.]+)=(.*)$/.exec(word.text.toLowerCase()) ?? [];
  const number = (): number => {
    if (/^(?:unlimited|none|-1)$/.test(value)) return Infinity;
    if (/^\d+$/.test(value)) return Number(value);
    throw new InputError(`expected a number or "unlimited", not ${quote(value)}`, word);
  };
  const which = key?.startsWith("size") ? "size" : "time";
  switch (key) {
    case "size":
    case "time":
      return { ...limits, [which]: { soft: number(), hard: "soft" } };
    case "size.soft":
    case "time.soft":
      return { ...limits, [which]: { ...limits[which], soft: number() } };
    case "size.hard":
    case "time.hard":
      return {
        ...limits,
        [which]: { ...limits[which], hard: value === "soft" ? value : number() || "soft" },
      };
    case "size.pr":
      return value === "noestimate" ? limits : { ...limits, pageSize: number() || Infinity };
    case "size.prtotal":
      return { ...limits, pagedTotal: value === "hard" || value === "disabled" ? value : number() || "hard" };
    case "size.unchecked": {
      const candidates = value === "disabled" ? 0 : number();
      if (candidates > 0 && candidates < Infinity)
        warn('"size.unchecked" has no effect, unless it is "disabled"', word);
      return { ...limits, searchDisabled: candidates === 0 };
    }
    default:
      throw new InputError(
        `expected a limit such as "size=1000" or "time.hard=60", not ${quote(word.text)}`,
        word,
      );
  }
}

function withDefault(limits: SearchLimits, statement: Statement, warn: Warn): SearchLimits {
  if (statement.name !== "sizelimit" && statement.name !== "timelimit") return limits;
  const spelt = (word: Word): Word =>
    word.text.includes("=") ? word : { ...word, text: `${statement.name.slice(0, 4)}=${word.text}` };
  return someWords(statement).reduce((sum, word) => withLimit(sum, spelt(word), warn), limits);
}

/** For clients that no `limits` line selects. */
export function defaultLimitsOf({ global, database }: SlapdConf, warn: Warn): SearchLimits {
  return [...global, ...database].reduce(
    (limits, statement) => withDefault(limits, statement, warn),
    SLAPD_DEFAULTS,
  );
}

function parseSelector(text: string, schema: Schema, warn: Warn): Test {
  const lower = text.toLowerCase();
  if (lower === "*") return () => true;
  if (lower === "users") return isAuthenticated;
  if (/^(?:dn\.(?:self\.)?)?anonymous(?:=|$)/.test(lower)) return (question) => !isAuthenticated(question);
  if (/^group[/=]/.test(lower)) {
    return parseGroup(parsePhrase(text), EVERYTHING, {
      schema,
      warn,
      legacy: false,
      pattern: (posix) => new Pattern(posix),
    });
  }
  const [, type, style, dn = text] = /^dn(?:\.(self|this))?(?:\.([a-z]+))?=(.*)$/is.exec(text) ?? [];
  const subject = ({ entry, requester }: Question): NormalDn =>
    type?.toLowerCase() === "this" ? entry.key : requester.name.key;
  if (dn === "*" || (style === "regex" && dn === ".*")) return () => true;
  if (style?.toLowerCase() === "regex") {
    const pattern = new Pattern(dn);
    return (question) => subject(question) !== "" && pattern.test(subject(question));
  }
  const inScope = scopeTest(style?.toLowerCase());
  if (!inScope) throw new InputError(`${quote(style ?? "")} is not a style of "dn"`);
  const base = requireDn(dn, schema);
  return (question) => subject(question) !== "" && inScope(subject(question), base);
}

/** A `limits` line starts from the defaults that stand above it. */
function rulesOf({ global, database }: SlapdConf, schema: Schema, warn: Warn): LimitsRule[] {
  const rules: LimitsRule[] = [];
  let defaults = SLAPD_DEFAULTS;
  for (const statement of [...global, ...database]) {
    defaults = withDefault(defaults, statement, () => {});
    if (statement.name !== "limits") continue;
    const [who, ...words] = statement.words;
    if (!who || words.length === 0) throw new InputError('expected "limits <who> <limit>…"', statement.place);
    const limits = words.reduce((sum, word) => withLimit(sum, word, warn), defaults);
    rules.push({ applies: at(who, () => parseSelector(who.text, schema, warn)), limits });
  }
  return rules;
}

export function searchLimitsOf(
  conf: SlapdConf,
  { schema, suffix }: Pick<Site, "schema" | "suffix">,
  settings: Settings,
  warn: Warn,
): Pick<Site, "limits" | "limitsRules"> {
  const defaults = defaultLimitsOf(conf, warn);
  const limits: SearchLimits = {
    ...defaults,
    size: { ...defaults.size, soft: settings["limits.search_results"] },
    time: { ...defaults.time, soft: settings["limits.search_time"] },
  };
  const services: LimitsRule = {
    applies: ({ requester }) => isServiceAccount({ suffix }, requester.name),
    limits: { ...limits, size: UNLIMITED.size },
  };
  return {
    limits,
    limitsRules: [...rulesOf(conf, schema, warn), ...(settings["limits.exempt_services"] ? [services] : [])],
  };
}
