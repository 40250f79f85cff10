/** Backup MX domains, alias domains with addresses of their own, and inactive addresses, in a real Postfix. */
import { afterAll, beforeAll, expect, it } from "vitest";
import { describeWith } from "../../peers/installed.js";
import { MAIL_HOST } from "../clients/site.js";
import { PASSWORD } from "./harness/changes.js";
import { newDomain, replyToSender } from "./harness/domain.js";
import { startHost } from "./harness/host.js";

describeWith(MAIL_HOST, "on the generated files", () => {
  let host;
  beforeAll(async () => {
    host = await startHost();
  });
  afterAll(() => host?.stop());

  async function replies(to, status) {
    expect((await host.send(to)).reply).toMatch(status);
    expect((await host.trace(to)).reply).toMatch(status);
  }

  it("a backup MX domain takes every address from a stranger, and relays it", async () => {
    const site = await newDomain(host);
    await host.run("domain add backup.test --backup-mx yes", site.at("alias add kept@backup.test ann@"));
    for (const to of ["anyone@backup.test", "postmaster@backup.test", "one@sub.backup.test"])
      await site.delivers(to, to);
    await site.delivers("kept@backup.test", "ann@");
    await host.run(["domain", "set", "backup.test", "--transport", "discard:to the primary"]);
    expect((await host.send("anyone@backup.test")).log).toContain("(to the primary)");
    expect((await host.run("trace anyone@backup.test")).stdout).toBe(
      "anyone@backup.test  a backup MX domain, so mail is relayed, by discard:to the primary\n",
    );
    await host.run("domain set backup.test --active no");
    await replies("anyone@backup.test", /^454/);
    expect(await host.send("anyone@backup.test", site.at("ann@"))).toMatchObject({
      delivered: ["anyone@backup.test"],
    });
  });

  it("an alias domain's own addresses come first, and its others are the primary's", async () => {
    const site = await newDomain(host);
    await site.run(
      `domain add own.test --alias-of ${site.name}`,
      "user add ann@own.test",
      "alias add info@own.test bob@",
      "alias add info@ ann@",
      "alias add @ bob@",
    );
    await site.delivers("ann@own.test", "ann@own.test");
    await site.delivers("ann+x@own.test", "ann+x@own.test");
    await site.delivers("info@own.test", "bob@");
    await site.delivers("bob@own.test", "bob@");
    await site.delivers("nobody@own.test", "bob@");
    await site.run("alias add @own.test ann@own.test");
    await site.delivers("nobody@own.test", "ann@own.test");
    await site.delivers("bob@own.test", "bob@");

    // The two anns are two people.
    expect(await replyToSender(host, "ann@own.test", site.at("ann@"))).toBe("553");
    expect(await replyToSender(host, site.at("ann@"), "ann@own.test")).toBe("553");
    expect(await replyToSender(host, site.at("bob@"), "bob@own.test")).toBe("250");
    const listed = JSON.parse((await host.run("list addresses ann@own.test --json")).stdout);
    expect(listed).toMatchObject([{ address: "ann@own.test", kind: "account" }]);
    expect(JSON.parse((await host.run("list domains own.test --json")).stdout)).toMatchObject([
      { domain: "own.test", kind: "alias-domain", primary: site.name, accounts: 1 },
    ]);

    await site.refuses("domain add third.test --alias-of own.test", "own.test is an alias domain itself");
    await host.run("domain delete own.test --force", "purge --older-than 0");
    await replies("bob@own.test", /^454/);
  });

  it("an inactive address is refused, or falls to the catch-all where its domain says so", async () => {
    const site = await newDomain(host);
    await site.run("alias add @ ann@", "user set bob@ --active no");
    await replies(site.at("bob@"), /^550 5\.2\.1/);
    await site.run(`domain set ${site.name} --inactive-to-catch-all yes`);
    await site.delivers("bob@", "ann@");
    await site.delivers("bob+x@", "ann@");
    expect((await site.run("trace bob@")).stdout).toContain("the account is inactive");
    await site.run("alias delete @");
    await replies(site.at("bob@"), /^550 5\.1\.1/);
  });

  it("an alias can be switched off and on", async () => {
    const site = await newDomain(host);
    await site.run("alias add team@ bob@", "alias set team@ --active no");
    await replies(site.at("team@"), /^550 5\.2\.1/);
    expect(await host.root.ok(site.at("PUT /aliases/team@"), { active: true })).toMatchObject({
      active: true,
    });
    await site.delivers("team@", "bob@");
  });

  it("falling to the catch-all is refused where it would close a loop", async () => {
    const site = await newDomain(host);
    await site.run("user set bob@ --active no", "alias add team@ bob@", "alias add @ team@");
    await site.refuses(`domain set ${site.name} --inactive-to-catch-all yes`, "makes a loop");
  });

  it('an imported account with a "+" gets its own mail, also when it forwards', async () => {
    const site = await newDomain(host);
    const account = site.at("ann+work@");
    await host.run([
      "import",
      "--from",
      "passwd-file",
      host.write("users", `${account}:{PLAIN}${PASSWORD}\n`),
    ]);
    expect(await host.mailboxesOf(await host.send(account))).toEqual([account]);
    await host.run(`user forward ${account} pat@far.test --keep-copy`);
    const sent = await host.send(account);
    expect(sent.delivered).toEqual([site.at("ann.plus.work@"), "pat@far.test"]);
    expect(await host.mailboxesOf(sent)).toEqual([account]);
    expect(await replyToSender(host, account, account)).toBe("250");
  });
});
