/** What the heading of a column means, in mailtree's words and in those of other systems' exports. */
import { InputError, quote } from "../../text/input-error.js";

/** Fields that say whether an account works. Each pattern is for a `folded` heading. */
const SWITCHES = {
  state: /^(?:state|(?:new|account|user|mailbox|zimbraaccount)?status|accountstate)$/,
  active:
    /^(?:(?:is|account|mailbox|user)?active|(?:is|mailbox|user)?enabled?|aktiv|actif|activo|attivo|actief)$/,
  inactive: /^(?:is|account|mailbox|user)?(?:inactive|disabled?|deactivated|suspended|deleted|archived)$/,
  // Microsoft's accountEnabled is about signing in alone; the mailbox goes on receiving.
  "can-login": /^(?:accountenabled|(?:can|allow)(?:login|signin)|(?:login|signin)(?:enabled|allowed))$/,
  locked:
    /^(?:(?:is|account|login|signin)?b?locked(?:out)?|block(?:credential|signin|signinyesno)|suspendedlogin|logindisabled|nologin|gesperrt)$/,
  imap: /^(?:imap(?:access|active|enabled)|enableimap)$/,
  pop3: /^(?:pop3?(?:access|active|enabled)|enablepop3?)$/,
  smtp: /^(?:smtp(?:access|active|enabled)|enablesmtp)$/,
  sieve: /^(?:sieve(?:access|active|enabled)|enablemanagesieve)$/,
} as const;

const HEADINGS = {
  address: /^(?:address|e?mail|e?mailaddress|account|user|username|login)$/,
  domain: /^domain(?:name)?$/,
  password: /^(?:password|passwd|pass|userpassword|passwordorhash)$/,
  hash: /^(?:hash|passwordhash|hashedpassword)$/,
  scheme: /^(?:(?:password)?hash(?:function|scheme|algorithm|type)|passwordscheme)$/,
  name: /^(?:name|fullname|displayname|realname|cn)$/,
  "first-name": /^(?:first|given)name$/,
  "last-name": /^(?:last|family|sur)name$/,
  quota: /^quota(?:in)?(?:bytes|[kmgt]i?b?)?$/,
  aliases: /^alias(?:es)?$/,
  destinations:
    /^(?:goto|goesto|destinations?|maildrop|(?:destination|target|forward(?:ing)?)(?:e?mail)?address(?:es)?|(?:forwards?|redirects?|deliver)to)$/,
  services: /^services$/,
  kind: /^kind$/,
  note: /^notes?$/,
  expires: /^(?:expires|expiry|expir(?:y|ation)date)$/,
  recovery: /^recovery(?:address)?$/,
  "must-change-password": /^(?:mustchangepassword|changepasswordatnextsignin)$/,
  posters: /^posters$/,
  senders: /^senders$/,
  ...SWITCHES,
} as const;

export type Field = keyof typeof HEADINGS;
export type Switch = keyof typeof SWITCHES;

/** These count only where no column has one of the headings above. */
const SECOND_CHOICES: Readonly<Partial<Record<Field, RegExp>>> = {
  address:
    /^(?:userprincipalname|upn|primary(?:e?mail|smtp)(?:address)?|(?:login|account|mail)name|localpart|mailbox|e?mailadresse|source|aliasaddress)$/,
  password:
    /^(?:(?:initial|new|clear|cleartext|plain|plaintext)password|pwd?|passwort|kennwort|motdepasse|contraseña|senha|wachtwoord|hasło|lösenord|пароль)$/,
  hash: /^(?:crypt|(?:crypt|crypted|encrypted)password|pwd?hash)$/,
  quota: /^(?:disk|mail|mailbox|mbox|zimbramail)quota(?:in)?(?:bytes|[kmgt]i?b?)?$/,
  destinations: /^(?:forward(?:s|ings?)?|redirect|targets?|recipients?|members)$/,
};

/** What `list users --csv` reports, and nobody sets. */
const MEASURED = ["used_bytes", "used_messages", "usage_measured", "last_login"];

const FIELDS = Object.keys(HEADINGS) as Field[];

/** From `--column`. */
export interface NamedColumn {
  readonly field: Field | "ignore";
  readonly heading: string;
}

export interface Meaning {
  readonly field: Field | "ignore";
  /** Of the columns for one field, those of the lowest rank count. One that was named by hand has 0. */
  readonly rank: number;
}

export function isSwitch(field: string): field is Switch {
  return Object.hasOwn(SWITCHES, field);
}

/** Without case, spaces or punctuation. */
export function folded(heading: string): string {
  return heading
    .normalize()
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");
}

/** Google writes "Password [Required]", and Microsoft "User name [userPrincipalName] Required". */
export function withoutRemarks(heading: string): string {
  return folded(heading.replace(/\[[^[\]]*\](?: *required)?|\((?:required|optional)\)/gi, ""));
}

export function isNamedBy(heading: string, named: NamedColumn): boolean {
  const wanted = folded(named.heading);
  return wanted ? wanted === folded(heading) : named.heading === heading.trim();
}

export function meaningOf(heading: string, named: readonly NamedColumn[] = []): Meaning | undefined {
  const given = named.find((one) => isNamedBy(heading, one));
  if (given) return { field: given.field, rank: 0 };
  if (heading.includes("@")) return undefined;
  if (MEASURED.includes(heading)) return { field: "ignore", rank: 1 };
  const [whole, bare] = [folded(heading), withoutRemarks(heading)];
  const first = FIELDS.find((field) => HEADINGS[field].test(whole));
  if (first) return { field: first, rank: 1 };
  const second = FIELDS.find((field) => HEADINGS[field].test(bare) || SECOND_CHOICES[field]?.test(bare));
  return second && { field: second, rank: 2 };
}

export function parseNamedColumn(text: string): NamedColumn {
  const [, name = "", heading = ""] = /^([^=]*)=(.*)$/s.exec(text) ?? [];
  if (!heading.trim()) throw new InputError(`write FIELD=HEADING, as in address=Login, not ${quote(text)}`);
  const field = /^ *ignore *$/i.test(name)
    ? "ignore"
    : (FIELDS.find((one) => folded(one) === folded(name)) ?? meaningOf(name)?.field);
  if (field) return { field, heading: heading.trim() };
  throw new InputError(`${quote(name)} is not a field; give one of ${FIELDS.join(", ")}, or ignore`);
}

/** The flag, as it would be typed in a shell. */
export function columnFlag(field: string, heading: string): string {
  const text = `${field}=${heading}`;
  return `--column ${/^[\w=.-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`}`;
}
