/** Out-of-office replies, sent by real Dovecots on the generated files. */
import { randomUUID } from "node:crypto";
import { chmodSync, chownSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { startStockDovecot, VMAIL } from "../../peers/dovecot.js";
import { describeWith } from "../../peers/installed.js";
import { ldapTool } from "../../peers/ldap-utils.js";
import { manageSieve } from "../../peers/mail-client.js";
import { postfixFolder } from "../../peers/postfix.js";
import { makeCertificate } from "../../support/certificate.js";
import { ROOT } from "../../support/entries.js";
import { apiOf } from "../../web/site.js";
import { BOTH_DOVECOTS, deliver, dovecotForTest, SAVED, TROUBLE, VERSIONS } from "./dovecot-host.js";
import { CLOSED, includeLines, login, newSite, READING, startMailHost } from "./site.js";

const AWAY = { subject: "Away", message: "Back soon." };
const ODD = {
  subject: `Außer "Haus" \\ \${dollar} %s %{user} 🌴`,
  message: `"; discard; stop; #\n\\" \\\\ \${0} \${hex:41} $\${tagged} %{user}\n.\n..\ntext:\n\tGrüße 🌴\\`,
};
const FILTER = `require ["fileinto", "vacation"];
if header :is "subject" "File me" { fileinto "Trash"; }
vacation "From my own script.";`;

/** By this machine's clock and time zone, which Dovecot shares. */
function day(offset) {
  const date = new Date();
  date.setDate(date.getDate() + offset);
  return date.toLocaleDateString("sv");
}

function parsed(text) {
  const [, head, body] = /^(.*?)\n\n(.*)$/s.exec(text.replaceAll("\r\n", "\n"));
  const header = (name) => new RegExp(`^${name}: (.*)$`, "m").exec(head.replace(/\n(?=[ \t])/g, ""))?.[1];
  const bytes = (_, encoding, word) =>
    encoding.toLowerCase() === "b"
      ? Buffer.from(word, "base64").toString("latin1")
      : word.replaceAll("_", " ").replace(/=(..)/g, (_, hex) => String.fromCharCode(`0x${hex}`));
  const words = header("Subject").replace(/\?=\s+=\?/g, "?==?");
  const isEncoded = header("Content-Transfer-Encoding") === "base64";
  return {
    from: header("From").replace(/[<>]/g, ""),
    subject: Buffer.from(words.replace(/=\?utf-8\?([bq])\?(.*?)\?=/gi, bytes), "latin1").toString(),
    message: (isEncoded ? Buffer.from(body, "base64").toString() : body).replaceAll("\r\n", "\n").trimEnd(),
    longestLine: Math.max(...text.split(/\r?\n/).map((line) => Buffer.byteLength(line))),
  };
}

/** Delivers to `to` with `shown` in the header, as Postfix does after an alias, and gives the reply or null. */
async function replyOf(dovecot, to, { shown = to, from = `${randomUUID()}@far.example`, ...more } = {}) {
  const before = dovecot.sent().length;
  expect(await deliver(dovecot, to, { from, shown, ...more })).toMatch(SAVED);
  const sent = dovecot.sent().slice(before);
  expect(sent.match(/^Auto-Submitted:/gm)?.length ?? 0).toBeLessThan(2);
  return sent ? parsed(sent) : null;
}

describeWith(BOTH_DOVECOTS, "out-of-office replies", () => {
  describe.each(READING)("on %s", (_, settings) => {
    let site, server, root, folder, printed;
    const setReply = (user, reply = AWAY) => root.ok(`PUT /accounts/${user}/vacation`, reply);
    const add = (kind, address, more) =>
      root.ok(`POST /domains/${address.split("@")[1]}/${kind}`, { address, ...more });
    const addUser = async (name) => {
      const address = `${name}-${randomUUID().slice(0, 8)}@one.example`;
      await add("accounts", address, { password: login(address).password });
      return address;
    };
    async function serve() {
      server = await site.serve(server?.url, "--http", "127.0.0.1:0");
      root = apiOf(server.greeting.web, "root");
    }

    beforeAll(async () => {
      folder = postfixFolder();
      // The dict of Dovecot 2.3 takes StartTLS wherever it is offered.
      const tls = settings === CLOSED && (await makeCertificate(join(folder.queue, "tls"))).settings;
      site = newSite({ ...settings, ...tls, "passwords.scheme": "SSHA" });
      await serve();
      for (const domain of ["one.example", "two.example", "old.example"])
        await root.ok("POST /domains", { domain });
      await site.run("alias-domain add also.example one.example");
      for (const address of ["ann@one.example", "bob@one.example"])
        await add("accounts", address, { password: login(address).password });
      for (const [address, ...destinations] of [
        ["info@one.example", "ann@one.example"],
        ["shop@one.example", "ann+shop@one.example"],
        ["chain@two.example", "info@one.example"],
        ["off@one.example", "ann@one.example"],
        ["team@one.example", "ann@one.example", "bob@one.example"],
        ["all@one.example", "team@one.example"],
        ["@one.example", "ann@one.example"],
        ["@old.example", "@one.example"],
      ])
        await add("aliases", address, { destinations });
      await site.run("alias set off@one.example --active no");
      printed = await site.configure("dovecot", server, "--postfix-queue", folder.queue);
      await setReply("ann@one.example");
    });
    afterAll(async () => {
      await server?.stop();
      for (const one of [site, folder]) one.remove();
    });

    describe.each(VERSIONS)("Dovecot %s", (version) => {
      let dovecot;
      beforeAll(async () => {
        const options = { version, protocols: ["imap", "sieve"] };
        dovecot = await startStockDovecot(includeLines(printed, version), options);
      });
      afterAll(() => dovecot?.stop());

      it("answers a sender once, from the first message on, and follows each change at once", async () => {
        const [user, from] = [await addUser("once"), "friend@far.example"];
        expect(await replyOf(dovecot, user, { from })).toBeNull();
        expect(await setReply(user)).toMatchObject({ repliesAreSent: true, whyNotSent: null });
        expect(await replyOf(dovecot, user, { from })).toMatchObject({ ...AWAY, from: user });
        expect(await replyOf(dovecot, user, { from })).toBeNull();
        expect(await replyOf(dovecot, user)).toMatchObject(AWAY);
        await setReply(user, { ...AWAY, message: "Back later." });
        expect(await replyOf(dovecot, user, { from })).toMatchObject({ message: "Back later." });
        await root.ok(`DELETE /accounts/${user}/vacation`);
        expect(await replyOf(dovecot, user)).toBeNull();
        expect(dovecot.log()).not.toMatch(TROUBLE);
      });

      it("answers from the first day through the last", async () => {
        const user = await addUser("days");
        for (const [from, until, answers] of [
          [0, undefined, true],
          [undefined, 0, true],
          [-1, 1, true],
          [1, 2, false],
          [-2, -1, false],
        ]) {
          const [first, last] = [from, until].map((offset) => (offset === undefined ? offset : day(offset)));
          await setReply(user, { ...AWAY, from: first, until: last });
          expect((await replyOf(dovecot, user)) !== null, `${first} to ${last}`).toBe(answers);
        }
      });

      it("answers for the account's own aliases, in the name that the sender used", async () => {
        for (const [shown, to = "ann@one.example"] of [
          ["ann@also.example"],
          ["ann+tag@one.example", "ann+tag@one.example"],
          ["info@one.example"],
          ["info@also.example"],
          ["info+tag@also.example", "ann+tag@one.example"],
          ["shop@one.example", "ann+shop@one.example"],
          ["chain@two.example"],
          ["ann@old.example"],
          ["info@old.example"],
        ])
          expect(await replyOf(dovecot, to, { shown }), shown).toMatchObject({ ...AWAY, from: shown });
      });

      it("does not answer lists, the catch-all, robots or spam", async () => {
        for (const message of [
          ...["team", "team+tag", "all", "off", "anything"].map((name) => ({ shown: `${name}@one.example` })),
          { from: "" },
          { from: "info@one.example" },
          ...[
            "List-Id: <a.far.example>",
            "Auto-Submitted: auto-replied",
            "X-Spam-Flag: YES",
            "X-Spam: Yes",
          ].map((header) => ({ headers: [header] })),
        ])
          expect(await replyOf(dovecot, "ann@one.example", message), JSON.stringify(message)).toBeNull();
        const ham = { headers: ["X-Spam-Status: No, tests=BAYES_00"] };
        expect(await replyOf(dovecot, "ann@one.example", ham)).toMatchObject(AWAY);
      });

      it("sends the text as it was written", async () => {
        const user = await addUser("o'text");
        for (const reply of [ODD, { subject: "ü".repeat(255), message: `${"🌴".repeat(4998)}\n.` }]) {
          await setReply(user, reply);
          const sent = await replyOf(dovecot, user);
          expect(sent).toMatchObject(reply);
          expect(sent.longestLine).toBeLessThanOrEqual(998);
        }
        const stored = Buffer.from(`a\0b\rc${"d".repeat(100_000)}`).toString("base64");
        const input = `dn: mail=${user},jvd=one.example,o=hosting,dc=myhosting,dc=example\nchangetype: modify
replace: mailtreeVacationMessage\nmailtreeVacationMessage:: ${stored}\n-\ndelete: mailtreeVacationSubject\n`;
        expect(await ldapTool("ldapmodify", server.url, [], { as: ROOT, input })).toMatchObject({ code: 0 });
        expect(await replyOf(dovecot, user)).toMatchObject({
          subject: "Auto: Hello",
          message: expect.stringMatching(/^a b\ncd+$/),
        });
        expect(dovecot.log()).not.toMatch(TROUBLE);
      });

      it("runs the user's own script too, and sends one reply", async () => {
        const user = await addUser("filter");
        await manageSieve(dovecot.ports.sieve, login(user), FILTER);
        expect(await replyOf(dovecot, user)).toMatchObject({ message: "From my own script." });
        await setReply(user);
        expect(await replyOf(dovecot, user, { subject: "File me" })).toMatchObject(AWAY);
        const { stdout } = await dovecot.doveadm("mailbox", "status", "-u", user, "messages", "Trash");
        expect(stdout).toContain("messages=1");
        expect(await manageSieve(dovecot.ports.sieve, login(user))).toHaveLength(1);
      });

      it("answers deliveries that run side by side, and for an account with its own uid", async () => {
        const user = await addUser("uid");
        const path = join(folder.queue, user);
        mkdirSync(path);
        chownSync(path, 4242, VMAIL.gid);
        await site.run(`user set ${user} --uid 4242 --mail-path ${path}`);
        chmodSync(join(dovecot.lmtp, "../../sent"), 0o666);
        const users = [user, ...(await Promise.all([1, 2, 3, 4, 5].map(() => addUser("busy"))))];
        for (const one of users) await setReply(one, { ...AWAY, subject: one });
        const before = dovecot.sent().length;
        for (const reply of await Promise.all(users.map((one) => deliver(dovecot, one))))
          expect(reply).toMatch(SAVED);
        for (const one of users) expect(dovecot.sent().slice(before)).toContain(`Subject: ${one}`);
      });

      it("runs after the site's own script, which goes on running for everybody", async () => {
        const script = join(folder.queue, `site-${version}.sieve`);
        writeFileSync(script, 'require "fileinto"; if header :is "subject" "Spam" { fileinto "Trash"; }');
        const own = {
          2.3: `plugin {\n  sieve_before = file:${script};bindir=~/\n}`,
          2.4: `sieve_script site {\n  type = before\n  path = ${script}\n  bin_path = ~/\n}`,
        };
        const out = ["--out", join(folder.queue, `files-${version}`)];
        const files = await site.with({ "dovecot.own_sieve_before": 1 }).configure("dovecot", server, ...out);
        const other = await dovecotForTest([own[version], includeLines(files, version)[0]], { version });
        const [away, present] = [await addUser("away"), await addUser("present")];
        await setReply(away);
        for (const user of [away, present]) {
          expect(await replyOf(other, user, { subject: "Spam" })).toBeNull();
          expect(
            (await other.doveadm("mailbox", "status", "-u", user, "messages", "Trash")).stdout,
          ).toContain("messages=1");
        }
        expect(await replyOf(other, away)).toMatchObject(AWAY);
      });

      it("defers mail while the directory is down, and answers again afterwards", async () => {
        expect(await replyOf(dovecot, "ann@one.example")).toMatchObject(AWAY);
        await server.stop();
        expect(await deliver(dovecot, "ann@one.example")).toMatch(/^451 /);
        await serve();
        await expect.poll(() => deliver(dovecot, "bob@one.example"), { timeout: 30_000 }).toMatch(SAVED);
        expect(await replyOf(dovecot, "ann@one.example")).toMatchObject(AWAY);
      });

      it("delivers without the Sieve package", async () => {
        const plain = await dovecotForTest(includeLines(printed, version).slice(0, 1), {
          version,
          hasSieve: false,
        });
        expect(await replyOf(plain, "ann@one.example")).toBeNull();
        expect(plain.log()).not.toMatch(TROUBLE);
      });
    });
  });

  it("go out for what Postfix hands on from an alias or a forward, and not from a list", async () => {
    const site = newSite();
    onTestFinished(site.remove);
    const users = ["ann@one.example", "bob@one.example"];
    await site.build(
      "domain add one.example",
      users.map((user) => `user add ${user}`),
      [
        "alias-domain add also.example one.example",
        "alias add info@one.example ann@one.example",
        `alias add team@one.example ${users.join(" ")}`,
        "user vacation set ann@one.example --subject Away --message Gone",
      ],
    );
    await site.run("user forward ann@one.example bob@one.example --keep-copy");
    const host = await startMailHost(site);
    onTestFinished(host.stop);
    for (const [index, to] of ["team@one.example", "ann+tag@one.example", "info+tag@also.example"].entries())
      expect(await host.recipients({ to, from: `sender${index}@far.example` }, users)).toEqual(users);
    expect(host.dovecot.sent().match(/^(From|To): .*/gm)).toEqual([
      "From: <ann+tag@one.example>",
      "To: <sender1@far.example>",
      "From: <info+tag@also.example>",
      "To: <sender2@far.example>",
    ]);
  });
});
