import { expect, it } from "vitest";
import { describeWith } from "../peers/installed.js";
import { expectOldMail, plantMail } from "./harness/mailboxes.js";
import { expectSameRoutes } from "./harness/routes.js";
import { addressesIn, loginOf, moveFrom, PEERS } from "./ldap-trees/move.js";
import * as tree from "./ldap-trees/phamm.js";
import { SUFFIX } from "./ldap-trees/tree.js";

const at = (domain, locals) => locals.split(" ").map((local) => `${local}@${domain}.example`);
const USERS = [...at("one", "ann bob away back both"), ...at("two", "cy di"), "ed@far.example"];
const elsewhere = (local) => `${local}@elsewhere.example via elsewhere.example`;

describeWith(PEERS, "a move from Phamm", () => {
  const move = moveFrom("phamm", tree, (root) => {
    for (const user of USERS) plantMail(tree.homeOf(user, root), user);
  });

  it("sends every address's mail where it went", async () => {
    const addresses = [
      ...addressesIn(tree.ldif("/"), ["one.example"]).filter((address) => address !== "both@one.example"),
      ...at("two", "postmaster cy di di+tag off gone nobody"),
      ...at("one", "ann+tag sales+tag"),
      ...at("far", "ed nobody"),
      ...["fay@closed.example", "gus@gone.example", "hal@backup.example"],
    ];
    const old = await expectSameRoutes(move.old, move.host, addresses, {
      "both@one.example": { old: "refused", now: [elsewhere("both")] },
      "nobody@backup.example": { old: "refused", now: ["nobody@backup.example via backup.example"] },
    });
    expect(old).toMatchObject({
      "sales@one.example": ["ann@one.example", elsewhere("bob"), "bob@one.example"],
      "away@one.example": ["ann@one.example", elsewhere("away")],
      "back@one.example": ["back@one.example"],
      "gone@one.example": "refused",
      "off@two.example": ["cy@two.example"],
      "di@two.example": ["di@two.example"],
      "ed@far.example": ["ed@far.example via [mx.far.example]"],
      "gus@gone.example": "deferred",
      "hal@backup.example": ["hal@backup.example via backup.example"],
    });
  });

  it("lets everybody in to their old mail, but for what is inactive or deleted", async () => {
    await expectOldMail(move.host, [
      ...USERS.map((user) => loginOf(user)),
      ...[...at("one", "off gone sales"), "fay@closed.example"].map((user) =>
        loginOf(user, { isRefused: true }),
      ),
    ]);
  });

  it("keeps quotas, limits, the right to send, vacation texts and roles", async () => {
    const { root } = move.host;
    expect([await move.quotaOf("ann@one.example"), await move.quotaOf("bob@one.example")]).toEqual([
      "102400",
      "51200",
    ]);
    expect(await root.ok("GET /accounts/ann@one.example")).toMatchObject({
      messages: 5000,
      services: ["imap", "pop3", "smtp", "sieve"],
    });
    expect(await root.ok("GET /accounts/bob@one.example")).toMatchObject({
      services: ["imap", "pop3", "sieve"],
    });
    expect(JSON.stringify(await root.ok("GET /accounts/ann@one.example/vacation"))).toMatch(
      /"active":true.*"Away".*"Zurück im Mai.\\nAnn".*"2030-04-01".*"2030-04-30"/,
    );
    expect(await root.ok("GET /domains/one.example")).toMatchObject({
      maxAccounts: 20,
      maxAliases: -1,
      maxQuota: 250 * 2 ** 20,
      editAccounts: true,
    });
    expect(await root.ok("GET /domains/two.example")).toMatchObject({
      maxAccounts: 0,
      maxQuota: 0,
      editAccounts: false,
    });
    expect(await move.domainsOf("postmaster@two.example")).toEqual(["two.example"]);
    expect(await move.domainsOf("reseller@elsewhere.example")).toEqual(["one.example", "two.example"]);
    expect(await move.domainsOf("ann@one.example")).toBe(403);
  });

  it("names what is different", () => {
    expect(move.report.skipped).toEqual([]);
    expect(move.remarksOn("gone.example")).toMatch("marked for deletion");
    expect(move.remarksOn("both@one.example")).toMatch("from now on its mail is forwarded");
    expect(move.remarksOn("sales@one.example")).toMatch("its password does not come over");
    expect(move.remarksOn("backup.example")).toMatch("relays every address");
  });

  it("follows the old tree with --update", async () => {
    const same = await move.import("--update");
    expect([same.added, same.changed, same.removed].flatMap(Object.values).flat()).toEqual([]);
    const set = (local, name, value) =>
      `dn: mail=${local}@one.example,vd=one.example,o=hosting,${SUFFIX}\nchangetype: modify\nreplace: ${name}\n${name}: ${value}\n\n`;
    await move.change(
      set("away", "delete", "TRUE") +
        set("gone", "delete", "FALSE") +
        set("back", "forwardActive", "TRUE") +
        set("bob", "forwardActive", "FALSE"),
    );
    await move.import("--update");
    expect(await expectSameRoutes(move.old, move.host, at("one", "away gone back bob"))).toEqual({
      "away@one.example": "refused",
      "gone@one.example": ["gone@one.example"],
      "back@one.example": [elsewhere("back")],
      "bob@one.example": ["bob@one.example"],
    });
  });
});
