/**
 * The kinds of value that settings take. Each reads a text, or throws InputError. They are plain functions,
 * because loading a validation library took an eighth of a second from every command.
 */
import { isIP } from "node:net";
import { type Endpoint, parseEndpoint } from "../ldap/url.js";
import { InputError, quote } from "../text/input-error.js";

export type Parse<T> = (text: string) => T;

function refuse(expected: string, text: string): never {
  throw new InputError(`${expected}, not ${quote(text)}`);
}

export function where<T>(parse: Parse<T>, holds: (value: T) => boolean, expected: string): Parse<T> {
  return (text) => {
    const value = parse(text);
    return holds(value) ? value : refuse(expected, text);
  };
}

export function matching(pattern: RegExp, expected: string): Parse<string> {
  return where(String, (text) => pattern.test(text), expected);
}

export function oneOf<const Name extends string>(names: readonly Name[]): Parse<Name> {
  const fold = (text: string): string => text.toLowerCase().replace(/^\{(.*)\}$/, "$1");
  return (text) =>
    names.find((name) => fold(name) === fold(text)) ?? refuse(`expected one of ${names.join(", ")}`, text);
}

function quantity(units: Readonly<Record<string, number>>, expected: string): Parse<number> {
  return (text) => {
    const [, digits, unit = ""] = /^(\d{1,15}) *([a-z]*)$/.exec(text.toLowerCase()) ?? [];
    const value = digits === "0" && unit === "" ? 0 : Number(digits) * (units[unit] ?? Number.NaN);
    return Number.isNaN(value) ? refuse(expected, text) : value;
  };
}

function positive(parse: Parse<number>): Parse<number> {
  return where(parse, (value) => value > 0, "it must be more than 0");
}

export function orUnlimited(parse: Parse<number>): Parse<number> {
  return (text) => {
    try {
      return text.toLowerCase() === "unlimited" ? Infinity : parse(text);
    } catch (error) {
      throw error instanceof InputError
        ? new InputError(error.message.replace(', not "', ', or "unlimited", not "'))
        : error;
    }
  };
}

export const boolean: Parse<boolean> = (text) =>
  /^(?:1|yes|true|on)$/i.test(text) ||
  (/^(?:0|no|false|off)$/i.test(text) ? false : refuse("expected yes or no", text));

export const wholeNumber: Parse<number> = quantity({ "": 1 }, "expected a whole number");
export const count: Parse<number> = positive(wholeNumber);
export const seconds: Parse<number> = positive(
  quantity({ "": 1, s: 1, m: 60, h: 3600, d: 86_400 }, "expected a time such as 30s, 5m or 1h"),
);

/** In seconds. It needs a unit, since a bare 30 would be meant as days. */
export const age: Parse<number> = quantity(
  { s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 },
  "expected a time such as 90d or 12h",
);

export const bytes: Parse<number> = where(
  positive(
    quantity(
      { "": 1, k: 2 ** 10, kib: 2 ** 10, m: 2 ** 20, mib: 2 ** 20 },
      "expected a size such as 4096, 256k or 4M",
    ),
  ),
  (size) => size <= 2 ** 28,
  "it must be at most 256M",
);

export const text: Parse<string | undefined> = (given) => given || undefined;

/** A setting of this very type is relative to the file that gives it. */
export const path: Parse<string | undefined> = (given) => given || undefined;

export const folderNames: Parse<string[]> = where(
  (names) => [...new Set(names.split(",").map((name) => name.trim()))].filter(Boolean),
  (names) => names.every((name) => /^[^./\p{Cc}]+(?:\.[^./\p{Cc}]+)*$/u.test(name) && name.length <= 64),
  'expected names separated by commas, without "/", and with a dot only between a folder and its subfolder',
);

export const endpoints: Parse<Endpoint[]> = (urls) => {
  const list = urls.split(/[\s,]+/).filter(Boolean);
  if (list.length === 0) throw new InputError("expected at least one URL");
  return list.map(parseEndpoint);
};

export const webAddress: Parse<{ readonly host: string; readonly port: number } | undefined> = (given) => {
  if (given.toLowerCase() === "off") return undefined;
  const [, v6, name, port] = /^(?:\[([\da-f:.]+)\]|([\w.-]+)):(\d{1,5})$/i.exec(given) ?? [];
  return Number(port) < 65_536
    ? { host: v6 ?? name ?? "", port: Number(port) }
    : refuse('expected HOST:PORT or "off"', given);
};

export const networks: Parse<string[]> = where(
  (list) => list.split(/[\s,]+/).filter(Boolean),
  (list) =>
    list.every((network) => {
      const [, address = "", bits = 1] = /^([^/]+)(?:\/([1-9]\d*))?$/.exec(network) ?? [];
      return isIP(address) !== 0 && Number(bits) <= (isIP(address) === 4 ? 32 : 128);
    }),
  "expected addresses such as 127.0.0.1 or 10.0.0.0/8",
);

export const dnsServers: Parse<string[] | "off"> = (given) => {
  if (given.toLowerCase() === "off") return "off";
  const servers = given.split(/[\s,]+/).filter(Boolean);
  const isServer = (server: string): boolean => {
    const [, v6, v4, port] = /^(?:\[(.+)\]|([\d.]+)):([1-9]\d*)$/.exec(server) ?? [];
    return isIP(v6 ?? v4 ?? server) !== 0 && Number(port ?? 53) < 65_536;
  };
  return servers.every(isServer)
    ? servers
    : refuse('expected addresses such as 127.0.0.1:53, or "off"', given);
};

export interface Setting<T> {
  readonly type: Parse<T>;
  readonly default: string;
  /** The default with a slapd.conf, where it differs. */
  readonly dropIn?: string;
  /** The default on an earlier site (see `isEarlierSite`), where it differs. `dropIn` comes before it. */
  readonly earlier?: string;
  /** Its value is never shown. */
  readonly secret?: true;
  readonly about: string;
}
