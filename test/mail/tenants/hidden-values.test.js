/** What a tenant is kept from, whatever the access rules grant: a wider postmaster's password, and notes. */
import { beforeAll, describe, expect, it } from "vitest";
import { describeWith } from "../../peers/installed.js";
import { ldapTool } from "../../peers/ldap-utils.js";
import { addAll, found, read, SUFFIX } from "../../support/entries.js";
import { mailtree } from "../../support/mailtree.js";
import { open } from "../../support/scratch.js";
import { apiOf, earlierSite, LOGINS, loggedIn, tenantSite, visitorOf } from "../../web/site.js";
import {
  as,
  COURIER,
  code,
  GUIDE_RULES,
  JAMM,
  PASSWORD,
  replace,
  sharedSite,
  ssha,
  tenant,
} from "./sites.js";

const DOVECOT = [
  `cn=dovecot,${SUFFIX}`,
  { objectClass: ["organizationalRole", "simpleSecurityObject"], userPassword: ssha(PASSWORD) },
];
const TREES = Object.entries({ Jamm: JAMM, Courier: COURIER });
const SECRETS = { userPassword: ssha(PASSWORD), clearPassword: "in the clear" };

/** A domain whose `user` administers another, and whose `plain` does not. */
async function withWiderUser(site, tree) {
  const [home, other] = [await tenant(site, tree), await tenant(site, tree)];
  const plain = home.account("plain", SECRETS);
  await addAll(site.root, [plain]);
  expect(await replace(site.root, home.user, "clearPassword", SECRETS.clearPassword)).toBe(0);
  expect(await code(site.root.modify(other.role[0], [["add", "roleOccupant", home.user[0]]]))).toBe(0);
  return { ...home, plain, other };
}

describeWith("ldap-utils", "the password of someone who administers another domain", () => {
  describe.each([
    ["a fresh site", {}],
    ["a closed site", { settings: { "access.anonymous_read": "no" } }],
    ["a drop-in with tenant rules", { rules: GUIDE_RULES, settings: { "access.tenant_rules": "yes" } }],
  ])("on %s", (_, options) => {
    const site = sharedSite(options);

    it.each(TREES)("is kept from their %s postmaster", async (_, tree) => {
      const home = await withWiderUser(site, tree);
      const boss = await site.login(home.boss);
      const [[wider], [plain]] = [home.user, home.plain];
      const tool = (name, args, input) => ldapTool(name, site.server.url, args, { as: as(home.boss), input });
      for (const [name, value] of Object.entries(SECRETS)) {
        expect(await read(boss, plain, name)).toEqual({ [name]: [value] });
        expect(await read(boss, wider, name)).toEqual({});
        expect([
          await code(boss.compare(plain, name, value)),
          await code(boss.compare(wider, name, value)),
        ]).toEqual([6, 50]);
        for (const term of [`${name}=*`, `${name}=${value}`, `!(${name}=other)`]) {
          const matching = await found(boss, `(&(|(mail=plain@*)(mail=user@*))(${term}))`, home.dn);
          expect(matching, term).toHaveLength(1);
        }
        // A right guess and a wrong one get the same answer.
        for (const guess of [value, ssha("a wrong guess")])
          for (const operation of ["add", "delete"])
            expect(await code(boss.modify(wider, [[operation, name, guess]])), operation).toBe(50);
      }

      // An entry without the key sorts last.
      expect(await replace(site.root, home.user, "clearPassword", "a first one")).toBe(0);
      const sorted = await tool("ldapsearch", [
        "-LLL",
        "-b",
        home.dn,
        "-E",
        "sss=clearPassword:octetStringOrderingMatch",
        "(|(mail=plain@*)(mail=user@*))",
        "mail",
      ]);
      expect(sorted.stdout.match(/^mail: \w+/gm)).toEqual(["mail: plain", "mail: user"]);
      const reading = ["-e", "preread=userPassword", "-e", "postread=userPassword"];
      const touch = (dn) => tool("ldapmodify", reading, `dn: ${dn}\nchangetype: modify\n`);
      expect((await touch(plain)).stdout.match(/^userPassword:/gm)).toHaveLength(2);
      expect(await touch(wider)).toMatchObject({
        code: 0,
        stdout: expect.not.stringContaining("userPassword"),
      });
    });

    it("is open to its owner, and to a postmaster of both", async () => {
      const home = await withWiderUser(site, JAMM);
      await site.root.modify(home.other.role[0], [["add", "roleOccupant", home.boss[0]]]);
      for (const reader of [home.user, home.boss])
        expect(await read(await site.login(reader), home.user[0], "userPassword")).toHaveProperty(
          "userPassword",
        );
    });
  });

  describe("for Dovecot", () => {
    const site = sharedSite();
    it("stays readable", async () => {
      const home = await withWiderUser(site, JAMM);
      await addAll(site.root, [DOVECOT]);
      expect(await read(await site.login(DOVECOT), home.user[0], "userPassword")).toEqual({
        userPassword: [SECRETS.userPassword],
      });
      const explained = await mailtree([
        "acl",
        "explain",
        "--data",
        site.server.data,
        "--json",
        "--as",
        home.boss[0],
        "--entry",
        home.user[0],
        "--attr",
        "userPassword",
      ]);
      expect(JSON.parse(explained.stdout).access).toBe("auth");
    });
  });

  describe("on a drop-in without tenant rules", () => {
    const site = sharedSite({ rules: GUIDE_RULES });
    it("goes by the access rules alone, as notes do", async () => {
      const home = await withWiderUser(site, JAMM);
      expect(await read(await site.login(home.boss), home.user[0], "userPassword")).toHaveProperty(
        "userPassword",
      );
      await replace(site.root, home.user, "description", "a note");
      expect(await read(await open(site.server), home.user[0], "description")).toEqual({
        description: ["a note"],
      });
    });
  });
});

describe.each([
  ["a new site", {}],
  ["a new closed site", { settings: { "access.anonymous_read": "no" } }],
  ["a drop-in that asks for it", { rules: GUIDE_RULES, settings: { "access.private_notes": "yes" } }],
])("a note on %s", (_, options) => {
  const site = sharedSite(options);
  beforeAll(() => addAll(site.root, [DOVECOT]));

  it.each(TREES)("is for the postmasters of its %s domain", async (_, tree) => {
    const [home, other] = [await tenant(site, tree), await tenant(site, tree)];
    const noted = [[home.dn], home.user, home.sales];
    for (const entry of noted) expect(await replace(site.root, entry, "description", "pays late")).toBe(0);
    const boss = await site.login(home.boss);
    expect(await found(boss, "(description=pays*)", home.dn)).toHaveLength(3);
    expect(await replace(boss, home.user, "description", "pays later")).toBe(0);
    const strangers = [
      open(site.server),
      ...[DOVECOT, other.boss, home.user].map((entry) => site.login(entry)),
    ];
    for (const client of await Promise.all(strangers)) {
      for (const [dn] of noted) {
        expect(JSON.stringify(await client.search(dn, { attributes: ["*", "description"] }))).not.toContain(
          "pays",
        );
        expect([32, 50]).toContain(await code(client.compare(dn, "description", "pays late")));
        for (const filter of ["(description=*)", "(!(description=x))", "(:caseIgnoreMatch:=pays late)"])
          expect((await client.search(dn, { filter })).entries, filter).toEqual([]);
      }
    }
  });
});

describeWith("ldap-utils", "notes", () => {
  const warningsOf = ({ stdout }) =>
    JSON.parse(stdout).warnings.filter(({ kind }) => kind === "readable-notes");

  it("are said to be private on a new site, where check has no warning", async () => {
    const site = await tenantSite();
    const boss = apiOf(site.web, LOGINS.postmaster);
    expect((await boss.ok(`PATCH /accounts/${LOGINS.user}`, { note: "pays late" })).note).toBe("pays late");
    const root = await loggedIn(site.web, "root");
    for (const path of [`/accounts/${LOGINS.user}`, "/domains/own.test/settings", "/new-domain"])
      expect((await root.get(path)).text).toContain("For the site admin and the domain’s postmasters.");
    expect(warningsOf(await mailtree(["check", "--json", "--data", site.data]))).toEqual([]);
  });

  it("stay readable on an earlier site, which says so until the setting is switched", async () => {
    const site = earlierSite();
    const { dn } = site.secrets.accounts["ann@one.example"];
    async function look() {
      const server = await site.start();
      const boss = visitorOf(server.web);
      await boss.logIn("boss@one.example", "boss-password");
      const { stdout } = await ldapTool("ldapsearch", server.url, ["-LLL", "-b", dn, "description"]);
      return {
        setting: (await site.mailtree("config get access.private_notes")).stdout.trim(),
        isReadable: stdout.includes("description:"),
        formWarns: (await boss.get("/accounts/ann@one.example")).text.includes(
          "Not private: anonymous LDAP clients",
        ),
        warnings: warningsOf(await site.mailtree("check --json")).map(({ message }) => message),
      };
    }
    expect(await look()).toEqual({
      setting: "no",
      isReadable: true,
      formWarns: true,
      warnings: [
        expect.stringMatching(
          /^anonymous LDAP clients can read the note .* and 1 more; .*access.private_notes yes/,
        ),
      ],
    });
    await site.mailtree("config set access.private_notes yes");
    expect(await look()).toEqual({ setting: "yes", isReadable: false, formWarns: false, warnings: [] });
  });

  it("get no warning from check where there is none, or nobody else can read them", async () => {
    const [bare, closed] = [earlierSite(), earlierSite({ access: "closed" })];
    await bare.mailtree(["domain", "set", "one.example", "--note", ""]);
    await bare.mailtree(["user", "set", "ann@one.example", "--note", ""]);
    for (const site of [bare, closed]) expect(warningsOf(await site.mailtree("check --json"))).toEqual([]);
  });
});
