import { hash } from "node:crypto";
import { describe, expect, it } from "vitest";
import { expectRefusal } from "../support/scratch.js";
import { binder, importing, PASSWORD } from "./csv-site.js";
import { newSite } from "./site.js";

// Passlib 1.7.4 made these from PASSWORD.
const MD5_CRYPT = "$1$yKSXf3Yw$fqTJvLDV4tMBSvAaZXNm3.";
const SHA_CRYPT =
  "$6$hqe7htmDuiuGfIls$CtTtMqBnqz3wgPay6Gw.1OqfDOvZVy6uTY14UVYI2Cs6jSeIj1/3ddjxcTT1nl3u4heldUqZUy6X9hnyK8uRw/";
const SSHA = "WnNzlvL8QL4JKtMMD4uDEiqtn45+b601";
const READABLE = [
  MD5_CRYPT,
  SHA_CRYPT,
  `{SSHA}${SSHA}`,
  btoa(`{SHA}${hash("sha1", PASSWORD, "base64")}`),
  btoa(`{SSHA}${SSHA}`),
  "$2b$04$TahPSBQycRiiNzO6Qr.SSe3E0vn1Vacq.E5RjBqMlbHBgmchJWtmu",
  "$bcrypt-sha256$v=2,t=2b,r=4$B1crfABuQ5NiuJdfW5ewMe$ORygmdr0i7l1hN0O3uy8H8GRkES1Z9u",
  "$bcrypt-sha256$2b,4$GDOwTHXNE3VmlAyz0P1sZ.$poqCXPlpANj/e75e7xnkx3PblVU.ra6",
  "$pbkdf2$1000$Q8jZu1cKIaTUGgNAKKW0tg$ILJQrO8/3BXz7oy2UE55u6TV08c",
  "$pbkdf2-sha256$1000$vPf.n9O6F2KMca41hhDCeA$UsjY6gp9vzDm6l3WTcmfwNj0HbOvUXjT7z7I0iz8/lk",
  "pbkdf2_sha256$1000$EZC4s2I0jbEf$bb45cuEdbNYcFsNkN98SgOMWEjUmgaV8qXa4geXNmCg=",
  "pbkdf2_sha1$1000$A4693LxWplff$Wg3ize4tJ3kiDJ/NvDh2C+VQMcg=",
  "bcrypt$$2b$04$wFaoCFO.WpV78/bkXKkCwOUN9BKXAXvS7AWnSbxALB.x3yYzo8ppu",
];
const UNREADABLE = [
  "bcrypt_sha256$$2b$04$sELioZhJy4Z5C8C1K4sbI.gqHCe0Z/6xWooD8m4/ZrvoWulST8Bou",
  "sha1$6wvHZuAnhle6$84b09f3c0bccfc0aa25dd5c7ccfc5a428c13f2d7",
  "$P$6xX9XCY4P/4AU34p32vTKM0BTeTDeG.",
  "$apr1$k46cmD3e$9AZDmmzDHmhhuR7C4EZN00",
  "$scrypt$ln=4,r=8,p=1$VMr531uL8X4P4bx3DsHYuw$GiNrBxSHM1QoKNUe357+dW8NxAZI17TuaVnXYnvPQaE",
  "$md5,rounds=10$E5KW.xtA$$/6z4W2mF4Kzwr4dw6gaio.",
  "$sha1$100$42MKQYjI$6qYRlPIqQlr3LgxMUG.2CGxhqxsG",
  "*AB82186CA032FA417A5309ECB93D95C65F6B8B40",
  "md5142dfd9c958fbe005bde230a11d9c7f0",
  `{ODD}${SSHA}`,
  SHA_CRYPT.slice(0, 40),
  `'${SHA_CRYPT}'`,
  `#${MD5_CRYPT}`,
  `1|${SHA_CRYPT}`,
  SHA_CRYPT.replaceAll("$", "\\$"),
  SHA_CRYPT.split("$").join("$$"),
  `md5:${hash("md5", PASSWORD)}`,
  `${hash("sha1", PASSWORD)}$salt`,
  `sha256:1000:c2FsdA==:${hash("sha256", PASSWORD, "base64")}`,
];
const HEX_MD5 = hash("md5", PASSWORD);

const rowsOf = (cells) => ["address,password", ...cells.map((cell, index) => `u${index}@a.test,"${cell}"`)];

describe("a hash in the password column", () => {
  it("lets in the password, and not its own text", async () => {
    const site = newSite();
    await site.do(importing(site, rowsOf(READABLE)));
    const bind = await binder(site);
    for (const [index, text] of READABLE.entries())
      expect([await bind(`u${index}`, text), await bind(`u${index}`)], text).toEqual([49, 0]);
  });

  it.each([
    ["PLAIN-MD5", HEX_MD5],
    ["PLAIN-MD5", hash("md5", PASSWORD, "base64")],
    ["SHA", hash("sha1", PASSWORD).toUpperCase()],
    ["SHA", hash("sha1", PASSWORD, "base64")],
    ["SHA256", hash("sha256", PASSWORD, "base64")],
    ["SHA512", hash("sha512", PASSWORD)],
    ["SSHA", SSHA],
    ["CRYPT", ".fM9rKMSDfQDs3c5qgGnqqvM"],
    ["CRYPT", "ofkvodDxXDQAA"],
  ])("with no label is refused until --hash-scheme %s names it: %s", async (scheme, text) => {
    const site = newSite();
    const rows = rowsOf([text, MD5_CRYPT]);
    await site.refuses(importing(site, rows), `as in --hash-scheme ${scheme};`);
    await site.do(importing(site, rows, "--hash-scheme", scheme.toLowerCase()));
    const bind = await binder(site);
    expect([await bind("u0", text), await bind("u0"), await bind("u1")]).toEqual([49, 0, 0]);
  });

  it("is refused, and not shown, if mailtree cannot verify it", async () => {
    const site = newSite();
    const { code, stderr } = await site.run(importing(site, rowsOf(UNREADABLE)));
    expect(code).toBe(1);
    expect(stderr.match(/looks like a hash, but .* --hash-scheme PLAIN/g)).toHaveLength(UNREADABLE.length);
    for (const text of UNREADABLE) expect(stderr).not.toContain(text.slice(-10));
  });

  it("is refused if it does not fit the named scheme", async () => {
    const site = newSite();
    const line = importing(site, rowsOf([HEX_MD5.slice(0, 20)]), "--hash-scheme");
    await site.refuses([...line, "PLAIN-MD5"], /:2: the password is not a PLAIN-MD5 hash/);
    expectRefusal(await site.run([...line, "ROT13"]), /--hash-scheme: "ROT13" is not a scheme/, 2);
  });

  it("takes its scheme from Google's column for that", async () => {
    const site = newSite();
    await site.do(
      importing(site, [
        "Email Address [Required],Password [Required],Password Hash Function [UPLOAD ONLY]",
        `md5@a.test,${HEX_MD5},MD5`,
        `sha@a.test,${hash("sha1", PASSWORD)},SHA-1`,
        `crypt@a.test,${SHA_CRYPT},crypt`,
        `clear@a.test,${PASSWORD},`,
        "masked@a.test,********,",
      ]),
    );
    const bind = await binder(site);
    for (const name of ["md5", "sha", "crypt", "clear"]) expect(await bind(name), name).toBe(0);
    expect(await bind("masked", "********")).toBe(49);
  });
});

it("takes what an export writes in place of a withheld password for no password", async () => {
  const site = newSite();
  const marks = ["VALUE-BLOCKED", "<hidden>", "[REDACTED]"];
  await site.do(importing(site, rowsOf(marks)));
  expect(site.told.match(/has no password/g)).toHaveLength(marks.length);
  const bind = await binder(site);
  for (const [index, text] of marks.entries()) expect(await bind(`u${index}`, text), text).toBe(49);
});

describe("a locked hash", () => {
  it("lets nobody in until there is a new password, while mail arrives", async () => {
    const site = newSite();
    const locked = [
      ...[SHA_CRYPT, `!${MD5_CRYPT}`, `{SSHA}${SSHA}`, HEX_MD5, UNREADABLE[2]].map((text) => `!${text}`),
      ...[
        `*${MD5_CRYPT}`,
        `*LK*${MD5_CRYPT}`,
        `{CRYPT}!${MD5_CRYPT}`,
        `!${"xY3z".repeat(10)}`,
        "!",
        "!!",
        "*",
      ],
    ];
    expect(await site.text(importing(site, rowsOf(locked)))).toContain("12 accounts (12 locked)");
    expect(site.told.match(/is locked, so it gets mail but cannot log in/g)).toHaveLength(12);
    expect(new Set((await site.do("list users")).map(({ state }) => state))).toEqual(new Set(["active"]));
    const { password } = await site.do("user passwd u11@a.test --generate");
    const bind = await binder(site);
    for (const [index, text] of locked.entries())
      for (const attempt of [PASSWORD, text, text.slice(1) || "x"])
        expect(await bind(`u${index}`, attempt), text).toBe(49);
    expect(await bind("u11", password)).toBe(0);
  });
});

describe("clear text", () => {
  it.each([
    [
      [
        "!Secret-123",
        "*star*power*",
        "$ecret$123",
        "pa$$word$2024",
        "Summer2024xyA",
        "deadbeef",
        "ca$1$h-in-hand",
        "motto:correct-horse-battery-staple",
        "a=b c=d e=",
      ],
    ],
    [["Passwording12"]],
    [["Zk8qLm3Xv9TbR2wYc7NdH4sJf6GpA1eU"]],
  ])("stays the password: %j", async (passwords) => {
    const site = newSite();
    await site.do(importing(site, rowsOf(passwords)));
    const bind = await binder(site);
    for (const [index, text] of passwords.entries()) expect(await bind(`u${index}`, text), text).toBe(0);
  });

  it("that looks like a hash is the password under --hash-scheme PLAIN, beside real hashes", async () => {
    const site = newSite();
    const passwords = [HEX_MD5, "{braces}first", "$6$dollars", `!${HEX_MD5}`];
    const rows = rowsOf([...passwords, MD5_CRYPT, `!${MD5_CRYPT}`]);
    expect(await site.do(importing(site, rows, "--hash-scheme", "PLAIN"))).toMatchObject({ locked: 1 });
    expect((await site.dump()).match(/^userPassword:: e1NTSEF9/gm), "hashed as {SSHA}").toHaveLength(4);
    const bind = await binder(site);
    for (const [index, text] of passwords.entries()) expect(await bind(`u${index}`, text), text).toBe(0);
    expect([await bind("u4"), await bind("u4", MD5_CRYPT), await bind("u5")]).toEqual([0, 49, 49]);
  });
});
