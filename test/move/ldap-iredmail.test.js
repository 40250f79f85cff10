import { expect, it } from "vitest";
import { describeWith } from "../peers/installed.js";
import { expectOldMail, oldMailSeenBy, plantMail } from "./harness/mailboxes.js";
import { expectSameRoutes } from "./harness/routes.js";
import * as tree from "./ldap-trees/iredmail.js";
import { addressesIn, loginOf, moveFrom, PEERS } from "./ldap-trees/move.js";
import { hashOf, SUFFIX } from "./ldap-trees/tree.js";

const at = (domain, locals) => locals.split(" ").map((local) => `${local}@${domain}.example`);
const USERS = [
  ...at("one", "postmaster ann bob away back reader far"),
  ...at("two", "cy di"),
  "reader@three.example",
];
const elsewhere = (local) => `${local}@elsewhere.example via elsewhere.example`;
const BOB = [elsewhere("Bob"), "bob@one.example"];
const ALL = [...BOB, "ann@one.example", elsewhere("x"), elsewhere("y")].sort();

describeWith(PEERS, "a move from iRedMail", () => {
  const move = moveFrom("iredmail", tree, (root) => {
    for (const user of USERS) plantMail(`${tree.homeOf(user, root)}/Maildir`, user);
    plantMail(`${tree.homeOf("own@one.example", root)}/Mailbox`, "own@one.example");
  });

  it("sends every address's mail where it went", async () => {
    const addresses = [
      ...addressesIn(tree.ldif("/"), ["one.example"]),
      ...["two", "zwei", "deux"].flatMap((domain) => at(domain, "cy di diane off nobody di+tag")),
      ...at("partly", "ann bob sales"),
      ...at("one", "Ann ann+tag anna+tag sales+tag all+tag off+tag"),
      ...["three", "closed", "backup", "spare"].flatMap((domain) => at(domain, "reader ed")),
    ].filter((address) => address !== "everyone@one.example");
    const old = await expectSameRoutes(move.old, move.host, addresses, {
      "everyone@one.example": { old: "refused", now: ALL },
    });
    expect(old).toMatchObject({
      "all@one.example": ALL,
      "robert@one.example": BOB,
      // The first map that answers is that of the forwarding.
      "shared@one.example": BOB,
      "back@one.example": ["back@one.example"],
      "off@one.example": "refused",
      "reader@one.example": "refused",
      "far@one.example": ["far@one.example via [far.example]"],
      "bob@partly.example": "refused",
      "di@zwei.example": ["di@two.example"],
      "off@zwei.example": ["cy@two.example"],
      "diane@deux.example": ["di@two.example"],
      "reader@three.example": ["ann@one.example"],
      "ed@closed.example": "deferred",
      "ed@spare.example": ["ed@spare.example via [mx.backup.example]"],
    });
  });

  it("lets everybody in to their old mail who got in before, and nobody else", async () => {
    await expectOldMail(move.host, [
      ...[...USERS, "own@one.example"].map((user) => loginOf(user)),
      loginOf("di@two.example", { user: "di@zwei.example", sees: "di@two.example" }),
      ...[...at("one", "off pop nomail"), "ed@closed.example"].map((user) =>
        loginOf(user, { isRefused: true }),
      ),
    ]);
  });

  it("keeps quotas, limits and roles", async () => {
    const { root } = move.host;
    expect([await move.quotaOf("ann@one.example"), await move.quotaOf("bob@one.example")]).toEqual([
      "1024000",
      "-",
    ]);
    expect(await root.ok("GET /accounts/ann@one.example")).toMatchObject({ name: "Ánn Åberg" });
    expect(await root.ok("GET /accounts/pop@one.example")).toMatchObject({
      services: ["pop3", "smtp", "sieve"],
    });
    expect(await root.ok("GET /domains/one.example")).toMatchObject({
      quota: 100 * 2 ** 20,
      maxAccounts: 50,
      maxAliases: -1,
      maxQuota: 2 ** 31,
      maxStorage: 10 * 2 ** 30,
    });
    expect(await move.domainsOf("postmaster@one.example")).toEqual(
      expect.arrayContaining(["one.example", "backup.example"]),
    );
    expect(await move.domainsOf("boss@elsewhere.example")).toEqual(["one.example", "two.example"]);
    expect(await move.domainsOf("ann@one.example")).toEqual(["one.example"]);
    expect([
      await move.domainsOf("bob@one.example"),
      await move.domainsOf("former@elsewhere.example"),
    ]).toEqual([403, 401]);
  });

  it("names what is different", () => {
    expect(move.report).toMatchObject({
      skipped: [],
      added: { aliasDomains: ["zwei.example", "deux.example"] },
    });
    expect(move.remarksOn("all@one.example")).toMatch("accessPolicy does not come over");
    expect(move.remarksOn("bob@one.example")).toMatch(/gets no role\n.*allowNets does not come over/);
    expect(move.remarksOn("off@one.example in all@one.example")).toMatch("left out");
    expect([move.remarksOn("ann@one.example"), move.remarksOn("cy@two.example")]).toEqual([
      expect.stringMatching("is no login from now on"),
      "",
    ]);
    expect(move.remarksOn("partly.example")).toMatch("comes over as a domain of its own");
    expect(move.remarksOn("everyone@one.example")).toMatch("from now on it reaches the list");
  });

  it("follows the old tree with --update", async () => {
    const same = await move.import("--update");
    expect([same.added, same.changed, same.removed].flatMap(Object.values).flat()).toEqual([]);
    const dn = (local, ou = "Users") =>
      `dn: mail=${local}@one.example,ou=${ou},domainName=one.example,o=domains,${SUFFIX}`;
    await move.change(`${dn("ann")}
changetype: modify
replace: userPassword
userPassword: ${hashOf("another")}
-
delete: memberOfGroup
memberOfGroup: all@one.example

${dn("away")}
changetype: modify
delete: mailForwardingAddress

${dn("sales", "Aliases")}
changetype: delete

${dn("back")}
changetype: delete

${tree.user("new@one.example", { memberOfGroup: "all@one.example" }, move.root)}${tree.user("ela@two.example", { shadowAddress: "ela@deux.example" }, move.root)}`);
    await move.import("--update");
    const addresses = [
      ...at("one", "all away sales verkauf back new"),
      ...["two", "zwei", "deux"].flatMap((domain) => at(domain, "di ela")),
    ];
    expect(await expectSameRoutes(move.old, move.host, addresses)).toMatchObject({
      "all@one.example": expect.arrayContaining(["new@one.example"]),
      "away@one.example": ["away@one.example"],
      "back@one.example": "refused",
      "ela@zwei.example": ["cy@two.example"],
    });
    expect(await oldMailSeenBy(move.host, loginOf("another", { user: "ann@one.example" }))).toEqual([
      "ann@one.example",
    ]);
  });
});
