/**
 * yescrypt (`$y$`), the default of Debian's /etc/shadow. The system's libxcrypt computes it, on libuv's threads.
 * That library and koffi, which calls it, are loaded when the first such value is read.
 */
import { createRequire } from "node:module";
import { promisify } from "node:util";
import { type Bytes, toBuffer } from "../../text/bytes.js";
import { whyUnfitForCrypt } from "../password-rules.js";
import { aboveCap, malformed, type StoredHash, unverifiable } from "./scheme.js";
import { CRYPT_ALPHABET } from "./sha-crypt.js";

/** libxcrypt's cost 9. Its default, 5, takes 16 MiB. */
const MAX_MEMORY_MIB = 256;
const ORDINARY_MEMORY_MIB = 64;
const LIBRARIES = ["libcrypt.so.1", "libcrypt.so.2"];
/** sizeof(struct crypt_data) */
const SCRATCH_BYTES = 32_768;
const CHEAPEST_SETTING = "$y$j5.$";

/**
 * The flavour, N and r, which are all that libxcrypt writes; further parameters would add to the cost. The salt is
 * base64 with the low bits first, and the library refuses one with bits left over.
 */
const FORMAT =
  /^(\$y\$j([5-9A-Za-j])([./\dA-Za-j])\$(?:[./\dA-Za-z]{4}){0,21}(?:[./\dA-Za-z][./01]|[./\dA-Za-z]{2}[./\dA-D])?\$)([./\dA-Za-z]{43})$/;
const MAX_SALT_END = "$y$j9T$".length + 86 + 1;

type Crypt = (password: Buffer, setting: string, scratch: Buffer, size: number) => Promise<string | null>;

/** A string says why there is none. */
let loaded: Crypt | string | undefined;

function load(): Crypt | string {
  let koffi: typeof import("koffi");
  try {
    koffi = createRequire(import.meta.url)("koffi");
  } catch {
    return "yescrypt needs the package koffi, which does not load on this system";
  }
  for (const name of LIBRARIES) {
    try {
      const crypt = koffi.load(name).func("const char *crypt_rn(const void *, const char *, void *, int)");
      // libxcrypt can be built without it.
      if (crypt(Buffer.alloc(1), CHEAPEST_SETTING, Buffer.alloc(SCRATCH_BYTES), SCRATCH_BYTES))
        return promisify(crypt.async) as Crypt;
    } catch {
      // No such library, or glibc's own, which lacks the function.
    }
  }
  return "yescrypt needs libxcrypt 4.3 or later as libcrypt.so, which this system lacks";
}

export function readYescrypt(data: Bytes): StoredHash {
  const [, setting = "", n = "", r = "", checksum] = FORMAT.exec(data) ?? [];
  if (!checksum || setting.length > MAX_SALT_END) return malformed("yescrypt");
  const mebibytes = (128 * 2 ** (CRYPT_ALPHABET.indexOf(n) + 1) * (CRYPT_ALPHABET.indexOf(r) + 1)) / 2 ** 20;
  if (mebibytes > MAX_MEMORY_MIB) return aboveCap(`${MAX_MEMORY_MIB} MiB for yescrypt`);
  loaded ??= load();
  const crypt = loaded;
  if (typeof crypt === "string") return unverifiable(crypt);
  return {
    kind: "slow",
    effort: mebibytes / ORDINARY_MEMORY_MIB,
    expected: Buffer.from(checksum),
    whyUnfit: whyUnfitForCrypt,
    async compute(password) {
      const [phrase, scratch] = [toBuffer(`${password}\0` as Bytes), Buffer.alloc(SCRATCH_BYTES)];
      const value = await crypt(phrase, setting, scratch, SCRATCH_BYTES);
      // This also keeps both from being collected while the library uses them.
      for (const buffer of [phrase, scratch]) buffer.fill(0);
      if (value === null) throw new Error("libcrypt could not compute yescrypt; it may be short of memory");
      return Buffer.from(value.slice(-checksum.length));
    },
  };
}
