/** One `by <who> [<access>] [<control>]` of an access rule. */

import { Syntaxes } from "../schema/syntaxes.js";
import { at, InputError, quote } from "../text/input-error.js";
import { type Grant, NO_CHANGE, parseGrant } from "./privileges.js";
import type { Clause, Target, Test } from "./rule.js";
import { parseSet } from "./set.js";
import { CHANNEL_NAMES, parseChannelName, parseStrength, STRENGTHS } from "./who-channel.js";
import { isAuthenticated, parseDnAttribute, parseDnClause, parseGroup, parseSelf } from "./who-identity.js";
import { type ParseContext, parsePhrase, spell, type Word } from "./words.js";

const CONTROLS = ["stop", "continue", "break"] as const;

/** What `selfwrite` and its like demand: the value at stake is the requester's own DN. */
const isOwnDn: Test = (question) => {
  const { aspect, value, requester } = question;
  if (typeof aspect === "string" || !isAuthenticated(question)) return false;
  const { syntax } = aspect.type;
  return (syntax === Syntaxes.dn || syntax === Syntaxes.nameAndUid) && value === requester.name.key;
};

function parseAccess(
  word: Word | undefined,
): { readonly grant: Grant; readonly selfOnly: boolean } | undefined {
  const [, self, rest = ""] = /^((?:real)?self)?(.*)$/s.exec(word?.text.toLowerCase() ?? "") ?? [];
  const grant = parseGrant(rest);
  return grant && { grant, selfOnly: self !== undefined };
}

export function parseClause(by: Word, words: readonly Word[], target: Target, context: ParseContext): Clause {
  const who = [...words];
  const control = CONTROLS.find((name) => name === who.at(-1)?.text.toLowerCase());
  if (control) who.pop();
  const access = parseAccess(who.at(-1));
  if (access) who.pop();
  if (who.length === 0) throw new InputError('"by" must be followed by who gets the access', by);
  const selfOnly = access?.selfOnly ?? false;
  const tests = who.map((word) => at(word, () => parseWho(word.text, selfOnly, target, context)));
  return {
    tests: selfOnly ? [isOwnDn, ...tests] : tests,
    grant: access?.grant ?? NO_CHANGE,
    control: control ?? "stop",
    onValue: selfOnly,
    appliesTo: reachOf(who, selfOnly),
    text: spell([by, ...words]),
    place: by,
  };
}

function reachOf(who: readonly Word[], selfOnly: boolean): Clause["appliesTo"] {
  const keywords = who.map(({ text }) => parsePhrase(text).keyword);
  const isOnly = (keyword: string): boolean =>
    !selfOnly && keywords.every((one) => one === "*" || one === keyword);
  const needsLogin = keywords.some((one) => ["users", "self", "dnattr", "group"].includes(one));
  return {
    anonymous: needsLogin ? "never" : isOnly("anonymous") ? "always" : "maybe",
    authenticated: keywords.includes("anonymous") ? "never" : isOnly("users") ? "always" : "maybe",
  };
}

function parseWho(text: string, selfOnly: boolean, target: Target, context: ParseContext): Test {
  const phrase = parsePhrase(text);
  const channelName = CHANNEL_NAMES.get(phrase.keyword);
  if (channelName) return parseChannelName(phrase, channelName, target, context);
  const strength = STRENGTHS.get(phrase.keyword);
  if (strength) return parseStrength(phrase, strength);
  // There is no proxy authorisation, so the "real" identity is the only one.
  switch (phrase.keyword.replace(/^real(?=anonymous|users|self|dn)/, "")) {
    case "*":
      return () => true;
    case "anonymous":
      return (question) => !isAuthenticated(question);
    case "users":
      return isAuthenticated;
    case "self":
      return parseSelf(phrase);
    case "dn":
      return parseDnClause(phrase, target, context);
    case "dnattr":
      return parseDnAttribute(phrase, selfOnly, context.schema);
    case "group":
      return parseGroup(phrase, target, context);
    case "set":
      return parseSet(phrase, target, context.schema);
    case "domain":
    case "dynacl":
    case "aci":
      throw new InputError(
        `"by ${phrase.keyword}" is not supported; see docs/access.md for the forms that are`,
      );
    default:
      throw new InputError(`expected who gets access, then a level such as "read", not ${quote(text)}`);
  }
}
