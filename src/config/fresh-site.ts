/** A fresh site is a drop-in for the slapd.conf that mailtree brings along, with the suffix filled in. */
import { quoteForPattern } from "../access/pattern.js";
import type { Word } from "../access/words.js";
import { toDisplay } from "../ldap/bytes.js";
import type { Warn } from "../ldap/input-error.js";
import type { Name } from "../schema/name.js";
import { builtIn } from "./includes.js";
import { readSlapdConf, type SlapdConf } from "./slapd-conf.js";
import type { Statement } from "./statement.js";

/** The suffix that the file is written for. */
export const DEFAULT_SUFFIX = "dc=myhosting,dc=example";

export function readFreshSite(warn: Warn): SlapdConf {
  return readSlapdConf(builtIn("fresh-site.conf"), warn);
}

/** The suffix goes into words that are already split, and is quoted inside patterns, so it stays text. */
export function withSuffix(conf: SlapdConf, suffix: Name): SlapdConf {
  const fill = (word: Word): Word => {
    const text = word.text.startsWith("dn.regex=") ? quoteForPattern(suffix.key) : suffix.dn;
    return { ...word, text: word.text.split(DEFAULT_SUFFIX).join(toDisplay(text)) };
  };
  const [opening, ...rest] = conf.database;
  const filled = rest.map((statement): Statement => ({ ...statement, words: statement.words.map(fill) }));
  return { ...conf, database: [opening, ...filled] };
}
