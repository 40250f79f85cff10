import { expect, it } from "vitest";
import { addAll, domain, HOSTING, ROOT, SUFFIX } from "../../support/entries.js";
import { open, scratch, serve } from "../../support/scratch.js";

const SLAPD_CONF = `include cosine.schema
include nis.schema
include jamm.schema
database mdb
suffix "${SUFFIX}"
rootdn "${ROOT.dn}"
rootpw ${ROOT.password}
`;

const alias = (mail, maildrop) => [
  `mail=${mail},jvd=a.test,${HOSTING}`,
  { objectClass: "JammMailAlias", mail, maildrop, accountActive: "TRUE", lastChange: "1" },
];

it.each([
  ["takes a loop over LDAP, as slapd does", {}, 0],
  ["refuses it once that is switched on", { "aliases.refuse_ldap_loops": "yes" }, 19],
])("a drop-in site %s", async (_, settings, code) => {
  const slapdConf = scratch({ "slapd.conf": SLAPD_CONF })("slapd.conf");
  const root = await open(await serve({ slapdConf, settings }), ROOT);
  await addAll(root, [
    [SUFFIX, { objectClass: "domain", dc: "myhosting" }],
    [HOSTING, { objectClass: "organization", o: "hosting" }],
    domain("a.test"),
    alias("x@a.test", "y@a.test"),
  ]);
  expect(await root.add(...alias("y@a.test", "x@a.test"))).toMatchObject({ code });
});
