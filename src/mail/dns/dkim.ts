/** Whether the DKIM key under a selector can be used (RFC 6376, section 3.6.1; RFC 8301; RFC 8463). */
import { createPublicKey, type KeyObject } from "node:crypto";
import { MailError } from "../mail-error.js";
import { asTxt, type Notes, readTags, type Subject } from "./verdict.js";

const ED25519_BYTES = 32;

/** The public half of a key in PEM, private or public. */
export function parseDkimKey(pem: string): KeyObject {
  const key = attempt(() => createPublicKey(pem));
  if (key?.asymmetricKeyType === "rsa" || key?.asymmetricKeyType === "ed25519") return key;
  throw new MailError("it is not an RSA or Ed25519 key in PEM, with no passphrase");
}

function attempt(read: () => KeyObject): KeyObject | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function recordOf(key: KeyObject | undefined): string {
  if (!key) return "v=DKIM1; k=rsa; p=YOUR-PUBLIC-KEY";
  const der = key.export({ type: "spki", format: "der" });
  const data = key.asymmetricKeyType === "rsa" ? der : der.subarray(-ED25519_BYTES);
  return `v=DKIM1; k=${key.asymmetricKeyType}; p=${data.toString("base64")}`;
}

function publishedKey(type: string, text: string): KeyObject | undefined {
  if (!/^[a-z\d+/]+={0,2}$/i.test(text)) return undefined;
  const data = Buffer.from(text, "base64");
  const key =
    type === "ed25519"
      ? attempt(() =>
          createPublicKey({
            format: "jwk",
            key: { kty: "OKP", crv: "Ed25519", x: data.toString("base64url") },
          }),
        )
      : (attempt(() => createPublicKey({ key: data, format: "der", type: "spki" })) ??
        attempt(() => createPublicKey({ key: data, format: "der", type: "pkcs1" })));
  return key?.asymmetricKeyType === type ? key : undefined;
}

function judgeKey(tags: ReadonlyMap<string, string>, own: KeyObject | undefined, notes: Notes): void {
  const [type, text] = [tags.get("k") ?? "rsa", tags.get("p")?.replace(/\s/g, "")];
  const key = text ? publishedKey(type, text) : undefined;
  const bits = key?.asymmetricKeyDetails?.modulusLength ?? Infinity;
  if (type !== "rsa" && type !== "ed25519") notes.faults.push(`k=${type} must be rsa or ed25519`);
  else if (text === undefined) notes.faults.push("it has no key, which is p=");
  else if (text === "") notes.faults.push("p= is empty, which means that the key is revoked");
  else if (!key)
    notes.faults.push(`p= is not a whole ${type} key; it may have been cut off when it was pasted`);
  else if (own && !own.equals(key)) notes.faults.push("it is not the key that you gave");
  else if (bits < 1024) notes.faults.push(`the key has ${bits} bits, and receivers ignore fewer than 1024`);
  else if (bits < 2048) notes.warnings.push(`the key has ${bits} bits; 2048 are advised`);
}

export async function checkDkim(
  { dns }: Subject,
  name: string,
  own: KeyObject | undefined,
  notes: Notes,
): Promise<void> {
  notes.found = (await dns.texts(name)).filter((text) => /v\s*=\s*dkim|(?:^|;)\s*p\s*=/i.test(text));
  const [record, second] = notes.found;
  if (second !== undefined) notes.faults.push("there is more than one key under this selector; keep one");
  else if (record !== undefined) {
    const tags = readTags(record, notes);
    const lists = (tag: string, ...wanted: string[]): boolean | undefined =>
      tags
        .get(tag)
        ?.split(":")
        .some((one) => wanted.includes(one.trim()));
    if (tags.has("v") && ([...tags.keys()][0] !== "v" || tags.get("v") !== "DKIM1"))
      notes.faults.push('it must begin with "v=DKIM1;"');
    judgeKey(tags, own, notes);
    if (lists("h", "sha256") === false) notes.faults.push("h= does not allow sha256");
    if (lists("s", "*", "email") === false) notes.faults.push("s= does not allow email");
    if (lists("t", "y")) notes.warnings.push("t=y marks it as a test, so signed mail counts as unsigned");
  }
  if (record === undefined || notes.faults.length > 0) notes.advice = asTxt(recordOf(own));
}
