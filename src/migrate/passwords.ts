/**
 * An old site's passwords. Most systems keep the scheme in their configuration and not beside the value, so it is
 * told from the value's shape. What could be a hash or a password is a hash: that mistake keeps one user out, and
 * the other would let in whoever has seen the hash.
 */
import {
  areAllHashes,
  type ForeignContext,
  lockedValue,
  PLAIN,
  readForeignPassword,
  toSchemeName,
} from "../passwords/foreign.js";
import { whyUnverifiable } from "../passwords/schemes/all.js";
import { type Bytes, fromText } from "../text/bytes.js";

/** `doubt` and `cause` are clauses in lower case, and show nothing of the value. */
export type OldPassword =
  | { readonly kind: "absent" }
  | { readonly kind: "hash" | "locked"; readonly stored: Bytes; readonly doubt?: string }
  | { readonly kind: "clear"; readonly password: Bytes; readonly doubt?: string }
  /** No password matches `stored`, which keeps the old value. */
  | { readonly kind: "unverifiable"; readonly stored: Bytes; readonly cause: string };

/** What the passwords together say about one whose shape does not tell. */
interface Survey {
  readonly hasClearText: boolean;
  readonly isMostlyHashed: boolean;
  /** Whether a value that has only the shape of a hash may well be a password. */
  readonly doubtsShapes: boolean;
}

/** Where a hash belongs, these keep everybody out. The last is what PostfixAdmin's hashing gives when it fails. */
const MARK =
  /^(?:[!*#].*|x+|-+|NP|LK|disabled?|locked|blocked|none|nologin|invalid|Thepasswordcannotbeverified)$/is;
/** A label or a digest with other text around it, which is a common way to shut a user out and keep the hash. */
const SPOILT = /.\{[\w.-]{3,32}\}\S{4}|[\da-f]{32}|[A-Za-z\d+/]{22}=/i;
/** MySQL's old hash, and a digest in base64 that has lost its padding. Many a generated password looks the same. */
const FAINT_SHAPE =
  /^(?:[\da-f]{16}|[\w+/]{21}[AQgw]|(?:[\w+/]{26}|[\w+/]{42})[AEIMQUYcgkosw048]|[\w+/]{85}[AQgw])$/;
const UNNAMED = "it looks like a hash, but does not name its scheme";
const NAMES_ITS_METHOD = /^(?:\{[\w.-]+\}|\$\w+\$)/;
const CLEAR_LABEL = /^\{(?:PLAIN|CLEAR|CLEARTEXT)\}./is;
const IF_CLEAR = `if the site keeps clear text, add --hash-scheme ${PLAIN}`;

function surveyOf(all: readonly string[]): Survey {
  const texts = all.filter((text) => !MARK.test(text));
  const count = { named: 0, shaped: 0, clear: 0 };
  for (const text of texts) {
    if (NAMES_ITS_METHOD.test(text)) count.named++;
    else {
      const { kind } = readForeignPassword(text, { amongHashes: true });
      if (kind === "clear" && (FAINT_SHAPE.test(text) || SPOILT.test(text))) count.shaped++;
      else if (kind === "clear") count.clear++;
      else if (kind === "unnamed") count.shaped++;
      else if (kind === "hash") count.named++;
    }
  }
  return {
    hasClearText: count.clear > 0,
    isMostlyHashed: count.named + count.shaped > count.clear,
    // Few passwords have such a shape by chance, so a stray one in clear text casts no doubt on thousands.
    doubtsShapes: count.clear > 0 ? count.shaped <= 10 * count.clear : !areAllHashes(texts),
  };
}

/** A value with a label needs no lock. Without one, `check` can name its fault, and it works once that is mended. */
function unverifiable(text: string, cause: string, labelled?: Bytes): OldPassword {
  return { kind: "unverifiable", stored: labelled ?? lockedValue(fromText(text.trim())), cause };
}

/** Other schemes whose values are as long. */
function rivalOf(likely: string, text: string): string | undefined {
  if (likely.startsWith("SSHA")) return "another salted digest";
  return likely === "SHA256" && text.length === 64 ? "CRAM-MD5" : undefined;
}

function byShape(text: string, likely: string, survey: () => Survey): OldPassword {
  const stored = fromText(`{${likely}}${text}`);
  if (whyUnverifiable(stored) !== undefined) return unverifiable(text, UNNAMED);
  const taken = `the password was taken for a hash (${likely === "CRYPT" ? "DES crypt" : likely}) by its shape`;
  if (survey().doubtsShapes) return { kind: "hash", stored, doubt: `${taken}; ${IF_CLEAR}` };
  const rival = rivalOf(likely, text);
  return rival
    ? { kind: "hash", stored, doubt: `${taken}; if it is ${rival}, name that with --hash-scheme` }
    : { kind: "hash", stored };
}

function asClearText(text: string, survey: () => Survey): OldPassword {
  const password = fromText(text);
  if (SPOILT.test(text)) return unverifiable(text, `it looks like a hash with text added; ${IF_CLEAR}`);
  if (!survey().isMostlyHashed) return { kind: "clear", password };
  if (MARK.test(text)) return { kind: "locked", stored: lockedValue(password) };
  if (FAINT_SHAPE.test(text)) return unverifiable(text, `${UNNAMED}; ${IF_CLEAR}`);
  const doubt =
    "the password was taken for clear text, though most of the others are hashes; " +
    "if it was meant to keep its user out, name their scheme with --hash-scheme";
  return { kind: "clear", password, doubt };
}

/** `all` is every stored password of the site. `scheme` is that of the values that name none, if it is known. */
export function passwordReader(
  all: readonly string[],
  scheme: string | undefined,
): (text: string) => OldPassword {
  const context: ForeignContext = { scheme: scheme && (toSchemeName(scheme) ?? scheme), amongHashes: true };
  let surveyed: Survey | undefined;
  const survey = (): Survey => (surveyed ??= surveyOf(all));

  return (text) => {
    // Spaces at its end are part of the password.
    if (CLEAR_LABEL.test(text)) return { kind: "hash", stored: fromText(text) };
    const found = readForeignPassword(text, context);
    switch (found.kind) {
      case "absent":
        return { kind: "absent" };
      case "hash":
        return found;
      case "locked":
        return !scheme && /^[!*]+[^!*${]/.test(text) && !survey().isMostlyHashed
          ? { ...found, doubt: `the password was taken for a locked hash by its shape; ${IF_CLEAR}` }
          : found;
      case "unnamed":
        return byShape(text.trim(), found.likely, survey);
      case "clear":
        return scheme ? { kind: "clear", password: fromText(text) } : asClearText(text, survey);
      case "unverifiable":
        // Among clear text, the name of an unknown scheme may be the start of a password.
        return found.cause.startsWith("unknown") && survey().hasClearText
          ? unverifiable(text, `it looks like a hash of an unknown kind; ${IF_CLEAR}`, found.stored)
          : unverifiable(text, found.cause, found.stored);
    }
  };
}
