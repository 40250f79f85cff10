import { afterAll, beforeAll, expect, it } from "vitest";
import { PASSWORD } from "../mail/routing/harness/changes.js";
import { describeWith } from "../peers/installed.js";
import { expectOldMail, plantMail } from "./harness/mailboxes.js";
import { expectSameRoutes } from "./harness/routes.js";
import { MOVE_PEERS, startNewSite, startOldSite } from "./harness/sites.js";

describeWith(MOVE_PEERS, "the comparison of an old site with the new", () => {
  let old;
  let host;
  beforeAll(async () => {
    old = await startOldSite({
      files: {
        mailboxes: "ann@example.org ann/\n",
        aliases: "team@example.org ann@example.org, bo@other.example\nlost@example.org cy@example.org\n",
      },
      mainCf: {
        virtual_mailbox_domains: "example.org",
        virtual_mailbox_maps: "texthash:$config_directory/mailboxes",
        virtual_alias_maps: "texthash:$config_directory/aliases",
      },
      accountAt: (path) => path.replace("/", "@example.org"),
    });
    host = await startNewSite();
    await host.run(
      "domain add example.org",
      "user add ann@example.org",
      "alias add team@example.org ann@example.org bo@other.example",
    );
  });
  afterAll(() => Promise.all([old?.stop(), host?.stop()]));

  it("finds where mail goes, and passes only the differences that are listed", async () => {
    const same = {
      "ann+tag@example.org": ["ann@example.org"],
      "team@example.org": ["ann@example.org", "bo@other.example via other.example"],
      "cy@example.org": "refused",
      "bo@other.example": "deferred",
    };
    const intended = { "lost@example.org": { old: ["cy@example.org bounced"], now: "refused" } };
    expect(await expectSameRoutes(old, host, Object.keys(same), intended)).toMatchObject(same);
    await expect(expectSameRoutes(old, host, ["lost@example.org"])).rejects.toThrow();
  });

  it("finds whether a login sees the old mail", async () => {
    const ann = { user: "ann@example.org", password: PASSWORD };
    await expect(expectOldMail(host, [ann])).rejects.toThrow();
    const { stdout } = await host.dovecot.doveadm("mailbox", "path", "-u", ann.user, "INBOX");
    plantMail(stdout.trim(), ann.user);
    await expectOldMail(host, [ann, { ...ann, password: "wrong", isRefused: true }]);
  });
});
