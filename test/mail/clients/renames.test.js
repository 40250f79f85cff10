/** Renames, as real Postfix and Dovecot see them. */
import { expect, it, onTestFinished } from "vitest";
import { describeWith } from "../../peers/installed.js";
import { manageSieve, readInbox, withImap } from "../../peers/mail-client.js";
import { BOTH_DOVECOTS, subjectsOf } from "./dovecot-host.js";
import { CLOSED, login, MAIL_HOST, newSite, PATIENT, startMailHost } from "./site.js";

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
