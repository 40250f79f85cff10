/** The `overlay` directives of a slapd.conf, each with the options that follow it. */
import { requireDescription, requireDn, type Word } from "../../access/words.js";
import { memberOfOverlay } from "../../directory/overlays/memberof.js";
import type { Overlay } from "../../directory/overlays/overlay.js";
import { refintOverlay } from "../../directory/overlays/refint.js";
import { type UniqueDomain, uniqueOverlay } from "../../directory/overlays/unique.js";
import type { Site } from "../../directory/site.js";
import { ResultCode, type ResultName } from "../../ldap/result.js";
import { parseSearchUrl } from "../../ldap/search-url.js";
import { compileFilter } from "../../schema/condition.js";
import type { AttributeType } from "../../schema/model.js";
import { isAtOrBelow } from "../../schema/name.js";
import { Syntaxes } from "../../schema/syntaxes.js";
import { type Bytes, fromText, NO_BYTES } from "../../text/bytes.js";
import { at, InputError, type Place, quote } from "../../text/input-error.js";
import { isOn, lastWord, named, oneOf, onlyWord, requireName, type Statement } from "./statement.js";
import { OVERLAY_OPTIONS } from "./vocabulary.js";

type Context = Pick<Site, "schema" | "suffix" | "rootName">;
type Build = (options: readonly Statement[], context: Context, place: Place) => Overlay;

function typeOf(word: Word, { schema }: Context): AttributeType {
  return at(word, () => requireDescription(word.text, schema).type);
}

function dnValued(word: Word, context: Context): AttributeType {
  const type = typeOf(word, context);
  if (type.syntax === Syntaxes.dn || type.syntax === Syntaxes.nameAndUid) return type;
  throw new InputError(`the values of ${quote(word.text)} are not DNs`, word);
}

function dnOption(options: readonly Statement[], name: string, { schema }: Context): Bytes | undefined {
  const word = lastWord(options, name);
  return word && requireName(name, word.text, schema, word).dn;
}

function allWords(options: readonly Statement[], name: string): Word[] {
  return named(options, name).flatMap(({ words }) => words);
}

function domainsOf({ words, place }: Statement, context: Context): UniqueDomain[] {
  const { schema, suffix } = context;
  const [keywords = "", ...urls] = words
    .map(({ text }) => text)
    .join(" ")
    .split(/(?=ldap:\/\/)/i);
  const flags = /^ldap:/i.test(keywords) ? [] : keywords.trim().toLowerCase().split(/\s+/);
  if (flags.length === 0) urls.unshift(keywords);
  const malformed = new InputError(
    'expected "unique_uri [strict] [ignore] ldap:///[base]?[attributes]?scope[?filter]"',
    place,
  );
  if (urls.length === 0 || flags.some((flag) => !["strict", "ignore", "serialize"].includes(flag)))
    throw malformed;
  return urls.map((text) => {
    const url = parseSearchUrl(fromText(text.trim()));
    const base = url?.dn ? schema.names.parse(url.dn) : suffix;
    if (!url || !base || url.scope === "base") throw malformed;
    if (!isAtOrBelow(base.key, suffix.key)) throw new InputError("the base is outside the suffix", place);
    return {
      base: base.key,
      scope: url.scope,
      condition: compileFilter(url.filter ?? { kind: "and", filters: [] }, schema),
      types: url.attributes.map((name) => typeOf({ ...place, text: name }, context)),
      ignore: flags.includes("ignore"),
      strict: flags.includes("strict"),
    };
  });
}

/** The options from before `unique_uri`, which describe one domain between them. */
function legacyDomain(options: readonly Statement[], context: Context): UniqueDomain {
  const base = lastWord(options, "unique_base");
  const ignored = allWords(options, "unique_ignore");
  const listed = allWords(options, "unique_attributes");
  if (ignored[0] && listed[0])
    throw new InputError('"unique_ignore" does not go with "unique_attributes"', ignored[0]);
  return {
    base: base ? at(base, () => requireDn(base.text, context.schema)) : context.suffix.key,
    scope: "subtree",
    condition: { kind: "and", conditions: [] },
    types: [...ignored, ...listed].map((word) => typeOf(word, context)),
    ignore: ignored.length > 0,
    strict: isOn(options, "unique_strict"),
  };
}

const unique: Build = (options, context) => {
  const uris = named(options, "unique_uri");
  const legacy = options.find(({ name }) => name !== "unique_uri");
  if (legacy && uris.length > 0)
    throw new InputError(`"${legacy.name}" does not go with "unique_uri"`, legacy.place);
  return uniqueOverlay(
    legacy ? [legacyDomain(options, context)] : uris.flatMap((uri) => domainsOf(uri, context)),
  );
};

const refint: Build = (options, context) =>
  refintOverlay({
    suffix: context.suffix.key,
    types: allWords(options, "refint_attributes").map((word) => dnValued(word, context)),
    nothing: dnOption(options, "refint_nothing", context),
    author:
      dnOption(options, "refint_modifiersname", context) ?? fromText("cn=Referential Integrity Overlay"),
  });

function resultNamed(word: Word | undefined): ResultName {
  if (!word) return "constraintViolation";
  const wanted = word.text.toLowerCase().replaceAll(" ", "");
  const found = Object.entries(ResultCode).find(
    ([name, code]) => code > 0 && [name.toLowerCase(), `${code}`].includes(wanted),
  );
  if (!found) throw new InputError(`${quote(word.text)} is not the name or number of an LDAP error`, word);
  return found[0] as ResultName;
}

const memberof: Build = (options, context, place) => {
  const option = (name: string, text: string): Word =>
    lastWord(options, `memberof-${name}`) ?? { ...place, text };
  const className = option("group-oc", "groupOfNames");
  const groupClass = context.schema.objectClass(className.text);
  if (!groupClass)
    throw new InputError(`the object class ${quote(className.text)} is not in the schema`, className);
  const dangling = oneOf(option("dangling", "ignore"), ["ignore", "drop", "error"]);
  return memberOfOverlay({
    groupClass,
    member: dnValued(option("member-ad", "member"), context),
    memberOf: dnValued(option("memberof-ad", "memberOf"), context),
    author: dnOption(options, "memberof-dn", context) ?? context.rootName?.dn ?? NO_BYTES,
    dangling: dangling === "error" ? resultNamed(lastWord(options, "memberof-dangling-error")) : dangling,
    refint: isOn(options, "memberof-refint"),
  });
};

const BUILDERS: Readonly<Record<string, Build>> = { unique, refint, memberof };

export function overlaysOf(statements: readonly Statement[], context: Context): Overlay[] {
  const sections: { readonly name: string; readonly place: Place; readonly options: Statement[] }[] = [];
  for (const statement of statements) {
    const { name, place } = statement;
    const owner = [...OVERLAY_OPTIONS].find(([, options]) => options.includes(name))?.[0];
    if (name === "overlay")
      sections.push({ name: onlyWord(statement).text.toLowerCase(), place, options: [] });
    if (!owner) continue;
    const section = sections.findLast((one) => one.name === owner);
    if (!section) throw new InputError(`"${name}" must come after "overlay ${owner}"`, place);
    section.options.push(statement);
  }
  return sections.flatMap(({ name, options, place }) => BUILDERS[name]?.(options, context, place) ?? []);
}
