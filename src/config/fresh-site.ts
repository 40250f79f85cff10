/** A fresh site is a drop-in for the slapd.conf that mailtree brings along, with the suffix filled in. */
import { quoteForPattern } from "../access/pattern.js";
import type { Word } from "../access/words.js";
import type { Name } from "../schema/name.js";
import { toDisplay } from "../text/bytes.js";
import type { Warn } from "../text/input-error.js";
import { wordsOf } from "./slapd/directives.js";
import { builtIn, readDirectives } from "./slapd/includes.js";
import { readSlapdConf, type SlapdConf } from "./slapd/slapd-conf.js";
import type { Statement } from "./slapd/statement.js";

/** The suffix that the file is written for. */
export const DEFAULT_SUFFIX = "dc=myhosting,dc=example";

/** On a site that is not open, the rules of closed-reading.conf take the place of those of open-reading.conf. */
export function readFreshSite(isOpen: boolean, warn: Warn): SlapdConf {
  const conf = readSlapdConf(builtIn("fresh-site.conf"), warn);
  if (isOpen) return conf;
  const closed = readDirectives(builtIn("closed-reading.conf"), warn).map(
    (directive): Statement => ({
      name: directive.name,
      place: directive.place,
      words: wordsOf(directive, warn),
    }),
  );
  const [opening, ...rest] = conf.database;
  return {
    ...conf,
    database: [
      opening,
      ...rest.flatMap((one) => (one.place.file === builtIn("open-reading.conf") ? closed : one)),
    ],
  };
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
