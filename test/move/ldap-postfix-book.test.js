import { expect, it } from "vitest";
import { describeWith } from "../peers/installed.js";
import { expectOldMail, plantMail } from "./harness/mailboxes.js";
import { expectSameRoutes } from "./harness/routes.js";
import { addressesIn, loginOf, moveFrom, PEERS } from "./ldap-trees/move.js";
import * as tree from "./ldap-trees/postfix-book.js";
import { SUFFIX } from "./ldap-trees/tree.js";

const USERS = ["ann@one.example", "di@one.example", "eve@catch.example", "fay@catch.example"];
const elsewhere = (local) => `${local}@elsewhere.example via elsewhere.example`;

describeWith(PEERS, "a move from a postfix-book tree", () => {
  const move = moveFrom("postfix-book", tree, (root) => {
    for (const user of [...USERS, "cy@two.example"]) plantMail(tree.homeOf(user, root), user);
    plantMail(`${tree.homeOf("bob", root)}/Maildir`, "bob@one.example");
  });

  it("sends every address's mail where it went", async () => {
    const addresses = [
      ...addressesIn(tree.ldif("/"), ["one.example"]),
      ...[
        "cy@two.example",
        "ann@two.example",
        "team@groups.example",
        "shop@brand.example",
        "ann@brand.example",
      ],
      ...["eve@catch.example", "nobody@catch.example", "ann+tag@one.example", "staff+tag@one.example"],
      ...["shop@elsewhere.example", "left@elsewhere.example", "contact@partner.example"],
    ];
    const old = await expectSameRoutes(move.old, move.host, addresses, {
      "fay@catch.example": { old: ["eve@catch.example"], now: ["fay@catch.example"] },
    });
    expect(old).toMatchObject({
      "a.aberg@one.example": ["ann@one.example"],
      "staff@one.example": ["ann@one.example", "bob@one.example", "cy@two.example"],
      "team@groups.example": ["ann@one.example"],
      "shop@brand.example": ["ann@one.example", elsewhere("shop")],
      "di@one.example": [elsewhere("di"), "di@one.example"],
      "off2@one.example": "refused",
      "left@elsewhere.example": "deferred",
    });
  });

  it("lets everybody in to their old mail, by their address", async () => {
    await expectOldMail(move.host, [
      ...[...USERS, "bob@one.example", "cy@two.example"].map((user) => loginOf(user)),
      loginOf("off@one.example", { isRefused: true }),
      loginOf("bob@one.example", { user: "u1002", isRefused: true }),
    ]);
    expect(move.remarksOn("bob@one.example")).toMatch("it logged in as u1002");
  });

  it("keeps quotas", async () => {
    const quotas = await Promise.all(
      ["ann@one.example", "bob@one.example", "di@one.example"].map(move.quotaOf),
    );
    expect(quotas).toEqual(["10240", "2097152", "-"]);
  });

  it("follows the old tree with --update", async () => {
    const same = await move.import("--update");
    expect([same.added, same.changed, same.removed].flatMap(Object.values).flat()).toEqual([]);
    const dn = (uid) => `dn: uid=${uid},ou=people,${SUFFIX}\nchangetype:`;
    await move.change(
      `${dn("shop")} delete\n\n${dn("di-away")} delete\n\n${dn("cy")} modify\ndelete: mailGroupMember\n`,
    );
    await move.import("--update");
    const now = {
      "shop@one.example": "refused",
      "shop@brand.example": "deferred",
      "di@one.example": ["di@one.example"],
      "staff@one.example": ["ann@one.example", "bob@one.example"],
    };
    expect(await expectSameRoutes(move.old, move.host, Object.keys(now))).toEqual(now);
  });
});
