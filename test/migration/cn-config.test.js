import { readFileSync, statSync } from "node:fs";
import { expect, it, onTestFinished } from "vitest";
import { account, MANAGER } from "../fixtures/jamm/site.js";
import { describeWith } from "../peers/installed.js";
import { startSlapd } from "../peers/slapd.js";
import { found, HOSTING, read, SUFFIX, toLdif } from "../support/entries.js";
import { open, serve } from "../support/scratch.js";
import { configDump, JAMM_CONF, JAMM_LDIF, outputOf, slapdFolder } from "./slap-tools.js";

/** Converts into out/, imports the dump, and serves it. */
async function migrate({ path, slap, mailtree }, config) {
  const report = JSON.parse(
    await outputOf(mailtree(["config", "from-slapd", "-", "--out", "out", "--json"], config)),
  );
  const dump = await slap("slapcat", ["-F", "slapd.d", "-n", "1"]);
  await outputOf(mailtree(["import", "-", "--slapd-conf", "out/slapd.conf"], dump));
  return { report, server: await serve({ slapdConf: path("out/slapd.conf"), data: path("data") }) };
}

describeWith("slapd", "Debian's stock configuration", () => {
  it("serves its dump once it is converted", async () => {
    const suffix = "dc=example,dc=org";
    const admin = { dn: `cn=admin,${suffix}`, password: "admin-pw" };
    const ann = { dn: `uid=ann,${suffix}`, password: "ann-pw" };
    const site = slapdFolder({});
    const hash = async ({ password }) => (await site.slap("slappasswd", ["-s", password])).trim();
    const init = readFileSync("/usr/share/slapd/slapd.init.ldif", "utf8")
      .replaceAll("@SUFFIX@", suffix)
      .replace("@PASSWORD@", await hash(admin))
      .replace("/var/lib/ldap", site.path("db"))
      .replaceAll("/var/run/slapd", site.path());
    await site.slap("slapadd", ["-F", "slapd.d", "-n", "0"], init);
    const entries = [
      [suffix, { objectClass: ["dcObject", "organization"], o: "Example", dc: "example" }],
      [ann.dn, { objectClass: "inetOrgPerson", cn: "Ann", sn: "A", userPassword: await hash(ann) }],
    ];
    await site.slap("slapadd", ["-F", "slapd.d", "-n", "1"], toLdif(entries));

    const { report, server } = await migrate(site, await site.slap("slapcat", ["-F", "slapd.d", "-n", "0"]));
    expect(report.notCarried.map(({ message }) => message)).toEqual([
      expect.stringContaining("the database config"),
      expect.stringContaining("a SASL identity"),
    ]);
    expect(statSync(site.path("out/slapd.conf")).mode & 0o777).toBe(0o600);
    const anyone = await open(server);
    expect(await found(anyone, "(uid=ann)", suffix)).toEqual([ann.dn]);
    expect(await read(anyone, ann.dn, "sn", "userPassword")).toEqual({ sn: ["A"] });
    expect(await read(anyone, "", "namingContexts")).toEqual({ namingContexts: [suffix] });
    expect((await anyone.bind(ann.dn, "wrong")).code).toBe(49);
    const self = await open(server, ann);
    expect((await self.passwordModify({ newPassword: "new" })).code).toBe(0);
    expect((await self.modify(ann.dn, [["replace", "sn", "B"]])).code).toBe(50);
    expect((await (await open(server, admin)).delete(ann.dn)).code).toBe(0);
  });
});

const USER1 = account("user1@domain1.example");
const USER2 = account("user2@domain1.example");
const USER3 = account("user3@domain2.example");
const GROUP = `cn=staff,${SUFFIX}`;
const RULES = String.raw`
limits dn.exact="${USER2.dn}" size=3
limits anonymous size.soft=5 size.hard=8 time=10
access to dn.regex="^mail=[^,]+@domain2\\.example,.*$" attrs=mailbox
  by dn.regex="^mail=user[13]@domain.\\.example," read
  by * none
access to filter="(cn=User One)" attrs=homeDirectory
  by set="user/cn & [User Three]" read
  by * none
access to attrs=cn val="say \"hi\"twice" by * none
access to attrs=cn val="back\\slash" by users read
access to dn.exact="cn=Smith\\2C Ann,${SUFFIX}" by users read
access to filter="(cn=a \\28b\\29)" by * none
`;
const OVERLAYS = `
overlay unique
unique_uri "ldap:///${HOSTING}?mailbox?sub"
overlay memberof
memberof-refint true
overlay refint
refint_attributes roleOccupant seeAlso
`;
const MODULES = "moduleload unique\nmoduleload memberof\nmoduleload refint\nsizelimit 50\n";
const RICH_CONF =
  JAMM_CONF.replace("loglevel", `${MODULES}$&`).replace("\naccess to", () => `${RULES}access to`) + OVERLAYS;
const RICH_LDIF = `${JAMM_LDIF.replaceAll(", ", ",")}\n${toLdif([
  [`cn=Smith\\, Ann,${SUFFIX}`, { objectClass: "device", cn: "Smith, Ann" }],
  [`cn=quoted,${SUFFIX}`, { objectClass: "device", cn: ["quoted", 'say "hi"twice', "back\\slash"] }],
  [`cn=a (b),${SUFFIX}`, { objectClass: "device", cn: "a (b)" }],
])}`;

async function answersOf(server) {
  const answers = {};
  const root = await open(server, MANAGER);
  const dns = (await found(root, "(objectClass=*)", SUFFIX)).sort();
  for (const as of [undefined, USER1, USER2, USER3]) {
    const client = await open(server, as);
    for (const dn of dns) answers[`${as?.dn} reads ${dn}`] = await read(client, dn);
    const { code, entries } = await client.search(HOSTING);
    answers[`${as?.dn} lists`] = [code, entries.length];
  }
  answers.unique = (await root.modify(USER2.dn, [["replace", "mailbox", "domain1.example/user1/"]])).code;
  await root.add(GROUP, { objectClass: "groupOfNames", member: USER2.dn });
  answers.memberOf = await read(root, USER2.dn, "memberOf");
  return answers;
}

describeWith("slapd", "a slapd.conf that became cn=config", () => {
  it("gives slapd's answers once it is converted back", async () => {
    const site = slapdFolder({ "slapd.conf": RICH_CONF });
    const { report, server } = await migrate(site, await configDump(site, RICH_LDIF));
    expect(report.notCarried).toMatchObject([{ message: expect.stringContaining("the database config") }]);
    const slapd = await startSlapd({ slapdConf: site.path("slapd.conf") });
    onTestFinished(slapd.stop);
    const expected = await answersOf(slapd);
    expect(expected).toMatchObject({
      unique: 19,
      memberOf: { memberOf: [GROUP] },
      "undefined lists": [4, 5],
      [`${USER2.dn} lists`]: [4, 3],
      [`undefined reads cn=quoted,${SUFFIX}`]: { cn: ["quoted"] },
    });
    expect(await answersOf(server)).toEqual(expected);

    const postmaster = `cn=postmaster,jvd=domain1.example,${HOSTING}`;
    const root = await open(server, MANAGER);
    await root.delete(USER1.dn);
    expect(await read(root, postmaster, "roleOccupant")).toEqual({ roleOccupant: [postmaster] });
  });

  it("is converted to files that slapd itself takes", async () => {
    const site = slapdFolder({ "slapd.conf": RICH_CONF });
    const config = await configDump(site);
    const again = slapdFolder({});
    await outputOf(again.mailtree(["config", "from-slapd", "-"], config));
    const rulesOf = (ldif) => ldif.replaceAll("\n ", "").match(/^olc(Access|Limits|Unique|Refint).*/gm);
    expect(rulesOf(await configDump(again))).toEqual(rulesOf(config));
  });

  it("keeps the definitions that stood in slapd.conf itself, and those that use slapd's macros", async () => {
    const inline = `objectidentifier Mine 1.3.6.1.4.1.32473
attributetype ( 2.16.840.1.113730.3.1.18 NAME 'mailHost' SUP name )
include mine.schema\n`;
    const site = slapdFolder({
      "slapd.conf": inline + JAMM_CONF,
      "mine.schema": "attributetype ( Mine:1 NAME 'hue' SYNTAX OMsDirectoryString )\n",
    });
    const { server } = await migrate(site, await configDump(site, JAMM_LDIF));
    expect((await read(await open(server), "cn=Subschema", "attributeTypes")).attributeTypes).toEqual(
      expect.arrayContaining([
        "( 2.16.840.1.113730.3.1.18 NAME 'mailHost' SUP name )",
        "( 1.3.6.1.4.1.32473.1 NAME 'hue' SYNTAX 1.3.6.1.4.1.1466.115.121.1.15 )",
      ]),
    );
  });

  it("has what cannot be carried over listed with its line, and without its secrets", async () => {
    const replication = `syncrepl rid=1 provider=ldap://127.0.0.1:1 searchbase="${SUFFIX}" retry="60 +"
  bindmethod=simple binddn="cn=x" credentials=hush
overlay syncprov
overlay ppolicy
database monitor
`;
    const global = "moduleload syncprov\nmoduleload ppolicy\nauthz-regexp uid=(.*),cn=auth cn=$1\n";
    const site = slapdFolder({
      "slapd.conf": JAMM_CONF.replace("loglevel", () => `${global}loglevel`) + replication,
    });
    const config = await configDump(site);
    const report = await outputOf(site.mailtree(["config", "from-slapd", "-", "--out", "out"], config));
    const line = config.split("\n").findIndex((text) => text.startsWith("olcSyncrepl")) + 1;
    for (const what of [
      `:${line}: olcSyncrepl`,
      "syncprov",
      "ppolicy",
      "database monitor",
      "olcAuthzRegexp",
    ]) {
      expect(report.split("Not carried over:")[1]).toContain(what);
    }
    expect(report + readFileSync(site.path("out/slapd.conf"))).not.toContain("hush");
  });
});
