/**
 * The string form of a DN (RFC 4514), with the older spellings that slapd still reads: spaces around
 * separators, semicolons between RDNs, and quoted values. What a DN means is up to schema/name.ts.
 */
import { type Bytes, NO_BYTES } from "../text/bytes.js";

export interface RdnPart {
  readonly attribute: string;
  readonly value: Bytes;
}

export interface SplitDn {
  readonly rdn: readonly RdnPart[];
  /** The parent's DN, not yet examined. Empty above the top RDN. */
  readonly rest: Bytes;
}

const ATTRIBUTE = /[ \t\r\n]*([a-z][a-z0-9-]*|\d+(?:\.\d+)*)(?:;[a-z0-9;-]*)?[ \t\r\n]*=[ \t\r\n]*/iy;
const QUOTED_VALUE = /"((?:[^"\\]|\\.)*)"[ \t\r\n]*/sy;
const PLAIN_VALUE = /(?:[^,;+"<>\\\0]|\\[0-9a-fA-F]{2}|\\[ \t\r\n,;+"<>\\#=])*/y;
const ESCAPE_OR_TRAILING_BLANKS = /\\([0-9a-fA-F]{2})|\\(.)|([ \t\r\n]+)/gs;
const NEEDS_DECODING = /\\|[ \t\r\n]$/;
const NEEDS_ESCAPE = /[,;+"<>\\=\0]|^[ \t\r\n#]|[ \t\r\n]$/g;

function matchAt(pattern: RegExp, text: string, position: number): RegExpExecArray | null {
  pattern.lastIndex = position;
  return pattern.exec(text);
}

function decodePlain(raw: string): Bytes {
  if (!NEEDS_DECODING.test(raw)) return raw as Bytes;
  return raw.replace(
    ESCAPE_OR_TRAILING_BLANKS,
    (whole, hex: string | undefined, literal: string | undefined, _blanks, offset: number) => {
      if (hex) return String.fromCharCode(Number.parseInt(hex, 16));
      return literal ?? (offset + whole.length === raw.length ? "" : whole);
    },
  ) as Bytes;
}

/** Takes the first RDN off a DN that is not empty. Undefined if that RDN is malformed. */
export function splitDn(dn: Bytes): SplitDn | undefined {
  const rdn: RdnPart[] = [];
  for (let position = 0; ; position++) {
    const type = matchAt(ATTRIBUTE, dn, position);
    if (!type?.[1]) return undefined;
    position += type[0].length;
    // A value in BER ("#04…") is refused, as by slapd.
    if (dn[position] === "#") return undefined;
    const quoted = dn[position] === '"';
    const value = matchAt(quoted ? QUOTED_VALUE : PLAIN_VALUE, dn, position);
    if (!value) return undefined;
    position += value[0].length;
    rdn.push({
      attribute: type[1],
      value: quoted ? ((value[1] ?? "").replace(/\\(.)/gs, "$1") as Bytes) : decodePlain(value[0]),
    });
    const separator = dn[position];
    if (separator === undefined) return { rdn, rest: NO_BYTES };
    if (separator === "+") continue;
    const rest = dn.slice(position + 1) as Bytes;
    return (separator === "," || separator === ";") && rest ? { rdn, rest } : undefined;
  }
}

/** Escapes in hexadecimal, as slapd does, so that a comma in the result always separates RDNs. */
export function escapeDnValue(value: Bytes): Bytes {
  return value.replace(
    NEEDS_ESCAPE,
    (character) => `\\${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`,
  ) as Bytes;
}
