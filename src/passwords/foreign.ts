/**
 * What another system keeps where a password belongs: the password, a hash with or without a label, or a mark.
 * A hash taken for clear text would let in whoever has seen it, so what looks like one never is.
 */
import { type Bytes, fromText, toBuffer } from "../text/bytes.js";
import { isKnownScheme, schemeOf, whyUnverifiable } from "./schemes/all.js";
import { base64, toUnpaddedBase64 } from "./schemes/encodings.js";

export type ForeignPassword =
  /** "absent" is an empty field, or what an export puts in place of a password that it withholds. */
  | { readonly kind: "clear" | "absent" }
  | { readonly kind: "hash" | "locked"; readonly stored: Bytes }
  /** A hash that does not say how it was made. `likely` is the usual scheme for its shape. */
  | { readonly kind: "unnamed"; readonly likely: string }
  /** `stored` has a label, where the method is known. */
  | { readonly kind: "unverifiable"; readonly cause: string; readonly stored?: Bytes };

export interface ForeignContext {
  /** From `toSchemeName`: the scheme of the values that name none. */
  readonly scheme?: string | undefined;
  /** From `areAllHashes`. */
  readonly amongHashes?: boolean;
}

/** As a scheme: what looks like a hash, but cannot be read as one, is the password. */
export const PLAIN = "PLAIN";

/** The first is Google's and the second Zimbra's. As a password, one of these would open every account. */
const WITHHELD =
  /^(?:[*•●]{3,}|VALUE-BLOCKED|REDACTED|[<[(](?:[Hh]idden|HIDDEN|[Rr]edacted|REDACTED)[>\])]|NULL|\\N|)$/;
/** shadow(5)'s, Solaris's and FreeBSD's. */
const LOCK = /^(?:\*(?:LK|NP|LOCKED)\*|[!*]{1,3})/;
/** MySQL's hash begins with what is elsewhere a lock. */
const MYSQL = /^\*[\dA-F]{40}$/i;
/** What Django puts after a "!" for an account with no password. */
const DJANGO_FILLER = /^[A-Za-z\d]{40}$/;

/** Forms that name their method. The first holds even for one that was cut short. */
const NAMED_FORMS = [
  /^\$(?:[13567]|2[abxy]?|g?y|apr1|argon2\w*|bcrypt[\w-]*|pbkdf2[\w-]*|scrypt)\$/,
  // Modular crypt, PHC and phpass.
  /^U?\$[\w-]{1,32}(?:,[\w=,]+)?\$[\w./+=,$-]{16,}$/,
  // Django, Werkzeug and PostgreSQL.
  /^[a-z][\w:-]{1,40}\$\S{0,400}[$:][\w./+]{13,}={0,2}$/i,
  /^(?:md5|S:|grub\.pbkdf2\.\S{1,400}\.)[\da-f]{32,}$/i,
  MYSQL,
];

/** A hash amid other text: in quotes, escaped for a shell, behind a version or a method, or beside its salt. */
const WRAPPED_FORMS = [
  /\$(?:[13567]|2[abxy]?|g?y|apr1|argon2(?:id?|d)|bcrypt-sha256|pbkdf2(?:-sha\d+)?|scrypt)\\?\$[\w./+=,$\\-]{22}/,
  /[:$'"][\da-f]{32}|[\da-f]{32}[:$]/i,
  /^\S{1,400}[:}][A-Za-z\d+/]{22,400}={1,2}$/,
  /^(?:pbkdf2|s?sha\d*|s?md5)[\w-]{0,20}:\S{22}/i,
];

/** Dovecot's forms that have a structure, but no name. */
const DOVECOT_FORMS: readonly (readonly [string, RegExp])[] = [
  ["PBKDF2", /^\$1\$[^$]+\$\d+\$[\da-f]{40}$/],
  ["SCRAM-SHA-1", /^\d+,[\w+/=]+(?:,[\w+/]{27}=){2}$/],
  ["SCRAM-SHA-256", /^\d+,[\w+/=]+(?:,[\w+/]{43}=){2}$/],
  ["OTP", /^(?:md4|md5|sha1) \d+ \w+ [\da-f]{16}$/i],
];

const UNKNOWN_METHOD: ForeignPassword = { kind: "unverifiable", cause: "unknown method" };

const HEX = /^(?:0x|\\x)?([\da-f]{32,})(?::\S+)?$/i;
const DIGESTS: Readonly<Record<number, string>> = {
  16: "PLAIN-MD5",
  20: "SHA",
  32: "SHA256",
  48: "SHA384",
  64: "SHA512",
};

/** The last character of a DES checksum holds four bits. bigcrypt has several, and BSDi's variant begins with "_". */
const DES = /^(?:_[./A-Za-z\d]{6})?[./A-Za-z\d]{2}(?:[./A-Za-z\d]{10}[.26AEIMQUYcgkosw]){1,16}$/;
const UNPADDED = /^(?:[A-Za-z\d+/]{4}){8,64}$/;

/** The name under which mailtree reads the scheme, or undefined. Takes "SHA-1", "{SSHA}" and "sha256.hex". */
export function toSchemeName(text: string): string | undefined {
  const name = text
    .trim()
    .toUpperCase()
    .replace(/^\{(.*)\}$/, "$1")
    .replace(/^(S?SHA)-(?=\d)/, "$1");
  if (/^(?:PLAIN(?:TEXT)?|CLEAR(?:TEXT)?|NONE)$/.test(name)) return PLAIN;
  if (name === "BCRYPT") return "BLF-CRYPT";
  if (name === "MD5RAW") return "PLAIN-MD5";
  return isKnownScheme(name) ? name : undefined;
}

/** Nobody can log in with the value. As in shadow(5), the hash stays behind a "!". */
export function lockedValue(stored: string = ""): Bytes {
  return `{CRYPT}!${stored.replace(/^\{CRYPT\}/, "")}` as Bytes;
}

/** Django's PBKDF2 is OpenLDAP's, in another spelling. */
function fromDjango(text: string): string {
  const [, digest, iterations, salt = "", key] =
    /^pbkdf2_(sha1|sha256)\$(\d+)\$([^$]+)\$([^$]+)$/.exec(text) ?? [];
  if (!key) return text.replace(/^argon2(?=\$argon2)|^bcrypt\$(?=\$2)/, "");
  const fields = [iterations, toUnpaddedBase64(toBuffer(fromText(salt))), key.replaceAll("=", "")];
  return `$pbkdf2-${digest}$${fields.join("$").replaceAll("+", ".")}`;
}

/** Undefined unless the text itself tells which of mailtree's schemes it is in. */
function labelled(given: string): Bytes | undefined {
  // Courier's name for MD5 in hex is one that Dovecot lacks.
  if (schemeOf(fromText(given)) !== undefined) return fromText(given.replace(/^\{MD5RAW\}/i, "{PLAIN-MD5}"));
  const [name] = DOVECOT_FORMS.find(([, form]) => form.test(given)) ?? [];
  if (name) return fromText(`{${name}}${given}`);
  // As ldapsearch and slapcat print a userPassword.
  const decoded = base64(given);
  if (decoded && /^\{[\w.-]{3,}\}[!-~]+$/.test(decoded)) return decoded;
  const text = fromDjango(given);
  const [head = "", method = ""] = /^\$([\w-]+)\$/.exec(text) ?? [];
  if (/^(?:argon2id?|bcrypt-sha256)$/.test(method)) return fromText(`{${method.toUpperCase()}}${text}`);
  if (/^pbkdf2(?:-sha(?:1|256|512))?$/.test(method))
    return fromText(`{${method.toUpperCase()}}${text.slice(head.length)}`);
  return /^(?:[156y]|2[aby])$/.test(method) ? fromText(`{CRYPT}${text}`) : undefined;
}

function likelySchemeOf(text: string, amongHashes: boolean): string | undefined {
  const digits = HEX.exec(text)?.[1];
  if (digits) return DIGESTS[digits.length / 2] ?? "SSHA.HEX";
  if (amongHashes && DES.test(text)) return "CRYPT";
  const isEncoded = /^\S+=$/.test(text) || (amongHashes && UNPADDED.test(text));
  const size = isEncoded ? (base64(text)?.length ?? 0) : 0;
  return size < 16 ? undefined : (DIGESTS[size] ?? `SSHA${size > 64 ? "512" : size > 32 ? "256" : ""}`);
}

function checked(stored: Bytes): ForeignPassword {
  const cause = whyUnverifiable(stored);
  return cause === undefined ? { kind: "hash", stored } : { kind: "unverifiable", cause, stored };
}

function readUnlocked(text: string, { scheme, amongHashes = false }: ForeignContext): ForeignPassword {
  const stored = labelled(text);
  const own = stored && checked(stored);
  if (own?.kind === "hash") return own;
  if (scheme === PLAIN) return { kind: "clear" };
  if (scheme !== undefined) {
    const named = checked(fromText(`{${scheme}}${text}`));
    return named.kind === "hash" ? named : (own ?? named);
  }
  if (own) return own;
  if (NAMED_FORMS.some((form) => form.test(text))) return UNKNOWN_METHOD;
  const likely = likelySchemeOf(text, amongHashes);
  if (likely) return { kind: "unnamed", likely };
  return WRAPPED_FORMS.some((form) => form.test(text)) ? UNKNOWN_METHOD : { kind: "clear" };
}

export function readForeignPassword(given: string, context: ForeignContext = {}): ForeignPassword {
  const text = given.trim();
  if (WITHHELD.test(text)) return { kind: "absent" };
  // Dovecot and slapd have the lock after the label.
  const label = /^\{(?!PLAIN|CLEAR)[\w.-]+\}(?=[!*])/i.exec(text)?.[0] ?? "";
  const lock = MYSQL.test(text) ? undefined : LOCK.exec(text.slice(label.length))?.[0];
  if (lock === undefined) return readUnlocked(text, context);
  const rest = text.slice(label.length + lock.length);
  const behind = readUnlocked(label + rest, context);
  if (behind.kind === "hash") return { kind: "locked", stored: lockedValue(behind.stored) };
  const isLocked =
    rest === "" ||
    (label !== "" && isKnownScheme(label.slice(1, -1))) ||
    behind.kind !== "clear" ||
    (context.scheme !== PLAIN && DJANGO_FILLER.test(rest));
  return isLocked ? { kind: "locked", stored: lockedValue(fromText(rest)) } : { kind: "clear" };
}

/**
 * DES crypt, and base64 with no padding, have shapes that a password may have too. They count as hashes only
 * where no value beside them is plainly a password, and one at least is unlike what people or generators choose.
 */
export function areAllHashes(texts: readonly string[]): boolean {
  const isUnlikeAPassword = (text: string): boolean =>
    /^(?:hash|unnamed|unverifiable)$/.test(readForeignPassword(text).kind) ||
    (UNPADDED.test(text) ? /[+/]/.test(text) : /[A-Z]/.test(text) && !/[a-z]{5}|\d{4}/.test(text));
  return (
    texts.every((text) => readForeignPassword(text, { amongHashes: true }).kind !== "clear") &&
    texts.some((text) => isUnlikeAPassword(text.trim().replace(LOCK, "")))
  );
}
