/** What an import makes of another system's stored passwords. */
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { passwordReader } from "../../dist/migrate/passwords.js";
import { whyUnverifiable } from "../../dist/passwords/schemes/all.js";
import { fromText } from "../../dist/text/bytes.js";
import { newSite } from "../admin/site.js";
import { expectToHold, sharedPasswords } from "./fixture.js";

const passwords = sharedPasswords();

const PASSWORD = "Pässword 1";
const linesOf = (name) =>
  readFileSync(new URL(`../fixtures/passwords/${name}.txt`, import.meta.url), "utf8")
    .trim()
    .split("\n");
/** What pacrypt() gave, after each value of $CONF['encrypt']. */
const FROM_POSTFIXADMIN = linesOf("postfixadmin-3.3.13").map((line) => line.replace(/^\S+ /, ""));
const FROM_VMM = linesOf("vmm-0.7.0");

const digest = (name, encoding) => createHash(name).update(PASSWORD).digest(encoding);
const MD5 = digest("md5", "hex");
const DES = "sSDZniAFZ9aXE";
const YESCRYPT = "$y$j9T$igLygaG.QeCapHy89d0i$vwqafn7SVkWHNF812/QyMZPDslnSKe7Rr3aR9uwaOB4";
const HASHES = [YESCRYPT, YESCRYPT, YESCRYPT];
const CLEAR = ["tulip season", "hunter2", "open sesame"];

const among = (others, text, scheme) => passwordReader([...others, text], scheme)(text);

it("recognises all that PostfixAdmin writes, mixed in one site", async () => {
  const read = passwordReader(FROM_POSTFIXADMIN);
  expect(read(PASSWORD)).toMatchObject({ kind: "clear", password: fromText(PASSWORD) });
  const hashes = FROM_POSTFIXADMIN.filter((text) => text !== PASSWORD);
  expect(hashes).toHaveLength(16);
  for (const text of hashes) await expectToHold(passwords, read(text).stored, fromText(PASSWORD));
});

it("keeps every value of vmm as it is", () => {
  expect(FROM_VMM.map(passwordReader(FROM_VMM))).toEqual(
    FROM_VMM.map((text) => ({ kind: "hash", stored: fromText(text) })),
  );
});

it("recognises hashes that have lost their label", async () => {
  const bare = [
    ...["md5", "sha1", "sha256", "sha512"].flatMap((name) => [digest(name, "hex"), digest(name, "base64")]),
    ...FROM_VMM.flatMap((text) => /^\{(?:OTP|SCRAM-SHA-1|SSHA\d*|[\w]+-CRYPT)\}(.*)/.exec(text)?.[1] ?? []),
  ];
  for (const text of bare) await expectToHold(passwords, among(bare, text).stored, fromText(PASSWORD));
  await expectToHold(passwords, among([], YESCRYPT).stored, "secret");
  await expectToHold(
    passwords,
    among([], "$1$salt$4096$4b007901b765489abead49d926f721d065a429c1").stored,
    "password",
  );
});

it.each([MD5, DES])("takes %s for a hash, with a doubt only among clear text", (text) => {
  expect(among(HASHES, text)).toEqual({ kind: "hash", stored: expect.stringContaining(text) });
  expect(among(CLEAR, text)).toMatchObject({
    kind: "hash",
    doubt: expect.stringContaining("--hash-scheme PLAIN"),
  });
  expect(among(CLEAR, text, "plain")).toEqual({ kind: "clear", password: text });
});

it("says that 64 hex digits may be CRAM-MD5, and reads them so when told", async () => {
  const text = FROM_VMM.find((one) => one.startsWith("{CRAM-MD5}")).slice(10);
  expect(among(HASHES, text).doubt).toContain("CRAM-MD5");
  await expectToHold(passwords, among(HASHES, text, "CRAM-MD5").stored, fromText(PASSWORD));
});

it("keeps the spaces of clear text", () => {
  expect(among(CLEAR, " two words ")).toEqual({ kind: "clear", password: " two words " });
  expect(among(HASHES, "{PLAIN}two words ").stored).toBe("{PLAIN}two words ");
});

it.each([
  ["x", "locked"],
  ["disabled", "locked"],
  ["*", "locked"],
  [`!${YESCRYPT}`, "locked"],
  ["{SASL}ann", "unverifiable"],
  [`$P$B${"a".repeat(30)}`, "unverifiable"],
  ["$6$cut$short", "unverifiable"],
  [`${MD5}:salt`, "unverifiable"],
  ["5d2e19393cc5ef67", "unverifiable"],
  [digest("sha1", "base64").replace("=", ""), "unverifiable"],
])("among hashes, lets nobody in with %s", (text, kind) => {
  const found = among(HASHES, text);
  expect(found.kind).toBe(kind);
  expect(whyUnverifiable(found.stored)).toBeDefined();
  expect(found.stored).toContain(text.replace(/^[!*]/, ""));
  expect(found.cause ?? "").not.toContain(text);
});

it.each(["*DISABLED*", "!locked!", "#disabled", "!left the firm"])("among hashes, %s is a lock", (text) => {
  expect(among(HASHES, text).kind).toBe("locked");
  expect(among(CLEAR, text)).toEqual({ kind: "clear", password: text });
});

it.each([
  `X${MD5}`,
  `${MD5}-off`,
  `#{SSHA}${"Ab+d".repeat(8)}`,
  `off_{CRYPT}${DES}`,
  "#{PLAIN}secret",
  `#${digest("sha256", "base64")}`,
  `${digest("sha1", "base64")}off`,
])("does not take %s, a value that was spoilt to shut its user out, for a password", (text) => {
  for (const others of [HASHES, CLEAR, []]) {
    const found = among(others, text);
    expect(found.kind).toBe("unverifiable");
    expect(whyUnverifiable(found.stored)).toBeDefined();
  }
  expect(among(CLEAR, text, "plain")).toEqual({ kind: "clear", password: text });
});

it("names no part of a password that only looks labelled", () => {
  expect(among(CLEAR, "{hunter}2").cause).not.toMatch(/hunter/i);
});

it("where yescrypt cannot be computed, the import and check say so, and the hash is kept", async () => {
  const site = newSite();
  const preload = site.write(
    "no-koffi.cjs",
    `const Module = require("node:module"), load = Module._load;
     Module._load = (name, ...rest) => (name === "koffi" ? { load() { throw new Error("no such file"); } } : load(name, ...rest));`,
  );
  const options = { env: { NODE_OPTIONS: `--require ${preload}` } };
  const file = site.write("users", `ann@a.test:${YESCRYPT}::::::\n`);
  for (const line of [["import", "--from", "passwd-file", file, "--create-domains"], ["check"]]) {
    const { stdout, stderr } = await site.run(line, options);
    expect(stdout + stderr).toContain("yescrypt needs libxcrypt");
  }
  expect((await site.run("check")).stdout).not.toContain("yescrypt");
});
