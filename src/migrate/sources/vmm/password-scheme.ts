/** vmm's `misc.password_scheme`, as mailtree's settings for writing passwords. */
import { WRITABLE_SCHEMES } from "../../../passwords/schemes/all.js";
import type { VmmCfg } from "./cfg-file.js";
import { numberOf, type OptionName, textOf } from "./options.js";

export interface WrittenScheme {
  readonly scheme: string;
  readonly cryptFormat?: string;
  /** Whether it is salted and costly to guess at. */
  readonly isStrong: boolean;
}

const SYNONYMS: Readonly<Record<string, string>> = {
  SHA1: "SHA",
  "HMAC-MD5": "CRAM-MD5",
  PLAIN: "CLEARTEXT",
  CLEAR: "CLEARTEXT",
};

/** vmm moves a cost that is out of range to the nearest bound. */
function cryptFormatOf(name: string, cfg: VmmCfg): string | undefined {
  const cost = (option: OptionName, least: number, most: number): number =>
    Math.min(Math.max(numberOf(cfg, option), least), most);
  const sha = (id: number, option: OptionName): string => {
    const rounds = cost(option, 1000, 999_999_999);
    return `$${id}$${rounds === 5000 ? "" : `rounds=${rounds}$`}%.16s`;
  };
  switch (name) {
    case "MD5":
    case "MD5-CRYPT":
      return "$1$%.8s";
    case "SHA256-CRYPT":
      return sha(5, "misc.crypt_sha256_rounds");
    case "SHA512-CRYPT":
      return sha(6, "misc.crypt_sha512_rounds");
    case "BLF-CRYPT":
      return `$2b$${String(cost("misc.crypt_blowfish_rounds", 4, 31)).padStart(2, "0")}$%s`;
    default:
      return undefined;
  }
}

/** Undefined for a scheme that mailtree does not write. vmm's CRYPT is DES, which ignores all but 8 characters. */
export function writtenScheme(cfg: VmmCfg): WrittenScheme | undefined {
  const [name = "", encoding] = textOf(cfg, "misc.password_scheme").toUpperCase().split(".");
  const cryptFormat = cryptFormatOf(name, cfg);
  if (name === "CRYPT") return undefined;
  const base = cryptFormat ? "CRYPT" : (SYNONYMS[name] ?? name);
  const spellings = encoding === "HEX" ? [`${base}.HEX`, base] : [base];
  const scheme = spellings.find((one) => WRITABLE_SCHEMES.some((writable) => writable === one));
  if (!scheme) return undefined;
  return cryptFormat
    ? { scheme, cryptFormat, isStrong: !name.startsWith("MD5") }
    : { scheme, isStrong: false };
}
