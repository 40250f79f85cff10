/** Renames, as real Postfix and Dovecot see them. */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { startCourier } from "../../peers/courier.js";
import { describeWith } from "../../peers/installed.js";
import { manageSieve, readInbox, sendMail, withImap } from "../../peers/mail-client.js";
import { startPostfix } from "../../peers/postfix.js";
import { BOTH_DOVECOTS, subjectsOf } from "./dovecot-host.js";
import { CLOSED, deliveries, login, MAIL_HOST, newSite, PATIENT, startMailHost } from "./site.js";

const SCRIPT = 'require "fileinto"; if header :is "subject" "Filed" { fileinto "Trash"; }';
const ANN = login("ann@one.example");

describeWith([...new Set([...MAIL_HOST, ...BOTH_DOVECOTS])], "a renamed account", () => {
  it.each([
    ["2.3", "jamm", {}],
    ["2.4", "courier", CLOSED],
  ])(
    "keeps its mail and scripts from a later owner, on Dovecot %s in a %s tree",
    async (version, kind, more) => {
      const site = newSite({ "domains.kind": kind, "passwords.scheme": "SSHA", ...more });
      onTestFinished(site.remove);
      await site.build(
        "domain add one.example",
        ["domain add two.example", "user add ann@one.example"],
        "alias add team@two.example ann@one.example",
      );
      const host = await startMailHost(site, { dovecot: { version, protocols: ["imap", "sieve"] } });
      onTestFinished(host.stop);
      const send = async (to, subject = to) => {
        const lines = await host.deliveries(await host.send({ to, subject }));
        expect(lines.join(), to).toContain("status=sent");
      };
      const inboxOf = async (user) => subjectsOf(await readInbox(host.dovecot.port, { ...ANN, user }));
      /** Runs the commands, and waits for the server to follow. Dovecot delays logins after a failed one. */
      const change = async (commands, user) => {
        await site.build(...commands);
        await expect.poll(async () => (await host.dovecot.doveadm("user", user)).code, PATIENT).toBe(0);
      };
      await manageSieve(host.dovecot.ports.sieve, ANN, SCRIPT);
      await send("ann@one.example", "before");
      const expected = ["before"];
      const arrives = async (user, ...recipients) => {
        for (const to of recipients) await send(to);
        await send(user, "Filed");
        expected.push(...recipients);
        expect(await inboxOf(user)).toEqual(expected.toSorted());
      };

      await change(["user rename ann@one.example anna@two.example"], "anna@two.example");
      await arrives(
        "anna@two.example",
        "anna@two.example",
        "ann@one.example",
        "ann+tag@one.example",
        "team@two.example",
      );

      await change(["domain rename two.example three.example"], "anna@three.example");
      await arrives("anna@three.example", "anna@three.example", "anna@two.example", "team@two.example");
      expect(await inboxOf("anna@two.example")).toEqual(expected.toSorted());

      await change(["alias delete ann@one.example", "user add ann@one.example"], "ann@one.example");
      await send("ann@one.example", "Filed");
      expect(await inboxOf("ann@one.example")).toEqual(["Filed"]);

      await change(
        [
          "domain delete one.example --force",
          "purge",
          "user rename anna@three.example last@three.example --old-address relocated",
        ],
        "last@three.example",
      );
      expect(await host.send({ to: "anna@three.example" })).toMatch(/^550 5\.1\.6 .*last@three\.example/);
      await arrives("last@three.example", "team@three.example");
      const trash = await withImap(host.dovecot.port, { ...ANN, user: "last@three.example" }, (ask) =>
        ask("EXAMINE Trash"),
      );
      expect(trash.join()).toContain("3 EXISTS");
    },
  );
});

describeWith(["ldap-utils", "postfix", "courier"], "the folder of an old address's later owner", () => {
  it("works in Postfix's virtual transport and in Courier", async () => {
    const site = newSite({ "passwords.scheme": "SSHA" });
    onTestFinished(site.remove);
    await site.build(
      "domain add one.example --transport virtual:",
      "user add ann@one.example",
      "user rename ann@one.example anna --old-address none",
      "user add ann@one.example",
    );
    const server = await site.serve();
    onTestFinished(() => server.stop());
    const [{ settings }, { instructions }] = await Promise.all(
      ["postfix", "courier"].map((client) => site.configure(client, server)),
    );
    const postfix = await startPostfix({
      settings: { ...settings, smtpd_recipient_restrictions: "", smtpd_sasl_auth_enable: "no" },
    });
    onTestFinished(postfix.stop);
    for (const local of ["anna", "ann", "ann+tag"])
      await deliveries(postfix, await sendMail(postfix.port, { to: `${local}@one.example` }));
    const folderOf = (name) => `${site.mailRoot}/one.example/${name}/`;
    expect(["ann", "ann~2"].map((name) => readdirSync(`${folderOf(name)}new`).length)).toEqual([1, 2]);
    const courier = await startCourier({
      file: site.file("courier", "authldaprc"),
      modules: instructions.at(-1),
    });
    onTestFinished(courier.stop);
    const found = await courier.login(ANN.user, ANN.password);
    expect(join(found["Home Directory"], found.Maildir)).toBe(folderOf("ann~2"));
  });
});
