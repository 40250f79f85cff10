import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { configure } from "../../dist/config/configuration.js";
import { parseFilter } from "../../dist/ldap/filter-string.js";
import { readLdif } from "../../dist/ldap/ldif-reader.js";
import { formatLdif } from "../../dist/ldap/ldif-writer.js";
import { accountsIn } from "../../dist/mail/csv/accounts.js";
import { aliasesIn } from "../../dist/mail/csv/aliases.js";
import { readSheet } from "../../dist/mail/csv/sheet.js";
import { readStored, WRITABLE_SCHEMES } from "../../dist/passwords/schemes/all.js";
import { compileFilter, evaluate } from "../../dist/schema/condition.js";
import { InputError } from "../../dist/text/input-error.js";
import { sharedPasswords } from "../passwords/fixture.js";
import { fixture } from "../support/mailtree.js";
import { fuzz, unlessRefused } from "./fuzz.js";

const { schema } = configure([], undefined, () => {}).site;
const passwords = sharedPasswords();

fuzz("a DN is refused, or its tidy spelling reads back as the same name", 20_000, () => ({
  seeds: [
    "mail=Ann@a.test,jvd=a.test,o=hosting",
    'cn="a, b" + sn=c\\2C\\  ; 2.5.4.10 = x',
    "seeAlso=cn\\3Da\\,o\\3Db,uidNumber=12,c=DE",
  ],
  check(input) {
    const name = schema.names.parse(input);
    if (!name) return false;
    const again = schema.names.parse(name.dn);
    expect([again?.dn, again?.key]).toEqual([name.dn, name.key]);
    return true;
  },
}));

fuzz("a filter is refused, or can be evaluated", 20_000, () => ({
  seeds: [
    "(&(mail=a@b.test)(!(cn~=Ann Lee))(|(sn=a*b\\2a*c)(uidNumber>=5)(createTimestamp<=202001010000.5+0100)))",
    "(|(cn;lang-de:dn:caseExactMatch:=x)(:2.5.13.2:=y)(uidNumber:1.2.840.113556.1.4.803:=6)(entryDN:dnSubtreeMatch:=o=x))",
    "(&(uniqueMember=cn=a#'01'B)(postalAddress=a$b)(telephoneNumber=+1*)(objectClass=*))",
  ],
  async check(input) {
    const filter = await unlessRefused([InputError], () =>
      parseFilter(Buffer.from(input, "latin1").toString()),
    );
    const entry = { key: "cn=x,o=x", values: () => ["x", "7", input] };
    if (filter) expect([true, false, undefined]).toContain(evaluate(compileFilter(filter, schema), entry));
    return filter;
  },
}));

async function requestsIn(chunks) {
  const requests = [];
  for await (const batch of readLdif(
    chunks.map((chunk) => Buffer.from(chunk, "latin1")),
    "fuzz.ldif",
    () => {},
  ))
    requests.push(...batch.map(({ request }) => request));
  return requests;
}

fuzz(
  "LDIF reads the same however it is cut up, and its entries survive being written again",
  5000,
  (random) => ({
    seeds: [
      readFileSync(fixture("courier/3-user.ldif"), "latin1"),
      "\xef\xbb\xbfversion: 1\r\n\r\n# a\r\n comment\r\ndn:: Y249YQ==\r\ncn: fol\r\n ded\r\njpegPhoto:: AAEC\r\n\r\nsearch: 2\r\nresult: 0 Success\r\n",
      "dn: cn=a\nchangetype: modify\nadd: sn\nsn: x\n-\ndelete: cn\n\ndn: cn=a\nchangetype: modrdn\nnewrdn: cn=b\ndeleteoldrdn: 1\nnewsuperior: o=x\n",
      Buffer.from("\ufeffdn: cn=é\ncn: é\n", "utf16le").toString("latin1"),
    ],
    async check(input) {
      const cut = random.below(input.length + 1);
      const whole = await unlessRefused([InputError], () => requestsIn([input]));
      expect(
        await unlessRefused([InputError], () => requestsIn([input.slice(0, cut), input.slice(cut)])),
      ).toEqual(whole);
      for (const request of whole?.filter(({ kind }) => kind === "add") ?? [])
        expect(await requestsIn([formatLdif(request.dn, request.attributes)])).toEqual([request]);
      return whole;
    },
  }),
);

fuzz(
  "a stored hash is read or named as unusable, and never matches the wrong password",
  20_000,
  async () => ({
    seeds: [
      ...(await Promise.all(WRITABLE_SCHEMES.map((scheme) => passwords.hash("the password", scheme)))),
      `{PBKDF2-SHA256}1000$${"A".repeat(22)}$${"A".repeat(43)}`,
      `{PBKDF2}$1$salt$5000$${"0".repeat(40)}`,
      `{SCRAM-SHA-1}4096,${"A".repeat(24)},${"A".repeat(27)}=,${"A".repeat(27)}=`,
      `{SHA256.hex}${"0".repeat(64)}`,
      "{CRYPT}abJnggxhB/yWI",
      `{MD5}$1$salt$${"A".repeat(22)}`,
    ],
    async check(input) {
      const { kind, effort } = readStored(input);
      if (kind !== "slow" || effort < 0.002)
        expect(await passwords.verify(input, "another one")).toMatchObject({ matches: false });
      return kind !== "unverifiable";
    },
  }),
);

fuzz("a CSV is refused, or gives accounts with no whole hash for a password", 5000, () => ({
  seeds: [
    'address,password,name,quota,aliases\nann@a.test,a secret,"Smith, Ann",2G,sales info@a.test\n',
    `user;domain;password;active\nann;a.test;$1$salt$${"A".repeat(22)};1\nbob;a.test;!{SHA}${"A".repeat(27)}=;0\n`,
    'address,goto,active\n@a.test,ann@a.test,t\nsales@a.test,"ann@a.test,Bob@far.test",f\n',
    "Email Address [Required]\tPassword [Required]\tStatus [READ ONLY]\r\nann@a.test\t****\tSuspended\r\n",
  ],
  async check(input) {
    const accounts = await unlessRefused([InputError], () => {
      const sheet = readSheet(Buffer.from(input, "latin1"), "fuzz.csv", () => {});
      aliasesIn(sheet, () => {});
      return accountsIn(sheet, () => {});
    });
    for (const { password = "" } of accounts ?? []) expect(password).not.toMatch(/^!?(?:\$1\$|\{SHA\})/);
    return accounts;
  },
}));
