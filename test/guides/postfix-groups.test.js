import { afterAll, beforeAll, expect, it } from "vitest";
import { describeWith } from "../peers/installed.js";
import { ldapTool } from "../peers/ldap-utils.js";
import { postmap } from "../peers/postfix.js";
import { fixture, startMailtree } from "../support/mailtree.js";

const MANAGER = { dn: "cn=Manager,dc=example,dc=com", password: "secret" };
// The example relies on Postfix's default of LDAPv2, which Debian's build changes.
const BY_ADDRESS = { search_base: "dc=example, dc=com", query_filter: "mail=%s", version: 2 };
const EXPANDING = {
  ...BY_ADDRESS,
  result_attribute: "memberaddr, maildrop",
  special_result_attribute: "memberdn",
};
const TABLES = {
  simple: { ...BY_ADDRESS, result_attribute: "memberaddr" },
  special: EXPANDING,
  "no_expand, then expand": [{ ...BY_ADDRESS, result_attribute: "maildrop" }, EXPANDING],
  fancy: {
    ...BY_ADDRESS,
    result_attribute: "memberaddr",
    special_result_attribute: "memberdn",
    terminal_result_attribute: "maildrop",
    leaf_result_attribute: "mail",
  },
};
const AGROUP = "auser@mailhub.example.com,buser@mailhub.example.com,auser@example.org,buser@example.org";

describeWith(["ldap-utils", "postmap"], "the group example in Postfix's LDAP_README", () => {
  let server;
  const add = (args, input) => ldapTool("ldapadd", server.url, args, { as: MANAGER, input });

  beforeAll(async () => {
    server = await startMailtree({ slapdConf: fixture("groups/slapd.conf") });
    expect(await add(["-f", fixture("groups/site.ldif")])).toMatchObject({ code: 0, stderr: "" });
  });
  afterAll(() => server?.stop());

  it.each([
    ["simple", "agroup@example.com", "auser@example.org,buser@example.org"],
    ["special", "agroup@example.com", AGROUP],
    ["no_expand, then expand", "auser@example.com", "auser@mailhub.example.com"],
    ["no_expand, then expand", "agroup@example.com", AGROUP],
    ["no_expand, then expand", "bgroup@example.com", "bgroup@mlm.example.com"],
    ["fancy", "auser@example.com", "auser@mailhub.example.com"],
    ["fancy", "cuser@example.com", "cuser@example.com"],
    ["fancy", "agroup@example.com", AGROUP],
    ["fancy", "bgroup@example.com", "bgroup@mlm.example.com"],
  ])("%s expands %s as printed", async (table, address, printed) => {
    expect(await postmap(server.port, address, TABLES[table])).toBe(printed);
  });

  it("expands in the order of the entry's attributes and values, and skips a member that is gone", async () => {
    const group = `dn: cn=cgroup,dc=example,dc=com
objectclass: ldapgroup
cn: cgroup
mail: cgroup@example.com
memberaddr: z@example.org
memberaddr: a@example.org
memberdn: uid=duser,dc=example,dc=com
memberdn: uid=nobody,dc=example,dc=com
memberdn: cn=bgroup,dc=example,dc=com
memberdn: uid=auser,dc=example,dc=com
`;
    expect(await add([], group)).toMatchObject({ code: 0 });
    expect(await postmap(server.port, "cgroup@example.com", TABLES.fancy)).toBe(
      "z@example.org,a@example.org,duser@example.com,bgroup@mlm.example.com,auser@mailhub.example.com",
    );
  });
});
