/** Reads a slapd.conf into its sections, and stops at any directive that mailtree would not honour. */

import { InputError, type Place, quote, showPlace, type Warn } from "../../text/input-error.js";
import { type Directive, wordsOf } from "./directives.js";
import { readDirectives } from "./includes.js";
import { isSchemaDirective } from "./schema-directives.js";
import { onlyWord, type Statement } from "./statement.js";
import {
  ADVICE,
  DATABASE_DIRECTIVES,
  FIXED_DIRECTIVES,
  HONOURED_DIRECTIVES,
  INEFFECTIVE_DIRECTIVES,
  LOCAL_DATABASES,
  OVERLAY_OPTIONS,
  SECTION_DIRECTIVES,
  SERVER_DIRECTIVES,
  TUNING_DIRECTIVES,
} from "./vocabulary.js";

export interface SlapdConf {
  readonly schema: readonly Directive[];
  /** The built-in schema files that it needs without including them. */
  readonly supplements: readonly string[];
  readonly global: readonly Statement[];
  /** Begins with the `database` line itself. */
  readonly database: readonly [Statement, ...Statement[]];
  /** Whether the file is for OpenLDAP 2.0. */
  readonly legacy: boolean;
}

const SLAPDS_OWN_DATABASES = ["config", "monitor"];

function unsupported(what: string, place: Place): InputError {
  const advice = ADVICE.get(what) ?? "docs/slapd-conf.md lists what is";
  return new InputError(`${quote(what)} is not supported; ${advice}`, place);
}

/** Whether the statement asks for nothing that needs doing. */
function isIdle(statement: Statement, warn: Warn): boolean {
  const { name, place, words } = statement;
  if (TUNING_DIRECTIVES.includes(name)) {
    // A stray indent must not hide an access rule inside a line that is ignored.
    const hidden = words.find((word, index) => word.line !== (words[index - 1] ?? place).line);
    const known = [...HONOURED_DIRECTIVES, "by", "database", "include"];
    if (!hidden || !known.includes(hidden.text.toLowerCase())) return true;
    throw new InputError(`this line is indented, which makes it part of "${name}" above`, hidden);
  }
  // Sorting is always on.
  if (name === "overlay" && words[0]?.text === "sssvlv") return true;
  const why = INEFFECTIVE_DIRECTIVES.get(name);
  if (why) warn(`"${name}" has no effect: ${why}`, place);
  const accepted = FIXED_DIRECTIVES.get(name);
  const value = accepted && onlyWord(statement).text.toLowerCase();
  if (value !== undefined && !accepted?.includes(value)) throw unsupported(`${name} ${value}`, place);
  return why !== undefined || accepted !== undefined;
}

export function readSlapdConf(file: string, warn: Warn): SlapdConf {
  const directives = readDirectives(file, warn);
  const global: Statement[] = [];
  let database: [Statement, ...Statement[]] | undefined;
  let section: Statement[] | "skipped" = global;
  let legacy = false;

  function open(statement: Statement): Statement[] | "skipped" {
    const { place } = statement;
    const type = onlyWord(statement).text.toLowerCase();
    if (type === "frontend") return global;
    if (SLAPDS_OWN_DATABASES.includes(type)) {
      warn(`"database ${type}" describes slapd itself, and is skipped`, place);
      return "skipped";
    }
    if (!LOCAL_DATABASES.includes(type)) throw unsupported(`database ${type}`, place);
    if (database) {
      const first = showPlace(database[0].place);
      throw new InputError(`a database began at ${first} already; run one mailtree for each`, place);
    }
    legacy = type === "ldbm";
    database = [statement];
    return database;
  }

  for (const directive of directives.filter((one) => !isSchemaDirective(one))) {
    const { name, place } = directive;
    const statement = { name, place, words: wordsOf(directive, warn) };
    if (name === "database") {
      section = open(statement);
    } else if (SERVER_DIRECTIVES.includes(name)) {
      global.push(statement);
    } else if (isIdle(statement, warn) || section === "skipped") {
      // Nothing to keep.
    } else if (name === "overlay" && !OVERLAY_OPTIONS.has(onlyWord(statement).text.toLowerCase())) {
      throw unsupported(`overlay ${onlyWord(statement).text}`, place);
    } else if (
      SECTION_DIRECTIVES.includes(name) ||
      (DATABASE_DIRECTIVES.includes(name) && section !== global)
    ) {
      section.push(statement);
    } else if (DATABASE_DIRECTIVES.includes(name)) {
      throw new InputError(`"${name}" must come after a "database" line`, place);
    } else {
      throw unsupported(name, place);
    }
  }
  if (!database) throw new InputError(`${file} has no "database" section to serve`);
  // The memberof module brings its attribute along, which dumps and access rules may name.
  const memberOf = directives.some(
    (one) => ["overlay", "moduleload"].includes(one.name) && /\bmemberof\b/i.test(one.lines[0]?.bytes ?? ""),
  );
  const supplements = memberOf ? ["memberof.schema"] : [];
  return { schema: directives.filter(isSchemaDirective), supplements, global, database, legacy };
}
