/** Turns cn=config into the text of a slapd.conf and its schema files, and notes what is left behind. */
import { InputError, quote, type Warn } from "../../text/input-error.js";
import { type ConfigEntry, type ConfigValue, splitConfigValue } from "./cn-config.js";
import {
  ADVICE,
  FIXED_DIRECTIVES,
  HONOURED_DIRECTIVES,
  INEFFECTIVE_DIRECTIVES,
  LOCAL_DATABASES,
  OVERLAY_OPTIONS,
  TUNING_DIRECTIVES,
} from "./vocabulary.js";

/** By file name. */
export type ConvertedFiles = Map<string, string>;

const SCHEMA_KEYWORDS: ReadonlyMap<string, string> = new Map([
  ["olcobjectidentifier", "objectidentifier"],
  ["olcldapsyntaxes", "ldapsyntax"],
  ["olcattributetypes", "attributetype"],
  ["olcobjectclasses", "objectclass"],
]);

/** Most attributes are their directive's name behind "olc" or "olcDb". These are not. */
const IRREGULAR: ReadonlyMap<string, string> = new Map([
  ["olcallows", "allow"],
  ["olcdisallows", "disallow"],
  ["olcrequires", "require"],
  ["olcuniqueattribute", "unique_attributes"],
  ["olcrefintattribute", "refint_attributes"],
]);

/** These say where cn=config itself is, or what an entry is, and have no directive. */
const STRUCTURAL = /^olc(?:ConfigFile|ConfigDir|Database|Overlay|Backend)$/i;

/** Values that only restate a default, as `slaptest` writes them all out. */
const DEFAULTS =
  /^olc(?:AttributeOptions: lang-|AuthzPolicy: none|SaslSecProps: noplain,noanonymous|TLSCRLCheck: none|\w+: FALSE|LastBindPrecision: 0|DbMaxEntrySize: 0|MaxFilterDepth: 1000|SchemaDN: cn=Subschema)$/i;

/** The directives whose value in cn=config is several words. */
const WORDY =
  /^(?:access|allow|disallow|require|restrict|security|limits|sizelimit|timelimit|index|checkpoint|loglevel|password-hash|refint_attributes|unique_attributes|unique_ignore|unique_uri)$/;

/** cn=schema itself lists what slapd and its modules have built in, under these arcs. */
const SLAPDS_OWN_OID =
  /^\(?\s*(?:OLcfg|olm|OMs|Netscape|2\.5\.|0\.9\.2342\.|1\.3\.6\.1\.1\.|1\.3\.6\.1\.4\.1\.(?:4203|4754|1466|453|250|42\.2\.27\.8)\.|2\.16\.840\.1\.113730\.3\.|1\.2\.840\.113556\.1\.2\.102\s)/i;

const DIRECTIVES: ReadonlyMap<string, string> = new Map(
  [
    ...HONOURED_DIRECTIVES,
    ...TUNING_DIRECTIVES,
    ...INEFFECTIVE_DIRECTIVES.keys(),
    ...FIXED_DIRECTIVES.keys(),
    ...ADVICE.keys(),
  ].map((name) => [name.replace(/[-_]/g, ""), name]),
);

function directiveOf(attribute: string): string | undefined {
  const lower = attribute.toLowerCase();
  return (
    IRREGULAR.get(lower) ??
    DIRECTIVES.get(lower.slice(3)) ??
    DIRECTIVES.get(lower.replace(/^olc(?:db|bkmdb)/, ""))
  );
}

function confWord(word: string, { attribute, place }: ConfigValue): string {
  if (/[\r\n]/.test(word))
    throw new InputError(`${attribute} holds a line break, which slapd.conf cannot`, place);
  if (/^[\w.:/@!*+={}$%?-]+(?<!=)$/.test(word)) return word;
  const [, key = "", rest = ""] = /^([\w./,{}-]+=)?(.*)$/s.exec(word) ?? [];
  const quoted = (text: string): string => `"${text.replace(/["\\]/g, "\\$&")}"`;
  return /^olc(?:access|limits)$/i.test(attribute) ? key + quoted(rest) : quoted(word);
}

function linesOf({ values }: ConfigEntry, omit: Warn): string[] {
  const first = (value: ConfigValue): number => Number(!/^olc(?:suffix|modulepath)$/i.test(value.attribute));
  return values
    .filter((value) => !isDefinition(value))
    .toSorted((left, right) => first(left) - first(right))
    .flatMap((value) => {
      const { attribute, text, place } = value;
      const name = directiveOf(attribute);
      if (STRUCTURAL.test(attribute) || DEFAULTS.test(`${attribute}: ${text}`)) return [];
      if (name && FIXED_DIRECTIVES.get(name)?.includes(text.toLowerCase())) return [];
      if (!name || !(HONOURED_DIRECTIVES.includes(name) || TUNING_DIRECTIVES.includes(name))) {
        // The value is not shown: olcSyncrepl, for one, holds a password.
        omit(
          `${attribute}: ${INEFFECTIVE_DIRECTIVES.get(name ?? "") ?? ADVICE.get(name ?? "") ?? "not supported"}`,
          place,
        );
        return [];
      }
      if (name === "access" && /cn=(?:peercred|external|gssapi|digest-md5),.*cn=auth/i.test(text)) {
        omit(
          "a SASL identity in this access rule: the rule is kept, but mailtree has only simple binds",
          place,
        );
      }
      const words = (WORDY.test(name) ? splitConfigValue(text) : [text]).map((word) => confWord(word, value));
      // slapd takes the keywords of unique_uri only in one word with the URL.
      if (name === "unique_uri") return `${name} ${confWord(splitConfigValue(text).join(" "), value)}`;
      return (
        name +
        words
          .map((word) => (name === "access" && word.toLowerCase() === "by" ? "\n    by" : ` ${word}`))
          .join("")
      );
    });
}

function isDefinition({ attribute }: ConfigValue): boolean {
  return SCHEMA_KEYWORDS.has(attribute.toLowerCase());
}

/** A syntax of the site's own always names one of slapd's that stands in for it. */
function isBuiltIn({ attribute, text }: ConfigValue): boolean {
  return attribute.toLowerCase() === "olcldapsyntaxes"
    ? !/\sX-SUBST\s/i.test(text)
    : SLAPDS_OWN_OID.test(text);
}

function definitionsOf(values: readonly ConfigValue[], omit: Warn): string[] {
  for (const value of values) {
    if (!isDefinition(value)) omit(`${value.attribute}: not supported`, value.place);
  }
  return [...SCHEMA_KEYWORDS].flatMap(([attribute, keyword]) =>
    values
      .filter((value) => value.attribute.toLowerCase() === attribute)
      .map(({ text }) => `${keyword} ${text.replace(/\s+/g, " ")}\n`),
  );
}

function schemaFiles(root: ConfigEntry, omit: Warn): ConvertedFiles {
  const schema = root.children.find(({ name }) => name === "schema");
  const files: ConvertedFiles = new Map();
  const add = (name: string, values: readonly ConfigValue[]): void => {
    const definitions = definitionsOf(values, omit);
    let stem = name.replace(/[^\w-]/g, "_");
    while (files.has(`schema/${stem}.schema`)) stem += "_";
    if (definitions.length > 0) files.set(`schema/${stem}.schema`, definitions.join("\n"));
  };
  // `slaptest` puts what slapd.conf itself defined into cn=config. The files may use those macros.
  add("local", [
    ...root.values.filter(isDefinition),
    ...(schema?.values.filter((one) => !isBuiltIn(one)) ?? []),
  ]);
  for (const { name, values } of schema?.children ?? []) add(name, values);
  return files;
}

function overlayLines(database: ConfigEntry, supported: boolean, omit: Warn): string[] {
  return database.children.flatMap((overlay) => {
    const { kind, name, place } = overlay;
    if (kind === "olcoverlay" && (name === "sssvlv" || (supported && OVERLAY_OPTIONS.has(name)))) {
      return ["", `overlay ${name}`, ...linesOf(overlay, omit)];
    }
    omit(`the overlay ${name}: ${ADVICE.get(`overlay ${name}`) ?? "not supported"}`, place);
    return [];
  });
}

function suffixOf({ values }: ConfigEntry): string {
  return values.find(({ attribute }) => attribute.toLowerCase() === "olcsuffix")?.text ?? "";
}

/** Of several databases, the one with that suffix is taken, or else the first that is not an access log. */
export function convertConfig(root: ConfigEntry, suffix: string | undefined, omit: Warn): ConvertedFiles {
  const fold = (dn: string): string => dn.toLowerCase().replace(/\s*([,=])\s*/g, "$1");
  const databases = root.children.filter(({ kind }) => kind === "olcdatabase");
  const local = databases.filter(({ name }) => LOCAL_DATABASES.includes(name));
  const chosen = local.find((one) =>
    suffix === undefined
      ? !/^cn=(?:access)?log$/.test(fold(suffixOf(one)))
      : fold(suffixOf(one)) === fold(suffix),
  );
  if (!chosen) {
    const present = local.map((one) => quote(suffixOf(one))).join(", ") || "none";
    throw new InputError(
      `there is no database to serve${suffix ? ` with the suffix ${quote(suffix)}` : ""}; the suffixes are: ${present}`,
    );
  }
  const frontend = databases.find(({ name }) => name === "frontend");
  for (const other of databases.filter((one) => one !== chosen && one !== frontend)) {
    const why = local.includes(other)
      ? `convert it with --suffix ${quote(suffixOf(other))}, for a second mailtree`
      : "mailtree has none";
    omit(`the database ${other.name}: ${why}`, other.place);
  }
  const files = schemaFiles(root, omit);
  const modules = root.children.filter(({ name }) => name.startsWith("module"));
  const sections = [
    [...files.keys()].map((name) => `include ${name}`),
    [root, ...modules].flatMap((entry) => linesOf(entry, omit)),
    frontend ? [...linesOf(frontend, omit), ...overlayLines(frontend, false, omit)] : [],
    [`database ${chosen.name}`, ...linesOf(chosen, omit), ...overlayLines(chosen, true, omit)],
  ];
  const text = sections.filter((lines) => lines.length > 0).map((lines) => `${lines.join("\n")}\n`);
  return new Map([["slapd.conf", text.join("\n")], ...files]);
}
