import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { startCourier } from "../../peers/courier.js";
import { VMAIL } from "../../peers/dovecot.js";
import { describeWith } from "../../peers/installed.js";
import { sendMail } from "../../peers/mail-client.js";
import { startPostfix } from "../../peers/postfix.js";
import { changePassword } from "../../peers/roundcube.js";
import { startSaslauthd } from "../../peers/saslauthd.js";
import { login, newSite, QUEUED, READING } from "./site.js";

const PEERS = ["ldap-utils", "postfix", "saslauthd", "courier", "roundcube"];
const ANN = login("ann@one.example");
const ANN_ELSEWHERE = login("ann@uno.example");
const NO_IMAP = login("noimap@one.example");
const NO_SMTP = login("nosmtp@one.example");
const PAUSED = login("paused@one.example");
const CORA = login("cora@courier.example");
const OBRIEN = login("o'brien@one.example");
const REFUSED = [
  { ...ANN, password: "wrong" },
  PAUSED,
  login("nobody@one.example"),
  { ...ANN, user: "an*@one.example" },
];

describeWith(PEERS, "logins on generated files", () => {
  let built;
  let phone;

  beforeAll(async () => {
    built = newSite();
    await built.build(
      "domain add one.example",
      ["domain add courier.example --set domains.kind=courier", "alias-domain add uno.example one.example"],
      [
        `user add ${ANN.user} --name Ann --quota 1M --messages 10`,
        `user add ${NO_IMAP.user} --services smtp,pop3`,
        `user add ${NO_SMTP.user} --services imap`,
        `user add ${PAUSED.user} --active no`,
        `user add ${CORA.user}`,
        `user add ${OBRIEN.user}`,
      ],
    );
    phone = { ...ANN, password: await built.run(`user app-password add ${ANN.user} phone`) };
  });
  afterAll(() => built?.remove());

  describe.each(READING)("on %s", (_, settings) => {
    let site;
    let server;
    let saslauthd;
    let courier;
    let postfix;

    beforeAll(async () => {
      site = built.with(settings);
      server = await site.serve();
      const [forPostfix, forSaslauthd, forCourier] = await Promise.all(
        ["postfix", "saslauthd", "courier", "roundcube"].map((client) => site.configure(client, server)),
      );
      saslauthd = await startSaslauthd({ file: site.file("saslauthd", "saslauthd.conf") });
      courier = await startCourier({
        file: site.file("courier", "authldaprc"),
        modules: forCourier.instructions.at(-1),
      });
      // There is no Dovecot here to ask about quota.
      const withoutDovecot = { smtpd_recipient_restrictions: "" };
      postfix = await startPostfix({
        saslauthd,
        settings: { ...forPostfix.settings, ...forSaslauthd.settings, ...withoutDovecot },
      });
    });
    afterAll(() => Promise.all([postfix, courier, saslauthd, server].map((program) => program?.stop())));

    const ask = ({ user, password }, service) => saslauthd.login(user, password, service);
    const send = (credentials, from = credentials.user) =>
      sendMail(postfix.port, { login: credentials, from, to: "someone@elsewhere.example" });

    describe("saslauthd", () => {
      it("accepts accounts, under any of their names, and app passwords", async () => {
        for (const one of [ANN, ANN_ELSEWHERE, CORA, OBRIEN, phone]) {
          expect(await ask(one), one.user).toBe("accepted");
          expect(await send(one), one.user).toMatch(QUEUED);
        }
      });

      it.each(REFUSED)("refuses $user with $password", async (one) => {
        expect(await ask(one)).toBe("refused");
        expect(await send(one)).toMatch(/^535 5\.7\.8 /);
      });

      it("follows an account's services", async () => {
        expect([await ask(NO_IMAP, "imap"), await ask(NO_SMTP, "imap")]).toEqual(["refused", "accepted"]);
        expect(await send(NO_IMAP)).toMatch(QUEUED);
        expect(await send(NO_SMTP)).toMatch(/^535 5\.7\.8 /);
      });

      it("lets a login through an alias domain send from its own address only", async () => {
        expect(await send(ANN_ELSEWHERE, ANN.user)).toMatch(QUEUED);
        expect(await send(ANN_ELSEWHERE, CORA.user)).toMatch(/^553 5\.7\.1 /);
      });
    });

    describe("Courier", () => {
      const authtest = ({ user, password }) => courier.login(user, password);

      it("learns an account's Maildir, owner and quota", async () => {
        for (const one of [ANN, ANN_ELSEWHERE, phone])
          expect(await authtest(one)).toMatchObject({
            Authenticated: expect.stringContaining(`(uid ${VMAIL.uid}, gid ${VMAIL.gid})`),
            "Home Directory": site.mailRoot,
            Maildir: "one.example/ann/",
            Quota: "1048576S,10C",
            Options: "(none)",
          });
      });

      it.each([
        [CORA.user, "courier.example/cora"],
        [OBRIEN.user, "one.example/o'brien"],
      ])("finds the Maildir of %s", async (user, path) => {
        const fields = await authtest(login(user));
        expect(`${fields["Home Directory"]}/${fields.Maildir}`).toBe(`${site.mailRoot}/${path}/`);
      });

      it("learns which services are off", async () => {
        expect(await authtest(NO_IMAP)).toMatchObject({ Options: "disableimap=1" });
        expect(await authtest(NO_SMTP)).toMatchObject({ Options: "disablepop3=1" });
      });

      it.each(REFUSED)("refuses $user with $password", async (one) => {
        expect(await authtest(one)).toBeNull();
      });

      it("counts a wrong password once towards a lock, though it tries it several times", async () => {
        for (const password of ["one", "two", "three"])
          expect(await authtest({ ...CORA, password })).toBeNull();
        expect(await authtest(CORA)).not.toBeNull();
      });

      it("accepts the first login after mailtree restarts", async () => {
        expect(await authtest(ANN)).not.toBeNull();
        await server.stop();
        server = await site.serve(server.url);
        expect(await authtest(ANN)).not.toBeNull();
      });
    });

    describe.each(["ldap_exop", "ldap_simple"])("Roundcube's %s", (driver) => {
      const change = (credentials, newPassword) =>
        changePassword({
          file: site.file("roundcube", "config.inc.php"),
          driver,
          ...credentials,
          newPassword,
        });

      it.each([ANN_ELSEWHERE, OBRIEN, CORA])("changes the password of $user", async (old) => {
        const changed = { ...old, password: "größer & länger" };
        expect(await change(old, changed.password)).toBe("PASSWORD_SUCCESS");
        expect([await ask(changed), await ask(old)]).toEqual(["accepted", "refused"]);
        expect(await change(changed, old.password)).toBe("PASSWORD_SUCCESS");
      });

      it("reports a short password as a constraint violation", async () => {
        expect(await change(ANN, "short")).toBe("PASSWORD_CONSTRAINT_VIOLATION");
        expect(await ask(ANN)).toBe("accepted");
      });

      it("changes nothing for a wrong password or an app password", async () => {
        for (const one of [{ ...ANN, password: "wrong" }, phone])
          expect(await change(one, "something else")).toBe("PASSWORD_CONNECT_ERROR");
        expect([await ask(ANN), await ask(phone)]).toEqual(["accepted", "accepted"]);
      });
    });
  });
});
