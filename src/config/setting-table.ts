/** Every setting, declared once. Validation, the defaults and docs/settings.md all come from here. */

import { WRITABLE_SCHEMES } from "../passwords/schemes/all.js";
import { isUsableCryptFormat } from "../passwords/schemes/crypt.js";
import { DEFAULT_CRYPT_FORMAT } from "../passwords/schemes/crypt-format.js";
import { ENTRY_RULES } from "../schema/validate.js";
import { parseDatabaseUrl } from "../store/postgres/url.js";
import { LIMIT_SETTINGS } from "./limit-settings.js";
import { LINK_SETTINGS } from "./link-settings.js";
import { MAIL_SETTINGS } from "./mail-settings.js";
import {
  age,
  boolean,
  count,
  endpoints,
  networks,
  oneOf,
  orUnlimited,
  path,
  type Setting,
  seconds,
  text,
  webAddress,
  where,
  wholeNumber,
} from "./setting-types.js";
import { USAGE_SETTINGS } from "./usage-settings.js";

export const SETTINGS = {
  "store.data": {
    type: path,
    default: "",
    about:
      "The data folder. If empty, `$XDG_DATA_HOME/mailtree`, or else `~/.local/share/mailtree`. Flag: `--data`",
  },
  "store.database": {
    type: (url: string) => (url ? parseDatabaseUrl(url) : undefined),
    default: "",
    about: "A `postgres://` URL, to keep the data in [PostgreSQL](postgresql.md) instead. Flag: `--database`",
  },
  "store.max_staleness": {
    type: orUnlimited(seconds),
    default: "1h",
    about:
      "How long lookups and logins go on from memory while the store cannot be reached. After that they get `unavailable`",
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
  "access.anonymous_read": {
    type: boolean,
    default: "yes",
    about:
      "Whether the built-in policy lets anyone look addresses up. If not, `client-config` makes a service account for every client",
  },
  "access.tenant_rules": {
    type: boolean,
    default: "yes",
    dropIn: "no",
    about: "Whether the [tenant rules](access.md#tenant-rules) bind LDAP clients",
  },
  "access.refuse_ldap_renames": {
    type: boolean,
    default: "yes",
    dropIn: "no",
    earlier: "no",
    about:
      "Whether the [rename](renaming.md#over-ldap) of an account, an alias or a domain is refused over LDAP",
  },
  "access.private_notes": {
    type: boolean,
    default: "yes",
    dropIn: "no",
    earlier: "no",
    about: "Whether only the root and a domain's postmasters can read its [notes](access.md#private-notes)",
  },
  "access.refuse_inactive": {
    type: boolean,
    default: "yes",
    dropIn: "no",
    about: "Whether a bind fails for an inactive or deleted account or domain",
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
  "web.listen": {
    type: webAddress,
    default: "127.0.0.1:3891",
    about: "Where to serve the [web admin](web.md): `HOST:PORT`, or `off`. Flag: `--http`",
  },
  "web.admin": {
    type: boolean,
    default: "yes",
    about:
      "Whether the pages and the API are served. If not, the port has only [probes and metrics](operations.md#probes)",
  },
  "web.metrics_from": {
    type: networks,
    default: "127.0.0.0/8 ::1",
    about: "The addresses that may read [`/metrics`](operations.md#metrics). If empty, none",
  },
  "web.tls": { type: boolean, default: "no", about: "Whether it speaks HTTPS, with `tls.certificate`" },
  "web.trusted_proxies": {
    type: networks,
    default: "",
    about: "The addresses of proxies whose `X-Forwarded-*` headers count",
  },
  "web.session_time": { type: seconds, default: "12h", about: "How long a login lasts" },
  "web.confirm_after": {
    type: seconds,
    default: "10m",
    about:
      "How long after a login the pages [ask for the password again](web.md#confirming-with-your-password) before appointing a postmaster or resetting one's password",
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
    type: (names: string) => [
      ...new Set(
        names
          .trim()
          .split(/[\s,]+/)
          .map(oneOf(WRITABLE_SCHEMES)),
      ),
    ],
    default: "ARGON2ID",
    dropIn: "SSHA",
    about:
      "The [scheme](passwords.md#what-is-written) in which Password Modify stores a password. With several, a value in each",
  },
  "passwords.crypt_salt_format": {
    type: where(
      String,
      isUsableCryptFormat,
      'expected a format such as "$6$%.16s" or "$6$rounds=50000$%.16s"',
    ),
    default: DEFAULT_CRYPT_FORMAT,
    about:
      "The method, cost and salt length of new `CRYPT` values, as in slapd's `password-crypt-salt-format`",
  },
  "passwords.hash_clear_text": {
    type: boolean,
    default: "yes",
    dropIn: "no",
    about: "Whether a `userPassword` that a client writes with no scheme is hashed",
  },
  "passwords.rehash": {
    type: boolean,
    default: "yes",
    dropIn: "no",
    about: "Whether a login stores a hash of another scheme anew in `passwords.scheme`",
  },
  "passwords.min_length": {
    type: wholeNumber,
    default: "8",
    dropIn: "0",
    about: "The fewest characters in a new password. It does not bind the root DN over LDAP",
  },
  "passwords.refuse_common": {
    type: boolean,
    default: "yes",
    dropIn: "no",
    earlier: "no",
    about: "Whether a [very common password](passwords.md#common-passwords) is refused as a new one",
  },
  "passwords.generated_length": {
    type: where(wholeNumber, (length) => length >= 8 && length <= 128, "expected a number from 8 to 128"),
    default: "20",
    about:
      "The letters and digits in a password that mailtree makes up. If `passwords.min_length` is more, that counts",
  },
  "passwords.generate": {
    type: boolean,
    default: "no",
    about:
      "Whether a command that is given no password makes one up, as with `--generate`, instead of asking",
  },
  "throttle.ldap": {
    type: boolean,
    default: "yes",
    dropIn: "no",
    about: "Whether the [throttle](passwords.md#the-throttle) covers LDAP. It always covers the web login",
  },
  "throttle.tries": { type: count, default: "5", about: "The different wrong passwords that lock a login" },
  "throttle.first_lock": { type: seconds, default: "10s", about: "The first lock. Each further one doubles" },
  "throttle.longest_lock": {
    type: seconds,
    default: "15m",
    about: "The longest lock, and the time in which one wrong password is forgotten",
  },
  ...LINK_SETTINGS,
  ...MAIL_SETTINGS,
  ...USAGE_SETTINGS,
  "audit.retention": {
    type: orUnlimited(age),
    default: "365d",
    about: "How long the audit trail keeps a change. With 0 there is none",
  },
  ...LIMIT_SETTINGS,
  "log.level": {
    type: oneOf(["error", "warn", "info", "debug"]),
    default: "info",
    about:
      "`error`, `warn`, `info` (adds refused requests, with their cause) or `debug` (adds missing search bases)",
  },
} as const satisfies Record<string, Setting<unknown>>;

export type SettingName = keyof typeof SETTINGS;

export type Settings = { readonly [Name in SettingName]: ReturnType<(typeof SETTINGS)[Name]["type"]> };
