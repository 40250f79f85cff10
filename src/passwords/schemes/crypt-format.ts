/** slapd's `password-crypt-salt-format`: a crypt(3) setting with `%s` or `%.8s` where the salt goes. */
import { randomBytes } from "node:crypto";

export const DEFAULT_CRYPT_FORMAT = "$6$%.16s";

const FORMAT = /^(\$1\$|\$[56]\$(?:rounds=\d+\$)?|\$2[aby]\$\d\d\$)?%(?:\.([1-9]\d?))?s\$?$/;

/** By the character after the first "$". DES has none. */
const METHODS: Readonly<
  Record<string, { readonly salt: number; readonly end: string; readonly checksum: number }>
> = {
  "": { salt: 2, end: "", checksum: 11 },
  "1": { salt: 8, end: "$", checksum: 22 },
  // The last character of bcrypt's salt holds two bits, and only some spellings of them are accepted.
  "2": { salt: 21, end: ".", checksum: 31 },
  "5": { salt: 16, end: "$", checksum: 43 },
  "6": { salt: 16, end: "$", checksum: 86 },
};

export interface CryptSetting {
  /** With a fresh salt. The checksum follows it directly. */
  readonly setting: string;
  readonly checksumLength: number;
}

export function newCryptSetting(format: string): CryptSetting | undefined {
  const [whole, head = "", width = "31"] = FORMAT.exec(format) ?? [];
  const method = METHODS[head.charAt(1)];
  if (!whole || !method) return undefined;
  const salt = randomBytes(24)
    .toString("base64")
    .replaceAll("+", ".")
    .slice(0, Math.min(Number(width), method.salt));
  return { setting: head + salt + method.end, checksumLength: method.checksum };
}
