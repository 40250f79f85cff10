/** What the readers of LDAP trees make of dumps that are incomplete, of another kind, or odd. */
import { readFileSync, writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { newSite } from "../admin/site.js";
import { describeWith } from "../peers/installed.js";
import { ldapTool } from "../peers/ldap-utils.js";
import { startSlapd } from "../peers/slapd.js";
import { fixture } from "../support/mailtree.js";
import { scratch } from "../support/scratch.js";
import * as iredmail from "./ldap-trees/iredmail.js";
import * as phamm from "./ldap-trees/phamm.js";
import * as book from "./ldap-trees/postfix-book.js";
import { entry, MANAGER, SUFFIX, TOP } from "./ldap-trees/tree.js";

const TREES = { iredmail, phamm, "postfix-book": book };
const ONE = iredmail.BASE + iredmail.domain("one.example");

function importer(system, site = newSite()) {
  const line = (ldif, flags) => ["import", "--from", system, site.write("dump.ldif", ldif), ...flags];
  return {
    site,
    take: (ldif, ...flags) => site.do(line(ldif, flags)),
    refuses: (ldif, message) => site.refuses(line(ldif, []), message),
    /** The bad rows, which stop the import unless it is to skip them. */
    async skips(ldif) {
      await site.refuses(line(ldif, []), "cannot come over");
      const { skipped } = await site.do(line(ldif, ["--skip-bad-rows"]));
      return skipped.map(({ name, cause }) => `${name}: ${cause}`);
    },
  };
}

const causesIn = ({ remarks }) => remarks.map(({ name, cause }) => `${name}: ${cause}`).join("\n");

describe("a dump", () => {
  it.each(Object.keys(TREES))(
    "of %s gives the same site whatever the order of its entries and the case of its names",
    async (system) => {
      const ldif = TREES[system].ldif("/var/vmail");
      const turned = ldif
        .trim()
        .split("\n\n")
        .reverse()
        .join("\n\n")
        .replace(/^\w+:/gm, (name) => name.toUpperCase());
      const view = async (text) => {
        const { site, take } = importer(system);
        await take(text);
        const aliases = (await site.do("list aliases")).map((one) => ({
          ...one,
          target: one.target.sort(),
        }));
        return [await site.do("list domains"), await site.do("list users"), aliases];
      };
      expect(await view(turned)).toEqual(await view(ldif));
    },
  );

  it("of another kind is refused, with the way to import it", async () => {
    await importer("phamm").refuses(iredmail.ldif("/m"), "but in iRedMail's; use --from iredmail");
    await importer("postfix-book").refuses(phamm.ldif("/m"), "use --from phamm");
    const { refuses } = importer("iredmail");
    await refuses(book.ldif("/m"), "use --from postfix-book");
    const courier = entry("mail=ann@one.example", { objectClass: "CourierMailAccount" });
    for (const ldif of [readFileSync(fixture("jamm/site.ldif")), courier])
      await refuses(ldif, 'use "mailtree import" without --from');
    const yunohost = entry("virtualdomain=one.example", {
      objectClass: "mailDomain",
      virtualdomain: "one.example",
    });
    await refuses(TOP + yunohost, "in YunoHost's, which no importer reads");
    await refuses(readFileSync(fixture("groups/site.ldif")), "is it a dump of the whole mail database?");
    await refuses("", "holds no entries");
  });

  it("is refused if it has a change, half an entry, or an entry twice", async () => {
    const { refuses } = importer("iredmail");
    await refuses(
      `${TOP}dn: o=domains,${SUFFIX}\nchangetype: delete\n`,
      /dump.ldif:5: this record is a change/,
    );
    const stamped = TOP.replace("\n\n", "\nentryUUID: 5e1e4f5c-0000-1040-8000-000000000001\n\n");
    await refuses(stamped + iredmail.user("ann@one.example").slice(0, -5), "ends in the middle of an entry");
    await refuses(ONE + ONE, /is in the dump twice, also at line 1/);
  });
});

describeWith(["slapd", "ldap-utils"], "what ldapsearch writes", () => {
  it("is imported if it is whole, and else said to be cut short or to lack passwords", async ({
    onTestFinished,
  }) => {
    const path = scratch();
    writeFileSync(path("slapd.conf"), book.slapdConf);
    const slapd = await startSlapd({ slapdConf: path("slapd.conf") });
    onTestFinished(() => slapd.stop());
    const users = Array.from({ length: 510 }, (_, n) => book.account(`u${n}`, `u${n}@one.example`));
    const conf = { as: MANAGER, input: book.BASE + users.join("") };
    expect(await ldapTool("ldapadd", slapd.url, [], conf)).toMatchObject({ code: 0 });
    const search = (args, as) => ldapTool("ldapsearch", slapd.url, ["-b", SUFFIX, ...args], { as });

    const { refuses, take } = importer("postfix-book");
    await refuses((await search([])).stdout, "was cut short by the server's size limit; dump with slapcat");
    const bare = await search(["-LLL", "*", "+"]);
    await refuses(bare.stdout + bare.stderr, "was cut short by the server's size limit");
    expect(await importer("postfix-book").skips(bare.stdout)).toEqual([
      expect.stringMatching("exactly 500 entries"),
      expect.stringMatching("it has no passwords, as when ldapsearch runs anonymously"),
    ]);
    const { stdout } = await search([], MANAGER);
    const broken = stdout.slice(0, stdout.indexOf("# u20, "));
    expect(await importer("postfix-book").skips(broken)).toEqual([expect.stringMatching("lacks the result")]);
    expect(await take(stdout)).toMatchObject({ accounts: 510, skipped: [] });
  });
});

describe("in iRedMail's tree", () => {
  it("copies, mlmmj lists and addresses in other sites' domains are bad rows", async () => {
    const { site, skips } = importer("iredmail");
    const skipped = await skips(
      ONE +
        iredmail.user("ann@one.example", {
          userRecipientBccAddress: "log@one.example",
          shadowAddress: "ann@elsewhere.example",
        }) +
        iredmail.user("bob@one.example", {
          userRecipientBccAddress: "log@one.example",
          enabledService: iredmail.without("recipientbcc"),
        }) +
        iredmail.list("news@one.example", {
          enabledService: ["mail", "deliver", "mlmmj"],
          mtaTransport: "mlmmj:one.example/news",
        }) +
        iredmail.alias("route@one.example", ["ann%d@relay.example", "bob@one.example"]),
    );
    expect(skipped.sort()).toEqual([
      expect.stringMatching(/^ann@elsewhere.example: /),
      expect.stringMatching(/^ann@one.example: its userRecipientBccAddress sends copies to log@one.example/),
      expect.stringMatching(/^news@one.example: it is an mlmmj list/),
      expect.stringMatching(/^route@one.example: .* for a placeholder/),
    ]);
    expect(await site.addresses("list users")).toEqual(["ann@one.example", "bob@one.example"]);
    expect(await site.do("list domains")).toMatchObject([{ domain: "one.example" }]);
  });

  it("a disabled domain's addresses work again once it is enabled", async () => {
    const { site, take } = importer("iredmail");
    const marked = { domainStatus: "disabled", memberOfGroup: "all@one.example" };
    await take(
      iredmail.domain("one.example", { accountStatus: "disabled" }) +
        iredmail.user("ann@one.example", marked),
    );
    await site.do("domain set one.example --active yes");
    expect(await site.do("trace all@one.example")).toMatchObject({ delivered: ["ann@one.example"] });
  });

  it("the mail is looked for where its Dovecot looks", async () => {
    const { site, take } = importer("iredmail");
    const older = {
      homeDirectory: undefined,
      storageBaseDirectory: "/srv/vmail",
      mailMessageStore: "vmail1/bob/",
    };
    const report = await take(
      ONE +
        iredmail.user("ann@one.example", {
          homeDirectory: "/srv/Ann/",
          mailboxFormat: "mdbox",
          mailQuota: "lots",
        }) +
        iredmail.user("bob@one.example", older),
    );
    expect(await site.text("user info ann@one.example")).toMatch(
      /\/srv\/ann\/Maildir[\s\S]*mdbox|mdbox[\s\S]*\/srv\/ann\/Maildir/,
    );
    expect(await site.do("user info bob@one.example")).toMatchObject({
      mailPath: "/srv/vmail/vmail1/bob/Maildir",
    });
    expect(causesIn(report)).toMatch(/taken in lower case/);
    expect(causesIn(report)).toMatch(/its mailQuota "lots" cannot be read/);
  });
});

describe("in Phamm's tree", () => {
  it("everybody may send if nobody has smtpAuth, and a text may be in Latin-1", async () => {
    const { site, take } = importer("phamm");
    const text = `vacationInfo:: ${Buffer.from("Zurück", "latin1").toString("base64")}`;
    const ann = phamm.account("ann@one.example", { vacationInfo: "TEXT", vacationEnd: "203002310000" });
    const report = await take(phamm.domain("one.example") + ann.replace("vacationInfo: TEXT", text));
    expect((await site.do("user info ann@one.example")).services).toContain("smtp");
    expect(await site.text("user vacation info ann@one.example")).toMatch("Zurück");
    expect(causesIn(report)).toMatch(
      /every account may send mail\n.*vacationEnd "203002310000" cannot be read/,
    );
  });
});

describe("in a postfix-book tree", () => {
  it("an outside address makes no domain a hosted one", async () => {
    const { site, skips } = importer("postfix-book");
    const outside = {
      userPassword: undefined,
      mailHomeDirectory: undefined,
      mailStorageDirectory: undefined,
    };
    const skipped = await skips(
      book.account("ann", "ann@one.example", { mail: ["ann@private.example", "ann@one.example"] }) +
        book.account("bob", "bob@one.example", { mailGroupMember: "staff@one.example" }) +
        book.account("cy", "cy@partner.example", { ...outside, mailGroupMember: "staff@one.example" }) +
        book.account("di", "di@gmail.com") +
        book.forward("shop", "shop@one.example", "shop@elsewhere.example"),
    );
    expect(skipped.map((row) => row.split(":")[0])).toEqual(["ann@private.example", "di@gmail.com"]);
    expect(await site.do("list domains")).toMatchObject([{ domain: "one.example" }]);
    expect(await site.addresses("list users")).toEqual(["ann@one.example", "bob@one.example"]);
    expect(await site.do("trace staff@one.example")).toMatchObject({
      delivered: ["bob@one.example", "cy@partner.example"],
    });
  });

  it("mailForwardingAddress forwards, an owner is kept, and without any mailEnabled all are enabled", async () => {
    const { site, take } = importer("postfix-book");
    const more = {
      mailEnabled: undefined,
      mailForwardingAddress: "ann@elsewhere.example",
      mailUidNumber: 6001,
      mailGidNumber: 6002,
    };
    expect(causesIn(await take(book.account("ann", "ann@one.example", more)))).toMatch(
      "all are taken to be enabled",
    );
    expect(await site.do("user info ann@one.example")).toMatchObject({
      active: true,
      forwards: ["ann@elsewhere.example"],
      uid: 6001,
      gid: 6002,
    });
  });
});
