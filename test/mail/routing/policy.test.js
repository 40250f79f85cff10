import { once } from "node:events";
import { connect, createServer } from "node:net";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { DOVECOTS } from "../../peers/dovecot.js";
import { describeWith } from "../../peers/installed.js";
import { account, addAll, domain, ROOT } from "../../support/entries.js";
import { mailtree } from "../../support/mailtree.js";
import { expectRefusal, open, scratch, serve } from "../../support/scratch.js";
import { MAIL_HOST, QUEUED } from "../clients/site.js";
import { startHost, withPolicy } from "./harness/host.js";

const FULL = /^552 5\.2\.2 .*Mailbox is full/;

for (const [version, { peer }] of Object.entries(DOVECOTS)) {
  describeWith([...MAIL_HOST, peer], `the policy service, with Postfix and Dovecot ${version}`, () => {
    let host;
    beforeAll(async () => {
      // With SMTP AUTH on, Postfix would not even greet while Dovecot is down.
      host = await startHost({
        settings: await withPolicy(),
        mainCf: { smtpd_sasl_auth_enable: "no" },
        version,
      });
      const { root } = host;
      await root.ok("POST /domains", { domain: "a.test", quota: "1M" });
      await root.ok("POST /domains/a.test/alias-domains", { name: "b.test" });
      for (const address of ["full", "brim", "away", "copy"])
        await root.ok("POST /domains/a.test/accounts", { address, messages: 1 });
      await root.ok("POST /domains/a.test/accounts", { address: "ann" });
      await host.sendAll(["full@a.test", "brim@a.test", "away@a.test", "copy@a.test"]);
      const aliases = {
        one: "full@a.test",
        both: "one@a.test brim+x@b.test",
        some: "full@a.test ann@a.test",
        out: "full@a.test pat@far.test",
        broken: "full@a.test moved@a.test",
        "full+shop": "ann@a.test",
        "@": "brim@a.test",
      };
      await root.ok("POST /domains/a.test/relocated", { address: "moved", newAddress: "new@far.test" });
      for (const [address, destinations] of Object.entries(aliases))
        await root.ok("POST /domains/a.test/aliases", { address, destinations });
      await root.ok("PUT /accounts/away@a.test/forwarding", { destinations: "ann@a.test" });
      await root.ok("PUT /accounts/copy@a.test/forwarding", { destinations: "full@a.test", keepCopy: true });
    });
    afterAll(() => host?.stop());

    it.each([
      "full@a.test",
      "Full+x@b.test",
      "one@a.test",
      "both@a.test",
      "broken@a.test",
      "copy@a.test",
      "who@a.test",
    ])("refuses %s, since no mailbox has room", async (to) =>
      expect((await host.send(to)).reply).toMatch(FULL),
    );

    it.each([
      ["ann@a.test", "ann@a.test"],
      ["some@a.test", "ann@a.test"],
      ["out@a.test", "pat@far.test"],
      ["away@a.test", "ann@a.test"],
      ["full+shop@a.test", "ann@a.test"],
    ])("takes mail for %s, which reaches %s", async (to, final) => {
      expect(await host.send(to)).toMatchObject({ reply: expect.stringMatching(QUEUED), delivered: [final] });
    });

    it("counts the size that the sender announces", async () => {
      const smtp = await host.smtp();
      await smtp.say("MAIL FROM:<pat@far.test> SIZE=2000000");
      expect(await smtp.say("RCPT TO:<away@a.test>")).toMatch(FULL);
      smtp.close();
    });

    it("takes mail again once there is room", async () => {
      await host.dovecot.doveadm("expunge", "-u", "brim@a.test", "mailbox", "INBOX", "all");
      expect((await host.send("both@a.test")).delivered).toEqual(["brim+x@a.test"]);
    });

    it("defers while Dovecot is down, unless the mail needs no mailbox", async () => {
      await host.dovecot.stop();
      const smtp = await host.smtp();
      expect(await smtp.send({ from: "", to: "one@a.test" })).toMatch(/^450 4\.3\.0 /);
      expect(await smtp.send({ from: "", to: "out@a.test" })).toMatch(/^250 /);
      smtp.close();
      expect(host.server.log()).toMatch(
        /cannot ask Dovecot about quota at 127.0.0.1:\d+ \(policy.quota_status\)/,
      );
    });
  });
}

describe("the policy protocol", () => {
  const request = (recipient, more = "") =>
    `request=smtpd_access_policy\nprotocol_state=RCPT\nrecipient=${recipient}\n${more}\n`;

  /** `answer` plays Dovecot. */
  async function policySite(answer = (socket) => socket.write("action=552 5.2.2 Full\n\n")) {
    const dovecot = createServer((socket) => socket.on("error", () => {}).on("data", () => answer(socket)));
    await once(dovecot.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => dovecot.close());
    const settings = {
      "policy.listen": "127.0.0.1:0",
      "policy.quota_status": `127.0.0.1:${dovecot.address().port}`,
    };
    const server = await serve({ settings });
    await addAll(await open(server, ROOT), [
      domain("a.test"),
      account("ann@a.test", { quota: "10S" }),
      account("bob@a.test"),
    ]);
    /** All that the service sends, until it hangs up. */
    async function ask(...pieces) {
      const socket = connect({
        port: Number(server.greeting.policy.split(":")[1]),
        host: "127.0.0.1",
        noDelay: true,
      });
      let text = "";
      socket.on("error", () => {}).on("data", (chunk) => (text += chunk));
      const closed = new Promise((resolve) => socket.on("close", resolve));
      for (const piece of pieces) await new Promise((resolve) => socket.write(piece, resolve));
      socket.end();
      await closed;
      return text;
    }
    return { server, ask };
  }

  it("answers requests in order, however they are cut up", async () => {
    const { ask } = await policySite();
    const text = [
      request("ann@a.test"),
      request("bob@a.test", "x=a=b\n"),
      request('"ann"@a.test.'),
      request("zoë@far.test"),
    ].join("");
    const replies = ["552 5.2.2 Mailbox is full", "DUNNO", "552 5.2.2 Mailbox is full", "DUNNO"];
    for (const pieces of [[text], [...Buffer.from(text)].map((byte) => Buffer.of(byte))])
      expect(await ask(...pieces)).toBe(replies.map((action) => `action=${action}\n\n`).join(""));
  });

  it("decides nothing at other stages, or with no recipient", async () => {
    const { ask } = await policySite();
    for (const text of [request("ann@a.test").replace("RCPT", "DATA"), request("")])
      expect(await ask(text)).toBe("action=DUNNO\n\n");
  });

  it.each([
    ["is not sure", (socket) => socket.write("action=DEFER_IF_PERMIT Internal error\n\n")],
    ["does not know the user", (socket) => socket.write("action=551 5.5.1 User not found\n\n")],
    ["hangs up", (socket) => socket.destroy()],
    ["speaks something else", (socket) => socket.write("* OK IMAP ready\r\n")],
  ])("defers when Dovecot %s", async (_, answer) => {
    const { ask } = await policySite(answer);
    expect(await ask(request("ann@a.test"))).toMatch(/^action=DEFER_IF_PERMIT 4\.3\.0 /);
  });

  it("hangs up on what is no request, or too long, says why, and goes on serving", async () => {
    const { ask, server } = await policySite();
    const bad = [
      "GET / HTTP/1.0\r\n\r\n",
      "recipient=ann@a.test\n\n",
      "x".repeat(1_000_000),
      "a=b\n".repeat(100_000),
    ];
    for (const text of bad) expect(await ask(text, request("bob@a.test"))).toBe("");
    expect(await ask(request("bob@a.test"))).toBe("action=DUNNO\n\n");
    for (const cause of ["name=value", "no request=", "longer than 32768 bytes"])
      await expect.poll(server.log).toContain(cause);
  });

  it("does not start on a port that is taken", async () => {
    const { server } = await policySite();
    const flags = [
      "--listen",
      "ldap://127.0.0.1:0",
      "--http",
      "off",
      "--set",
      `policy.listen=${server.greeting.policy}`,
    ];
    expectRefusal(await mailtree(["serve", "--data", scratch()("data"), ...flags]), /in use.*policy\.listen/);
  });

  it("is off by default, and client-config uses it once it is set", async () => {
    expect((await serve()).greeting.policy).toBeUndefined();
    const path = scratch();
    const restrictions = async (...more) => {
      const { stdout } = await mailtree([
        "client-config",
        "postfix",
        "--json",
        "--data",
        path("data"),
        "--out",
        path("out"),
        ...more,
      ]);
      return JSON.parse(stdout).settings.smtpd_recipient_restrictions;
    };
    expect(await restrictions()).not.toContain("inet:");
    expect(await restrictions("--set", "policy.listen=0.0.0.0:3892")).toMatch(
      /check_policy_service inet:127\.0\.0\.1:3892$/,
    );
  });
});
