import { afterAll, beforeAll, expect, it } from "vitest";
import {
  account,
  DOVECOT_BY_LOOKUP,
  POSTFIX_AUTH,
  postfixSettings,
  SASLAUTHD_WITH_REALM,
  startJammSite,
} from "../fixtures/jamm/site.js";
import { startDovecot } from "../peers/dovecot.js";
import { describeWith } from "../peers/installed.js";
import { readInbox, sendMail } from "../peers/mail-client.js";
import { startPostfix } from "../peers/postfix.js";
import { startSaslauthd } from "../peers/saslauthd.js";
import { fixture, startMailtree } from "../support/mailtree.js";
import { temporaryFolder, until } from "../support/process.js";

const USER1 = account("user1@domain1.example");
const USER2 = account("user2@domain1.example");
const USER3 = account("user3@domain2.example");
const USER4 = account("user4@domain2.example");
const QUEUED = /^250 2\.0\.0 Ok: queued/;

for (const [name, slapdConf] of [
  ["the Jamm guide's slapd.conf", fixture("jamm/slapd.conf")],
  ["a fresh site", undefined],
]) {
  describeWith(["ldap-utils", "postfix", "dovecot", "saslauthd"], `mail from SMTP to IMAP on ${name}`, () => {
    let data;
    let server;
    let saslauthd;
    let dovecot;
    let postfix;

    beforeAll(async () => {
      data = temporaryFolder();
      server = await startJammSite({ slapdConf, data: `${data.path}/data` });
      saslauthd = await startSaslauthd({ url: server.url, settings: SASLAUTHD_WITH_REALM });
      dovecot = await startDovecot({ url: server.url, settings: DOVECOT_BY_LOOKUP });
      const settings = {
        ...postfixSettings({ port: server.port, mailRoot: dovecot.mailRoot }),
        ...POSTFIX_AUTH,
      };
      postfix = await startPostfix({ settings, saslauthd });
    });
    afterAll(async () => {
      await Promise.all([postfix, dovecot, saslauthd, server].map((program) => program?.stop()));
      data.remove();
    });

    const send = (message) => sendMail(postfix.port, message);
    const find = async (user, subject) =>
      (await readInbox(dovecot.port, user)).find((message) => message.includes(`\nSubject: ${subject}\n`));
    const arrival = (user, subject) => until(() => find(user, subject), `"${subject}" to reach ${user.user}`);

    it("delivers an authenticated sender's message to each account behind an alias", async () => {
      const message = {
        login: USER1,
        from: USER1.user,
        to: "team@domain1.example",
        subject: "Lunch",
        body: "At noon.",
      };
      expect(await send(message)).toMatch(QUEUED);
      for (const user of [USER2, USER4]) {
        const received = await arrival(user, "Lunch");
        expect(received).toContain("X-Original-To: team@domain1.example\n");
        expect(received).toContain(`Delivered-To: ${user.user}\n`);
        expect(received).toContain("with ESMTPA ");
        expect(received).toMatch(/\n\nAt noon\.$/);
      }
      expect(await find(USER1, "Lunch")).toBeUndefined();
    });

    it("gives a catch-all the unknown addresses of its domain, and not the accounts'", async () => {
      expect(await send({ to: "anyone@domain2.example", subject: "Stray" })).toMatch(QUEUED);
      expect(await send({ to: USER4.user, subject: "Direct" })).toMatch(QUEUED);
      expect(await arrival(USER3, "Stray")).toContain("X-Original-To: anyone@domain2.example\n");
      expect(await arrival(USER4, "Direct")).toContain(`Delivered-To: ${USER4.user}\n`);
      expect(await find(USER3, "Direct")).toBeUndefined();
    });

    it("takes mail for other sites from authenticated senders only", async () => {
      const to = "outside@elsewhere.example";
      expect(await send({ to, login: USER3 })).toMatch(QUEUED);
      expect(await send({ to })).toMatch(/^[45]54 .* Relay access denied/);
    });

    it("refuses a wrong password over SMTP and over IMAP", async () => {
      const login = { ...USER1, password: "wrong" };
      expect(await send({ to: USER2.user, login })).toMatch(/^535 5\.7\.8 /);
      await expect(readInbox(dovecot.port, login)).rejects.toThrow("[AUTHENTICATIONFAILED]");
    });

    it.each([
      ["an unknown recipient", "nobody@domain1.example"],
      ["an inactive account", "paused@domain1.example"],
      ["a deleted account", "gone@domain1.example"],
      ["an inactive alias", "old@domain1.example"],
    ])("answers 550 for %s", async (_, to) => {
      expect(await send({ to })).toMatch(/^550 5\.1\.1 .* User unknown in virtual mailbox table/);
    });

    it("answers 451 while mailtree is stopped, and delivers again once it is back", async () => {
      const message = { to: USER2.user, subject: "Second try" };
      await server.stop();
      expect(await send(message)).toMatch(/^451 4\.3\.0 .* Temporary lookup failure/);

      server = await startMailtree({ slapdConf, data: server.data, listen: [server.url] });
      expect(await send({ ...message, login: USER1 })).toMatch(QUEUED);
      expect(await arrival(USER2, "Second try")).toContain(`Delivered-To: ${USER2.user}\n`);
    });
  });
}
