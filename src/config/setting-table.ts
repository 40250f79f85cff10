/** Every setting, declared once. Validation, the defaults and docs/settings.md all come from here. */
import { z } from "zod";
import { InputError } from "../ldap/input-error.js";
import { parseEndpoint } from "../ldap/url.js";
import { isUsableCryptFormat } from "../passwords/crypt.js";
import { DEFAULT_CRYPT_FORMAT } from "../passwords/crypt-format.js";
import { WRITABLE_SCHEMES } from "../passwords/schemes.js";
import { ENTRY_RULES } from "../schema/validate.js";

export interface Setting<T> {
  readonly type: z.ZodType<T, string>;
  readonly default: string;
  /** The default with a slapd.conf, where it differs. */
  readonly dropIn?: string;
  readonly about: string;
}

function oneOf<const Names extends readonly string[]>(names: Names): z.ZodType<Names[number], string> {
  const fold = (text: string): string => text.toLowerCase().replace(/^\{(.*)\}$/, "$1");
  const spelt = z.string().transform((text) => names.find((name) => fold(name) === fold(text)) ?? text);
  return spelt.pipe(z.enum(names, `expected one of ${names.join(", ")}`));
}

function quantity(units: Readonly<Record<string, number>>, expected: string): z.ZodType<number, string> {
  return z
    .string()
    .transform((text) => {
      const [, digits, unit = ""] = /^(\d{1,15}) *([a-z]*)$/.exec(text.toLowerCase()) ?? [];
      return Number(digits) * (units[unit] ?? Number.NaN);
    })
    .pipe(z.number(expected).positive("it must be more than 0"));
}

function orUnlimited(type: z.ZodType<number, string>, expected: string): z.ZodType<number, string> {
  return z.union([oneOf(["unlimited"]).transform(() => Infinity), type], `${expected}, or "unlimited"`);
}

const boolean = z.stringbool({
  truthy: ["1", "yes", "true", "on"],
  falsy: ["0", "no", "false", "off"],
  error: "expected yes or no",
});
const COUNT = "expected a whole number";
const count = quantity({ "": 1 }, COUNT);
const SECONDS = "expected a time such as 30s, 5m or 1h";
const seconds = quantity({ "": 1, s: 1, m: 60, h: 3600 }, SECONDS);
const bytes = quantity(
  { "": 1, k: 2 ** 10, kib: 2 ** 10, m: 2 ** 20, mib: 2 ** 20 },
  "expected a size such as 4096, 256k or 4M",
).refine((size) => size <= 2 ** 28, "it must be at most 256M");
const text = z.string().transform((given) => given || undefined);

/** A setting of this very type is relative to the file that gives it. */
export const path = z.string().transform((given) => given || undefined);

const endpoints = z.string().transform((urls) => {
  const list = urls.split(/[\s,]+/).filter(Boolean);
  if (list.length === 0) throw new InputError("expected at least one URL");
  return list.map(parseEndpoint);
});

export const SETTINGS = {
  "store.data": {
    type: path,
    default: "",
    about:
      "The data folder. If empty, `$XDG_DATA_HOME/mailtree`, or else `~/.local/share/mailtree`. Flag: `--data`",
  },
  "directory.slapd_conf": {
    type: path,
    default: "",
    about: "The slapd.conf to serve as a drop-in. If empty, this is a fresh site. Flag: `--slapd-conf`",
  },
  "directory.suffix": {
    type: text,
    default: "",
    about:
      "The suffix of a fresh site. If empty, the stored one, or else `dc=myhosting,dc=example`. Flag: `--suffix`",
  },
  "directory.entry_rules": {
    type: oneOf(ENTRY_RULES),
    default: "courier",
    dropIn: "strict",
    about:
      "`strict` checks entries as slapd does. `courier` lets one of Courier's auxiliary classes stand in for a " +
      "structural class. `openldap-2.0`, which `database ldbm` selects, needs none",
  },
  "ldap.listen": {
    type: endpoints,
    default: "ldap://127.0.0.1:3890",
    about: "`ldap://`, `ldaps://` and `ldapi://` URLs, separated by spaces. Flag: `--listen`",
  },
  "ldap.allow_v2": {
    type: boolean,
    default: "yes",
    dropIn: "no",
    about: "Whether LDAPv2 binds are accepted",
  },
  "tls.certificate": {
    type: path,
    default: "",
    about: "The server's certificate, or its whole chain, in PEM. It enables `ldaps://` and StartTLS",
  },
  "tls.key": { type: path, default: "", about: "Its private key. If empty, the certificate's file holds it" },
  "tls.ca": { type: path, default: "", about: "Certificates from which to complete the chain" },
  "tls.min_version": {
    type: oneOf(["TLSv1.2", "TLSv1.3"]),
    default: "TLSv1.2",
    about: "`TLSv1.2` or `TLSv1.3`",
  },
  "passwords.scheme": {
    type: z
      .string()
      .transform((names) => [...new Set(names.trim().split(/[\s,]+/))])
      .pipe(z.array(oneOf(WRITABLE_SCHEMES))),
    default: "ARGON2ID",
    dropIn: "SSHA",
    about:
      "The [scheme](passwords.md#what-is-written) in which Password Modify stores a password. With several, a value in each",
  },
  "passwords.crypt_salt_format": {
    type: z
      .string()
      .refine(isUsableCryptFormat, 'expected a format such as "$6$%.16s" or "$6$rounds=50000$%.16s"'),
    default: DEFAULT_CRYPT_FORMAT,
    about:
      "The method, cost and salt length of new `CRYPT` values, as in slapd's `password-crypt-salt-format`",
  },
  "limits.anonymous_request_size": {
    type: bytes,
    default: "256k",
    about: "The largest request from an anonymous client. A larger one closes the connection",
  },
  "limits.request_size": { type: bytes, default: "4M", about: "The same, for a client that has bound" },
  "limits.filter_depth": {
    type: count.refine((depth) => depth <= 1000, "it must be at most 1000"),
    default: "100",
    about: "How deeply a filter may nest. A deeper one gets `adminLimitExceeded`",
  },
  "limits.connections": {
    type: count,
    default: "10000",
    about: "Open connections. One more is closed at once",
  },
  "limits.request_timeout": {
    type: seconds,
    default: "30s",
    about: "The time to finish sending a request, or a TLS handshake, before the connection is closed",
  },
  "limits.idle_timeout": {
    type: orUnlimited(seconds, SECONDS),
    default: "unlimited",
    about: "How long a connection may be silent before it is closed",
  },
  "limits.unsent_output": {
    type: bytes,
    default: "64k",
    about: "Output held for one connection. Beyond it, a search waits for its client to read",
  },
  "limits.search_results": {
    type: orUnlimited(z.union([oneOf(["0"]).transform(Number), count]), COUNT),
    default: "500",
    about: "Entries for one search, after which it ends with `sizeLimitExceeded`. The root has no limit",
  },
  "limits.exempt_services": {
    type: boolean,
    default: "yes",
    dropIn: "no",
    about:
      "Whether service accounts, the entries directly below the suffix, are free of `limits.search_results`",
  },
  "limits.search_time": {
    type: orUnlimited(seconds, SECONDS),
    default: "1h",
    about: "The time for one search, after which it ends with `timeLimitExceeded`. The root has no limit",
  },
  "log.level": {
    type: oneOf(["error", "warn", "info", "debug"]),
    default: "info",
    about:
      "`error`, `warn`, `info` (adds refused requests, with their cause) or `debug` (adds missing search bases)",
  },
} as const satisfies Record<string, Setting<unknown>>;

export type SettingName = keyof typeof SETTINGS;

export type Settings = { readonly [Name in SettingName]: z.output<(typeof SETTINGS)[Name]["type"]> };
