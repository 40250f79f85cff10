import { afterAll, beforeAll, expect, it } from "vitest";
import { describeWith } from "../../peers/installed.js";
import { addAll, read } from "../../support/entries.js";
import { dnOf, domainDn } from "../../web/site.js";
import { MAIL_HOST } from "../clients/site.js";
import { newDomain, replyToSender } from "./harness/domain.js";
import { startHost, withPolicy } from "./harness/host.js";

describeWith(MAIL_HOST, "groups with member DNs, on the generated maps", () => {
  let host;
  beforeAll(async () => {
    const settings = { "access.anonymous_read": "no", "aliases.expansion_limit": 4 };
    host = await startHost({ settings: { ...(await withPolicy()), ...settings } });
  });
  afterAll(() => host?.stop());

  async function groupSite() {
    const site = await newDomain(host);
    const groupDn = (cn) => `cn=${cn},${domainDn(site.name)}`;
    const dn = (name) => (name.includes("@") ? dnOf(site.at(name)) : groupDn(name));
    const group = (cn, members, [objectClass, attribute] = ["groupOfNames", "member"]) => [
      groupDn(cn),
      {
        objectClass: [objectClass, "mailtreeGroup"],
        cn,
        mail: site.at(`${cn}@`),
        [attribute]: members.map(dn),
      },
    ];
    await addAll(host.ldap, [group("staff", ["ann@", "bob@"])]);
    return { ...site, dn, group, members: async () => (await read(host.ldap, dn("staff"), "member")).member };
  }

  it("delivers to members, nested groups and ordinary destinations", async () => {
    const site = await groupSite();
    await addAll(host.ldap, [site.group("all", ["staff", "gone@"], ["groupOfUniqueNames", "uniqueMember"])]);
    await site.run("alias add all@ pat@far.test");
    await site.delivers("all+x@", "ann+x@ bob+x@ pat+x@far.test");
    expect(await host.root.ok(`GET /aliases/${site.at("all@")}`)).toMatchObject({
      destinations: ["pat@far.test"],
      members: [site.at("staff@")],
    });
    expect((await host.run("check")).stdout).toMatch(/cn=all,.*a member gets no mail/);
  });

  it("expands a standard group that has an address, unless an account has that address", async () => {
    const site = await groupSite();
    const standard = (cn, classes, more) => {
      const [dn, attributes] = site.group(cn, ["bob@"]);
      return [dn, { ...attributes, objectClass: ["groupOfNames", classes], ...more }];
    };
    await addAll(host.ldap, [
      standard("plain", "extensibleObject"),
      standard("both", "CourierMailAlias", { maildrop: "pat@far.test" }),
      standard("ann", "extensibleObject"),
    ]);
    await site.delivers("plain@", "bob@");
    await site.delivers("both@", "bob@ pat@far.test");
    await site.delivers("ann@", "ann@");
    await site.run("user rename bob@ rob@ --old-address none", "alias add plain@ ann@");
    await site.delivers("plain@", "ann@ rob@");
    expect((await site.run("alias delete plain@")).stdout).toContain("Deleted the alias");
  });

  it("counts them as members for posting and sending", async () => {
    const site = await groupSite();
    await site.run("alias set staff@ --posters members", "alias delete staff@ bob@");
    expect(await replyToSender(host, site.at("ann@"), site.at("staff@"))).toBe("250");
    expect(await replyToSender(host, site.at("bob@"), site.at("staff@"))).toBe("553");
    for (const [login, reply] of [
      ["ann@", /^250 /],
      ["bob@", /^550 5\.7\.1 /],
    ]) {
      const smtp = await host.smtp(site.at(login));
      expect(await smtp.send({ from: site.at(login), to: site.at("staff@") })).toMatch(reply);
      smtp.close();
    }
  });

  it("follows no DN into another domain, even the root's", async () => {
    const [site, other] = [await groupSite(), await newDomain(host)];
    await addAll(host.ldap, [site.group("mixed", ["ann@", other.at("bob@")])]);
    await site.delivers("mixed@", "ann@");
  });

  it("skips a deleted member until it is restored, and never takes in a later owner of the DN", async () => {
    const site = await groupSite();
    await site.refuses("user delete ann@", "from staff@");
    await site.run("user delete ann@ --force");
    await site.delivers("staff@", "bob@");
    await site.run("user restore ann@");
    await site.delivers("staff@", "ann@ bob@");
    await site.run("user delete ann@ --force", "user add ann@ --adopt");
    await site.delivers("staff@", "bob@");
    expect(await site.members()).toEqual([site.dn("bob@")]);
  });

  it("refuses mail while it has no member, and can be deleted", async () => {
    const site = await groupSite();
    await site.run("alias add @ pat@far.test");
    for (const member of ["ann@", "bob@"]) expect((await host.ldap.delete(site.dn(member))).code).toBe(0);
    expect(await site.members()).toEqual([site.dn("staff")]);
    expect((await host.send(site.at("staff@"))).reply).toMatch(/^550 5\.1\.1 .*no members/);
    expect(await host.trace(site.at("staff@"))).toMatchObject({
      reply: "550 5.1.1 This list has no members",
      outcome: "lost",
    });
    expect((await site.run("alias delete staff@")).stdout).toContain("Deleted the alias");
    await site.delivers("staff@", "pat@far.test");
  });

  it("keeps an alias that has DNs when its last destination goes", async () => {
    const site = await groupSite();
    await site.run("alias add sales@ ann@");
    const { code } = await host.ldap.modify(site.dn("sales@"), [
      ["add", "objectClass", ["mailtreeGroup"]],
      ["add", "member", [site.dn("bob@")]],
    ]);
    expect(code).toBe(0);
    await site.run("user delete ann@ --force");
    await site.delivers("sales@", "bob@");
    await site.run("user restore ann@");
    await site.delivers("sales@", "ann@ bob@");
  });

  it("keeps a member that is renamed, or moves to another domain", async () => {
    const [site, other] = [await groupSite(), await newDomain(host)];
    await site.run(
      "user rename ann@ anna@ --old-address none",
      `user rename bob@ ${other.at("rob@")} --old-address none`,
    );
    await site.delivers("staff@", `anna@ ${other.at("rob@")}`);
    expect(await site.members()).toEqual([site.dn("anna@")]);
  });

  it("refuses a loop through DNs, and a member that takes an outer group past the limit", async () => {
    const site = await groupSite();
    await addAll(host.ldap, [site.group("all", ["staff"])]);
    const looping = await host.ldap.modify(site.dn("staff"), [["add", "member", [site.dn("all")]]]);
    expect(looping).toMatchObject({ code: 19, message: expect.stringContaining("makes a loop") });
    await site.refuses("user forward ann@ all@", "makes a loop");
    await site.run("alias add all@ a@far.test b@far.test");
    await site.refuses("user forward ann@ c@far.test d@far.test", "all@ would expand to more than 4");
  });
});
