/** A directive split into words, and the kinds of value that directives take. */
import type { Word } from "../../access/words.js";
import type { Name } from "../../schema/name.js";
import type { Schema } from "../../schema/schema.js";
import { fromText } from "../../text/bytes.js";
import { InputError, type Place, quote } from "../../text/input-error.js";

export interface Statement {
  readonly name: string;
  readonly place: Place;
  readonly words: readonly Word[];
}

export function named(statements: readonly Statement[], name: string): Statement[] {
  return statements.filter((statement) => statement.name === name);
}

export function onlyWord({ name, place, words: [word, extra] }: Statement): Word {
  if (!word) throw new InputError(`"${name}" needs a value`, place);
  if (!extra) return word;
  const hint =
    extra.line === word.line ? "put one with spaces in quotes" : "an indented line continues the line above";
  throw new InputError(`"${name}" takes one value; ${hint}`, extra);
}

export function someWords({ name, place, words }: Statement): readonly Word[] {
  if (words.length === 0) throw new InputError(`"${name}" needs a value`, place);
  return words;
}

/** The value of a directive of which the last counts. */
export function lastWord(statements: readonly Statement[], name: string): Word | undefined {
  return named(statements, name).map(onlyWord).at(-1);
}

export function oneOf<const Value extends string>(word: Word, values: readonly Value[]): Value {
  const value = values.find((one) => one === word.text.toLowerCase());
  if (value === undefined)
    throw new InputError(`expected one of ${values.join(", ")}, not ${quote(word.text)}`, word);
  return value;
}

/** A switch with no value is on. */
export function isOn(statements: readonly Statement[], name: string): boolean {
  const last = named(statements, name).at(-1);
  if (!last?.words.length) return last !== undefined;
  return ["on", "true", "yes"].includes(oneOf(onlyWord(last), ["on", "off", "true", "false", "yes", "no"]));
}

export function requireName(what: string, dn: string, schema: Schema, place?: Place): Name {
  const name = schema.names.parse(fromText(dn));
  if (name && name.key !== "") return name;
  throw new InputError(`the ${what} ${quote(dn)} is not a DN such as "dc=example,dc=org"`, place);
}
