import { randomUUID } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { describeWith } from "../../peers/installed.js";
import { readInbox, smtpExtensions, withImap } from "../../peers/mail-client.js";
import { login, MAIL_HOST, newSite, PATIENT, QUEUED, READING, startMailHost } from "./site.js";

const ANN = "ann@one.example";
const BOB = "bob@one.example";
const AWAY = "away@one.example";
const COPY = "copy@one.example";
const FULL = "full@one.example";
const NO_IMAP = "noimap@one.example";
const ROUTED = "routed@one.example";
const OBRIEN = "o'brien@one.example";
const CATCHER = "catcher@all.example";
const DORA = "dora@all.example";
const JAN = "jan@xn--bcher-kva.example";
const CORA = "cora@courier.example";
const OUTSIDE = "someone@elsewhere.example";
const HOSTS = [...READING.map((reading) => ["2.3", ...reading]), ["2.4", ...READING[1]]];

describeWith([...MAIL_HOST, "dovecot-2.4"], "Postfix and Dovecot on generated files", () => {
  let built;

  beforeAll(async () => {
    built = newSite({ "storage.folders": "Drafts,Sent,Entwürfe,R&D,Lists.Work" });
    await built.build(
      "domain add one.example",
      [
        "domain add all.example",
        "domain add bücher.example",
        "domain add off.example",
        "domain add courier.example --set domains.kind=courier --quota 1M",
      ],
      [ANN, BOB, AWAY, COPY, OBRIEN, CATCHER, DORA].map((user) => `user add ${user}`),
      [
        `user add ${FULL} --messages 1 --quota 2M`,
        `user add ${NO_IMAP} --services smtp`,
        `user add ${ROUTED} --transport discard:routed`,
        "user add paused@all.example --active no",
        "user add jan@bücher.example",
        "user add otto@off.example",
        `user add ${CORA}`,
      ],
      [
        `alias add team@one.example ${ANN} ${BOB}`,
        `alias add ${AWAY} ${BOB}`,
        `alias add ${COPY} ${COPY} ${BOB}`,
        `alias add @all.example ${CATCHER}`,
        `alias add info@all.example ${DORA}`,
        `alias add desk@courier.example ${CORA}`,
      ],
      [
        "alias-domain add uno.example one.example",
        "alias-domain add alle.example all.example",
        "relocated add left@one.example new@elsewhere.example",
        "relocated add left@all.example new@elsewhere.example",
        "domain set off.example --active no",
      ],
    );
  });
  afterAll(() => built?.remove());

  describe.each(HOSTS)("with Dovecot %s, on %s", (version, _, settings) => {
    let site;
    let host;

    beforeAll(async () => {
      site = built.with(settings);
      host = await startMailHost(site, { dovecot: { version } });
    });
    afterAll(() => host?.stop());

    const imap = (user, command) => withImap(host.dovecot.port, login(user), (ask) => ask(command));

    it.each([
      ["an account", ANN, [ANN], [BOB]],
      ["an address in capitals", "Ann@ONE.example", [ANN], []],
      ["an alias", "team@one.example", [ANN, BOB], []],
      ["an alias with a tag", "team+tag@one.example", [ANN, BOB], []],
      ["a forward", AWAY, [BOB], [AWAY]],
      ["a forward that keeps a copy", COPY, [COPY, BOB], []],
      ["an account in an alias domain", "ann@uno.example", [ANN], []],
      ["an alias in an alias domain", "team@uno.example", [ANN, BOB], []],
      ["a forward in an alias domain", "copy@uno.example", [COPY, BOB], []],
      ["a catch-all", "anyone@all.example", [CATCHER], [DORA]],
      ["a catch-all in an alias domain", "anyone@alle.example", [CATCHER], [DORA]],
      ["an account beside a catch-all", DORA, [DORA], [CATCHER]],
      ["a tagged account beside a catch-all", "dora+tag@all.example", [DORA], [CATCHER]],
      ["the same in an alias domain", "dora+tag@alle.example", [DORA], [CATCHER]],
      ["an alias beside a catch-all", "info@all.example", [DORA], [CATCHER]],
      ["an international domain", JAN, [JAN], []],
      ["an address with an apostrophe", OBRIEN, [OBRIEN], []],
      ["an alias in a Courier domain", "desk@courier.example", [CORA], []],
    ])("delivers mail for %s", async (_, to, users, others) => {
      expect(await host.recipients({ to }, [...users, ...others])).toEqual(users);
    });

    it("delivers a UTF-8 header from a sender that uses SMTPUTF8 where it is offered", async () => {
      const parameters = (await smtpExtensions(host.postfix.port)).filter((name) => name === "SMTPUTF8");
      const subject = `Grüße ${randomUUID()}`;
      expect(await host.recipients({ to: JAN, subject, parameters }, [JAN])).toEqual([JAN]);
    });

    it.each([
      ["an unknown user", "nobody@one.example", /^550 5\.1\.1 .* User unknown/],
      ["an unknown user in an alias domain", "nobody@uno.example", /^550 5\.1\.1 .* User unknown/],
      ["a wildcard", "*@one.example", /^550 5\.1\.1 .* User unknown/],
      ["an inactive account beside a catch-all", "paused@all.example", /^550 5\.2\.1 .* disabled/],
      ["an inactive domain", "otto@off.example", /^454 4\.7\.1 .* Relay access denied/],
      ["another site", OUTSIDE, /^454 4\.7\.1 .* Relay access denied/],
    ])("refuses mail for %s", async (_, to, reply) => {
      expect(await host.send({ to })).toMatch(reply);
    });

    it.each(["left@one.example", "left@uno.example", "left@all.example", "left+tag@all.example"])(
      "names the new address of the relocated %s",
      async (to) => {
        expect(await host.send({ to })).toMatch(/^550 5\.1\.6 .* User has moved to new@elsewhere\.example$/);
      },
    );

    it.each([ROUTED, "routed+tag@uno.example"])(
      "hands mail for %s to the account's transport",
      async (to) => {
        expect(await host.deliveries(await host.send({ to }))).toEqual([
          expect.stringMatching(/postfix\/discard.* status=sent \(routed\)/),
        ]);
      },
    );

    it("refuses mail for a full mailbox, and takes it again once there is room", async () => {
      expect(await host.recipients({ to: FULL }, [FULL])).toEqual([FULL]);
      for (const to of [FULL, "full+tag@uno.example"])
        expect(await host.send({ to })).toMatch(/^552 5\.2\.2 .* Mailbox is full/);
      await host.dovecot.doveadm("expunge", "-u", FULL, "mailbox", "INBOX", "all");
      expect(await host.recipients({ to: FULL }, [FULL])).toEqual([FULL]);
      await host.dovecot.doveadm("expunge", "-u", FULL, "mailbox", "INBOX", "all");
    });

    it("shows an account's own quota, or its domain's, over IMAP", async () => {
      const quota = async (user) => (await imap(user, "GETQUOTAROOT INBOX")).join("\n");
      expect(await quota(FULL)).toMatch(/\(STORAGE \d+ 2048 MESSAGE \d+ 1\)/);
      expect(await quota(CORA)).toMatch(/\(STORAGE \d+ 1024\)/);
      expect(await quota(ANN)).not.toMatch(/STORAGE|MESSAGE/);
    });

    it("refuses a message that is larger than the quota", async () => {
      expect(await host.send({ to: CORA, parameters: ["SIZE=2000000"] })).toMatch(/^552 5\.2\.2 /);
    });

    it("keeps SMTP AUTH and delivery for an account without IMAP", async () => {
      await expect(imap(NO_IMAP, "NOOP")).rejects.toThrow("[AUTHENTICATIONFAILED]");
      expect(await host.send({ login: login(NO_IMAP), from: NO_IMAP, to: OUTSIDE })).toMatch(QUEUED);
      expect(await host.deliveries(await host.send({ to: NO_IMAP }))).toEqual([
        expect.stringMatching(/status=sent .* Saved/),
      ]);
    });

    it.each([
      ["a wrong password", { user: ANN, password: "wrong" }],
      ["an inactive account", login("paused@all.example")],
      ["an inactive domain", login("otto@off.example")],
    ])("refuses a login with %s", async (_, credentials) => {
      await expect(readInbox(host.dovecot.port, credentials)).rejects.toThrow("[AUTHENTICATIONFAILED]");
      expect(await host.send({ login: credentials, to: OUTSIDE })).toMatch(/^535 5\.7\.8 /);
    });

    it("opens the same mailbox for a login through an alias domain", async () => {
      expect(await host.recipients({ to: ANN }, ["ann@uno.example"])).toEqual(["ann@uno.example"]);
    });

    it.each([
      [ANN, ANN],
      [ANN, "ann+tag@one.example"],
      [ANN, "team@one.example"],
      [ANN, "ann@uno.example"],
      ["ann@uno.example", "team@one.example"],
      [AWAY, AWAY],
      [OBRIEN, OBRIEN],
      [CATCHER, "anyone@all.example"],
      [CORA, "desk@courier.example"],
    ])("lets %s send as %s", async (user, from) => {
      expect(await host.send({ login: login(user), from, to: OUTSIDE })).toMatch(QUEUED);
    });

    it.each([
      [ANN, BOB],
      [ANN, OUTSIDE],
      [BOB, AWAY],
      [CATCHER, DORA],
      [CATCHER, "info@all.example"],
      [CATCHER, "paused@all.example"],
      [CATCHER, "left@all.example"],
      [CATCHER, "postmaster@all.example"],
    ])("does not let %s send as %s", async (user, from) => {
      expect(await host.send({ login: login(user), from, to: OUTSIDE })).toMatch(
        /^553 5\.7\.1 .* not owned by/,
      );
    });

    it("takes an app password until it is revoked", async () => {
      const phone = { user: ANN, password: await site.run(`user app-password add ${ANN} phone`) };
      const send = () => host.send({ login: phone, from: ANN, to: OUTSIDE });
      await expect.poll(send, PATIENT).toMatch(QUEUED);
      expect(await readInbox(host.dovecot.port, phone)).toEqual(
        await readInbox(host.dovecot.port, login(ANN)),
      );

      await site.run(`user app-password delete ${ANN} phone`);
      await expect.poll(send, PATIENT).toMatch(/^535 5\.7\.8 /);
      await expect(readInbox(host.dovecot.port, phone)).rejects.toThrow("[AUTHENTICATIONFAILED]");
    });

    it.each([BOB, CORA])("shows the folders of %s, all subscribed", async (user) => {
      const names = async (command) =>
        (await imap(user, command))
          .slice(0, -1)
          .map((line) => line.split(" ").at(-1))
          .sort();
      const folders = ["Drafts", "Entw&APw-rfe", "Lists.Work", "R&-D", "Sent"];
      expect(await names('LSUB "" *')).toEqual(folders);
      expect(await names('LIST "" *')).toEqual([...folders, "INBOX", "Lists"].sort());
    });

    it("lists each active account once for doveadm", async () => {
      expect(await host.dovecot.users()).toEqual(
        [ANN, BOB, AWAY, COPY, FULL, NO_IMAP, ROUTED, OBRIEN, CATCHER, DORA, JAN, CORA].sort(),
      );
    });

    it("writes files that only their owner can read, if they hold a password", () => {
      const holdsPassword = (path) =>
        /^(bind_pw|dnpass|password|ldap_auth_dn_password) = /m.test(readFileSync(path, "utf8"));
      expect(host.files.some(holdsPassword)).toBe(true);
      for (const path of host.files)
        expect(statSync(path).mode & 0o777, path).toBe(holdsPassword(path) ? 0o600 : 0o644);
    });

    it("gives neither program cause for a warning", () => {
      expect(host.dovecot.log()).not.toMatch(/Warning|Error|Fatal/);
      expect(host.postfix.log()).not.toMatch(/(warning|error|fatal): (?!.*SASL PLAIN authentication failed)/);
    });

    it("answers 451 while mailtree is stopped, and delivers again once it is back", async () => {
      await host.server.stop();
      // Postfix remembers for a while that it could not route an address, so these two are used once.
      const message = { from: "early@elsewhere.example", to: "ann+early@one.example" };
      expect(await host.send(message)).toMatch(/^451 4\.3\.\d /);

      host.server = await site.serve(host.server.url);
      expect(await host.recipients({ to: ANN }, [ANN])).toEqual([ANN]);
    });
  });
});
