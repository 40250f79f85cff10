/** Dovecot's `mail_location`, with its variables in the syntax of 2.3 or 2.4. It is read once, and filled in often. */
import type { Address } from "../mail/address.js";
import { MailError } from "../mail/mail-error.js";
import {
  type Location,
  parseDriver,
  parseOptions,
  parsePath,
  splitLocation,
} from "../mail/storage/format.js";
import { quote } from "../text/input-error.js";

export interface User {
  readonly address: Address;
  readonly home: string;
  readonly uid?: number | undefined;
}

type Value = (user: User) => string;
type Filter = (text: string) => string;

function uidOf({ uid }: User): string {
  if (uid === undefined) throw new MailError("the mail location has the uid in it, and the account has none");
  return String(uid);
}

const VARIABLES: readonly (readonly [string, string, Value])[] = [
  ["u", "user", ({ address }) => address.text],
  ["n", "username", ({ address }) => address.local],
  ["d", "domain", ({ address }) => address.domain],
  ["h", "home", ({ home }) => home],
  ["i", "uid", uidOf],
];

const FILTERS: ReadonlyMap<string, Filter> = new Map<string, Filter>([
  ["lower", (text) => text.toLowerCase()],
  ["upper", (text) => text.toUpperCase()],
  ["username", (text) => text.replace(/@.*/, "")],
  ["domain", (text) => text.replace(/^[^@]*@?/, "")],
]);

/** An offset, a width and modifiers, and then a letter or braces. */
const VARIABLE = /(%(?:\d+\.)?\d*[LU]*(?:\{[^}]*\}|.|$))/s;

function filterNamed(name: string): Filter | undefined {
  const [, offset, width] = /^substr\( *(\d+) *(?:, *([1-9]\d*) *)?\)$/.exec(name) ?? [];
  if (offset === undefined) return FILTERS.get(name);
  return (text) =>
    text.slice(Number(offset), width === undefined ? undefined : Number(offset) + Number(width));
}

function compileVariable(text: string): Value {
  if (text === "%%") return () => "%";
  const [, offset = "0", width, modifiers = "", rest = ""] =
    /^%(?:(\d+)\.)?([1-9]\d*)?([LU]*)(.*)$/s.exec(text) ?? [];
  const [name, ...names] = rest
    .replace(/^\{(.*)\}$/s, "$1")
    .split("|")
    .map((word) => word.trim());
  const value = VARIABLES.find(([letter, word]) => name === letter || name === word)?.[2];
  const wanted = [
    ...[...modifiers].map((letter) => (letter === "L" ? "lower" : "upper")),
    ...(width || offset !== "0" ? [`substr(${offset}${width ? `,${width}` : ""})`] : []),
    ...names,
  ];
  const filters = wanted.flatMap((one) => filterNamed(one) ?? []);
  if (!value || filters.length < wanted.length)
    throw new MailError(
      `mailtree cannot fill in ${quote(text)} in a mail location`,
      "it knows ~, %h, %u, %n, %d, %i, and forms such as %Ln, %1n and %{user | domain}",
    );
  return (user) => filters.reduce((result, filter) => filter(result), value(user));
}

function compilePath(text: string): Value {
  const parts = text
    .replace(/^~(?=\/|$)/, "%h")
    .split(VARIABLE)
    .map((part, index): Value => (index % 2 === 1 ? compileVariable(part) : () => part));
  return (user) => parts.reduce((path, part) => path + part(user), "");
}

/** A relative path lies below `root`. Throws MailError, now or for a user, for what cannot be carried over. */
export function compileLocation(text: string, root: string): (user: User) => Location {
  const [name = "", pattern, ...parts] = splitLocation(text.trim());
  if (pattern === undefined || /^[A-Z]+=/.test(pattern))
    throw new MailError(
      `the mail location ${quote(text)} needs a format and a path`,
      "write it like maildir:~/Maildir",
    );
  const driver = parseDriver(name);
  const plain = { driver, options: {} };
  const paths = new Map<string, Value>();
  const fill = (given: string, user: User): string => {
    const value = paths.get(given) ?? compilePath(given);
    paths.set(given, value);
    return parsePath(value(user), root);
  };
  return (user) => {
    const path = fill(pattern, user);
    if (parts.length === 0) return { path, format: plain };
    const { options } = parseOptions(driver, parts, (given) => fill(given, user));
    // A Maildir has these in its own folder anyway.
    const needed = Object.entries(options).filter(([, value]) => driver !== "maildir" || value !== path);
    return { path, format: { driver, options: Object.fromEntries(needed) } };
  };
}
