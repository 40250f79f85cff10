import { randomUUID } from "node:crypto";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { deliveries, MAIL_HOST, QUEUED } from "../mail/clients/site.js";
import { describeWith } from "../peers/installed.js";
import { readInbox, sendMail, withImap } from "../peers/mail-client.js";
import { releasedSite, releasedSites, startReleasedHost } from "./released-site.js";

const ANN = "ann@one.example";
const BOB = "bob@one.example";
const AWAY = "away@one.example";
const COPY = "copy@one.example";
const FULL = "full@one.example";
const NO_IMAP = "noimap@one.example";
const OBRIEN = "o'brien@one.example";
const CATCHER = "catcher@all.example";
const DORA = "dora@all.example";
const JAN = "jan@xn--bcher-kva.example";
const CARL = "carl@courier.example";
const CORA = "cora@courier.example";
const PARTNER = "partner@elsewhere.example";

describeWith(MAIL_HOST, "Postfix and Dovecot on the files that a release generated", () => {
  describe.each(releasedSites())("for the $access site of $release", (which) => {
    let site;
    let host;

    beforeAll(async () => {
      site = releasedSite(which);
      host = await startReleasedHost(site);
    });
    afterAll(async () => {
      await host?.stop();
      site?.remove();
    });

    const login = (user) => ({ user, password: site.secrets.accounts[user].password });
    const send = (message) => sendMail(host.postfix.port, message);
    const inbox = (credentials) => readInbox(host.dovecot.port, credentials);

    /** Sends a message, and gives "ADDRESS by SERVICE" for each copy that Postfix handed on. */
    async function deliver(message) {
      const lines = await deliveries(host.postfix, await send(message));
      const sent = (line) => /postfix\/(\w+).*? to=<(.*?)>.* status=sent /.exec(line);
      return lines.map((line) => sent(line)?.slice(1).reverse().join(" by ") ?? line).sort();
    }

    it.each([
      ["an account", ANN, [ANN]],
      ["an address in capitals, with a tag", "Ann+Tag@ONE.example", [ANN]],
      ["an address with an apostrophe", OBRIEN, [OBRIEN]],
      ["an international domain", JAN, [JAN]],
      ["an alias", "team@one.example", [ANN, BOB]],
      ["an alias of an alias and a Courier account", "everyone@one.example", [ANN, BOB, CORA]],
      ["an alias whose destination has a tag", "shop@one.example", [ANN]],
      ["an alias whose name has a tag", "bob+lists@one.example", [ANN]],
      ["an alias in a Courier domain", "desk@courier.example", [CORA]],
      ["the successor of a deleted account", "former@one.example", [ANN]],
      ["a forward", AWAY, [BOB]],
      ["a forward that keeps a copy", COPY, [BOB, COPY]],
      ["an account in an alias domain", "ann@uno.example", [ANN]],
      ["an alias in an alias domain", "team@uno.example", [ANN, BOB]],
      ["a catch-all", "anyone@all.example", [CATCHER]],
      ["a catch-all in an alias domain", "anyone@alle.example", [CATCHER]],
      ["an account beside a catch-all", "dora+tag@all.example", [DORA]],
      ["an alias beside a catch-all", "info@all.example", [DORA]],
    ])("delivers mail for %s", async (_, to, users) => {
      const subject = `Message ${randomUUID()}`;
      expect(await deliver({ to, subject })).toEqual(users.map(() => expect.stringMatching(/ by lmtp$/)));
      for (const user of users) {
        const copies = (await inbox(login(user))).filter((text) => text.includes(subject));
        expect(copies, user).toHaveLength(1);
      }
    });

    it("hands mail on to another site, and to an account's own transport", async () => {
      expect(await deliver({ to: "partner@one.example" })).toEqual([
        `${BOB} by lmtp`,
        `${PARTNER} by discard`,
      ]);
      expect(await deliver({ to: "routed@one.example" })).toEqual(["routed@one.example by discard"]);
    });

    it.each([
      ["an unknown user", "nobody@one.example", /^550 5\.1\.1 /],
      ["an unknown user in an alias domain", "nobody@uno.example", /^550 5\.1\.1 /],
      ["a deleted account", "deleted@one.example", /^550 5\.1\.1 /],
      ["an inactive account beside a catch-all", "paused@all.example", /^550 5\.2\.1 /],
      ["an inactive Courier account", "idle@courier.example", /^550 5\.2\.1 /],
      ["a relocated user", "left@one.example", /^550 5\.1\.6 .* new@elsewhere\.example$/],
      ["a relocated user beside a catch-all", "left@all.example", /^550 5\.1\.6 .* new@elsewhere\.example$/],
      ["an inactive domain", "otto@off.example", /^(454|55\d) /],
      ["a deleted domain", "greta@gone.example", /^(454|55\d) /],
      ["another site", PARTNER, /^454 4\.7\.1 /],
    ])("refuses mail for %s", async (_, to, reply) => {
      expect(await send({ to })).toMatch(reply);
    });

    it("refuses mail for a full mailbox, and a message that is larger than the quota", async () => {
      expect(await deliver({ to: FULL })).toEqual([`${FULL} by lmtp`]);
      expect(await send({ to: FULL })).toMatch(/^552 5\.2\.2 /);
      expect(await send({ to: CARL, parameters: ["SIZE=2000000"] })).toMatch(/^552 5\.2\.2 /);
    });

    it.each([
      [FULL, /\(STORAGE \d+ 2048 MESSAGE \d+ 1\)/],
      [CARL, /\(STORAGE \d+ 1024 MESSAGE \d+ 100\)/],
      [CORA, /\(STORAGE \d+ 500 MESSAGE \d+ 100\)/],
    ])("shows the quota of %s", async (user, quota) => {
      const lines = await withImap(host.dovecot.port, login(user), (ask) => ask("GETQUOTAROOT INBOX"));
      expect(lines.join("\n")).toMatch(quota);
    });

    it("opens the same mailbox for an app password, and through an alias domain", async () => {
      await deliver({ to: ANN });
      const messages = await inbox(login(ANN));
      const { password } = site.secrets.appPasswords.find(({ address }) => address === ANN);
      expect(messages).not.toEqual([]);
      expect(await inbox({ user: ANN, password })).toEqual(messages);
      expect(await inbox({ ...login(ANN), user: "ann@uno.example" })).toEqual(messages);
    });

    it.each([
      ["a wrong password", ANN, "not the password"],
      ["an inactive account", "paused@all.example"],
      ["a deleted account", "former@one.example"],
      ["an inactive domain", "otto@off.example"],
    ])("refuses a login with %s", async (_, user, password = login(user).password) => {
      await expect(inbox({ user, password })).rejects.toThrow("[AUTHENTICATIONFAILED]");
      expect(await send({ login: { user, password }, to: PARTNER })).toMatch(/^535 5\.7\.8 /);
    });

    it("keeps an account to its services", async () => {
      await expect(inbox(login(NO_IMAP))).rejects.toThrow("[AUTHENTICATIONFAILED]");
      expect(await send({ login: login(NO_IMAP), from: NO_IMAP, to: PARTNER })).toMatch(QUEUED);
    });

    it.each([
      [ANN, ANN],
      [ANN, "ann+tag@uno.example"],
      [ANN, "team@one.example"],
      [AWAY, AWAY],
      [CATCHER, "anyone@all.example"],
      [CORA, "desk@courier.example"],
    ])("lets %s send as %s", async (user, from) => {
      expect(await send({ login: login(user), from, to: PARTNER })).toMatch(QUEUED);
    });

    it.each([
      [ANN, BOB],
      [ANN, PARTNER],
      [BOB, AWAY],
      [CATCHER, DORA],
    ])("does not let %s send as %s", async (user, from) => {
      expect(await send({ login: login(user), from, to: PARTNER })).toMatch(/^553 5\.7\.1 /);
    });

    it("lists the active accounts for doveadm", async () => {
      const users = JSON.parse(site.read("..", "open", "answers.json"))["list users"];
      const active = users.filter(({ state }) => state === "active").map(({ address }) => address);
      expect(await host.dovecot.users()).toEqual(active.sort());
    });

    it("gives neither program cause for a warning", () => {
      expect(host.dovecot.log()).not.toMatch(/Warning|Error|Fatal/);
      expect(host.postfix.log()).not.toMatch(/(warning|error|fatal): (?!.*SASL PLAIN authentication failed)/);
    });
  });
});
