import { expect, it } from "vitest";
import { describeWith } from "../peers/installed.js";
import { account, addAll, domain, HOSTING, person, ROOT, toLdif } from "../support/entries.js";
import { open, serve } from "../support/scratch.js";
import { entriesOf, JAMM_CONF, JAMM_LDIF, outputOf, slapdFolder } from "./slap-tools.js";

const CONF = JAMM_CONF.replace("include jamm", "include /etc/ldap/schema/inetorgperson.schema\n$&");
const EVERY_BYTE = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
const UUID = "0b0e7a52-5d0c-103c-8a0b-2f6f3c1d9e11";
const ODD_ENTRIES = [
  person("Zoë", {
    jpegPhoto: EVERY_BYTE,
    "cn;lang-de": "Zoë Müller",
    "description;lang-en;lang-fr": "menu",
    description: [" lead", "trail ", ":colon", "<less", "two\nlines", "long ".repeat(50)].map((text) =>
      Buffer.from(text),
    ),
    userPassword: ["{SSHA}bd4Bhbw8kDEOAhC+/2LhTlZ19QQzXsrJ", "clear"],
    postalAddress: "1 High St $ Town",
    seeAlso: `cn=Zoë,${HOSTING}`,
    entryUUID: UUID,
    creatorsName: `cn=founder,${HOSTING}`,
    createTimestamp: "20030102030405Z",
    modifiersName: `cn=heir,${HOSTING}`,
    modifyTimestamp: "20100102030405Z",
  }),
  [`cn=Smith\\, Ann+sn=Smith,${HOSTING}`, { objectClass: "person", cn: "Smith, Ann", sn: "Smith" }],
  [`cn=\\#1 \\"a\\" \\\\ b,${HOSTING}`, { objectClass: "device", cn: '#1 "a" \\ b' }],
  [`cn=nobody,${HOSTING}`, { objectClass: "groupOfNames", cn: "nobody", member: "" }],
];

/** `-w` adds the contextCSN that a replication provider has. */
async function throughSlapd(ldif, ...flags) {
  const { slap } = slapdFolder({ "slapd.conf": CONF });
  await slap("slapadd", ["-f", "slapd.conf", "-o", "value-check=yes", ...flags], ldif);
  return slap("slapcat", ["-f", "slapd.conf"]);
}

async function migrated(...flags) {
  const dump = await throughSlapd(`${JAMM_LDIF.replaceAll(", ", ",")}\n${toLdif(ODD_ENTRIES)}`, ...flags);
  const site = slapdFolder({ "slapd.conf": CONF });
  await outputOf(site.mailtree(["import", "-", "--slapd-conf", "slapd.conf"], dump));
  return { ...site, dump, exported: () => outputOf(site.mailtree(["export"])) };
}

describeWith("slapd", "slapcat, import, export, slapadd, slapcat", () => {
  it.each([
    ["a single server", []],
    ["a replication provider", ["-w"]],
  ])("gives the same entries for %s", async (_, flags) => {
    const { dump, exported } = await migrated(...flags);
    expect(dump).toContain(`entryUUID: ${UUID}\ncreatorsName: cn=founder`);
    const ours = await exported();
    expect(entriesOf(ours)).toEqual(entriesOf(dump));
    expect(entriesOf(await throughSlapd(ours))).toEqual(entriesOf(dump));
  });

  it("keeps the spelling of a DN in a value", async () => {
    const dump = await throughSlapd(JAMM_LDIF);
    const { mailtree } = slapdFolder({ "slapd.conf": CONF });
    await outputOf(mailtree(["import", "-", "--slapd-conf", "slapd.conf"], dump));
    const unfolded = dump.replaceAll("\n ", "");
    expect(unfolded).toContain("roleOccupant: cn=postmaster, jvd=");
    expect(entriesOf(await outputOf(mailtree(["export"])))).toEqual(entriesOf(dump));
  });

  it("carries back what was written through mailtree", async () => {
    const { path, dump, exported } = await migrated();
    const root = await open(await serve({ slapdConf: path("slapd.conf"), data: path("data") }), ROOT);
    const [[zoe]] = ODD_ENTRIES;
    const ann = account("ann@new.example");
    await addAll(root, [domain("new.example")]);
    await addAll(root, [ann, person("new", { jpegPhoto: EVERY_BYTE, "sn;lang-sv": "Åberg" })]);
    const results = [
      await root.passwordModify({ dn: ann[0], newPassword: "ann-pw" }),
      await root.modify(zoe, [["replace", "title", "Dr"]]),
      await root.rename(zoe, "cn=Zoe"),
      await root.rename(`jvd=domain2.example,${HOSTING}`, "jvd=moved.example"),
      await root.delete(`cn=nobody,${HOSTING}`),
    ];
    expect(results.map(({ code }) => code)).toEqual([0, 0, 0, 0, 0]);

    const ours = await exported();
    const back = entriesOf(await throughSlapd(ours));
    expect(back).toEqual(entriesOf(ours));
    expect(Object.keys(back)).toHaveLength(Object.keys(entriesOf(dump)).length + 2);
    expect(Object.keys(back)).toContain(`dn: mail=user3@domain2.example,jvd=moved.example,${HOSTING}`);
    expect(back[`dn: cn=Zoe,${HOSTING}`]).toEqual(
      expect.arrayContaining([
        "title: Dr",
        `entryUUID: ${UUID}`,
        "createTimestamp: 20030102030405Z",
        `modifiersName: ${ROOT.dn}`,
      ]),
    );
  });
});
