/** Reads `allow`, `disallow`, `require`, `security`, `restrict` and `readonly`. */
import type { Word } from "../../access/words.js";
import {
  type Activity,
  type Admission,
  ALLOWANCES,
  type Minimum,
  PROHIBITIONS,
  REQUIREMENTS,
  type Restrictions,
  UPDATES,
} from "../../directory/restrictions.js";
import { Oid } from "../../ldap/messages.js";
import { InputError, quote } from "../../text/input-error.js";
import type { SlapdConf } from "./slapd-conf.js";
import { isOn, named, oneOf, type Statement, someWords } from "./statement.js";

/** `bind_v2` is a setting. The others are about controls that mailtree does not have. */
const OTHER_ALLOWANCES = ["bind_v2", "proxy_authz_anon"] as const;
const OTHER_PROHIBITIONS = ["proxy_authz_non_critical", "dontusecopy_non_critical"] as const;

const RESTRICTABLE: ReadonlyMap<string, readonly Activity[]> = new Map<string, readonly Activity[]>([
  ...(["add", "bind", "compare", "delete", "modify", "rename", "search"] as const).map(
    (name): [string, Activity[]] => [name, [name]],
  ),
  ["modrdn", ["rename"]],
  ["read", ["compare", "search"]],
  ["write", ["add", "delete", "modify", "rename"]],
  ["extended", ["startTls", "whoAmI", "passwordModify"]],
  [`extended=${Oid.startTls}`, ["startTls"]],
  [`extended=${Oid.whoAmI}`, ["whoAmI"]],
  [`extended=${Oid.passwordModify}`, ["passwordModify"]],
]);

function wordsOf(statements: readonly Statement[], name: string): Word[] {
  return named(statements, name).flatMap(someWords);
}

function minimumOf(word: Word): Minimum {
  const [, update, factor, number] =
    /^(update_)?(ssf|transport|tls|sasl|(?<!_)simple_bind)=(\d+)$/.exec(word.text.toLowerCase()) ?? [];
  if (!factor)
    throw new InputError(
      `expected a factor such as "tls=128" or "simple_bind=128", not ${quote(word.text)}`,
      word,
    );
  const strength = Number(number);
  if (factor === "simple_bind") return { of: "ssf", for: "binds", strength };
  return {
    of: factor === "ssf" ? factor : (`${factor}_ssf` as Minimum["of"]),
    for: update ? "updates" : "all",
    strength,
  };
}

function requirementsOf(statements: readonly Statement[]): Restrictions["required"] {
  return wordsOf(statements, "require").flatMap((word) => {
    const requirement = oneOf(word, [...REQUIREMENTS, "none", "sasl"]);
    if (requirement === "sasl")
      throw new InputError('"require SASL" is not supported; mailtree has only simple binds', word);
    return requirement === "none" ? [] : requirement;
  });
}

/** A database can replace a global minimum, but not lift it, nor any other global restriction. */
function restrictionsOf(statements: readonly Statement[], inherited?: Restrictions): Restrictions {
  const keyed = (minimums: readonly Minimum[]): [string, Minimum][] =>
    minimums.map((one) => [one.of + one.for, one]);
  const own = [...new Map(keyed(wordsOf(statements, "security").map(minimumOf))).values()].filter(
    (one) => one.strength > 0,
  );
  const restricted = wordsOf(statements, "restrict").flatMap(
    (word) => RESTRICTABLE.get(oneOf(word, [...RESTRICTABLE.keys()])) ?? [],
  );
  return {
    required: [...(inherited?.required ?? []), ...requirementsOf(statements)],
    minimums: [...new Map(keyed([...(inherited?.minimums ?? []), ...own])).values()],
    refused: [...(inherited?.refused ?? []), ...restricted, ...(isOn(statements, "readonly") ? UPDATES : [])],
  };
}

export function admissionOf({ global, database }: SlapdConf): Admission {
  const allowed: string[] = wordsOf(global, "allow").map((word) =>
    oneOf(word, [...ALLOWANCES, ...OTHER_ALLOWANCES]),
  );
  const disallowed: string[] = wordsOf(global, "disallow").map((word) =>
    oneOf(word, [...PROHIBITIONS, ...OTHER_PROHIBITIONS]),
  );
  const everywhere = restrictionsOf(global);
  return {
    allowed: ALLOWANCES.filter((name) => allowed.includes(name)),
    disallowed: PROHIBITIONS.filter((name) => disallowed.includes(name)),
    global: everywhere,
    database: restrictionsOf(database, everywhere),
  };
}
