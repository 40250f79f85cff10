import { cpSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { HOSTING, MAPS } from "../../fixtures/jamm/site.js";
import { startCourier } from "../../peers/courier.js";
import { describeWith } from "../../peers/installed.js";
import { ldapTool } from "../../peers/ldap-utils.js";
import { withImap } from "../../peers/mail-client.js";
import { postmap, postmapTable } from "../../peers/postfix.js";
import { changePassword } from "../../peers/roundcube.js";
import { startSaslauthd } from "../../peers/saslauthd.js";
import { CLOSED, login, MAIL_HOST, newSite, PATIENT, startMailHost } from "./site.js";

const ANN = login("ann@one.example");

async function hostWithAnn(settings) {
  const site = newSite(settings);
  onTestFinished(site.remove);
  await site.build("domain add one.example", `user add ${ANN.user}`);
  const host = await startMailHost(site);
  onTestFinished(host.stop);
  return { site, host };
}

describeWith(MAIL_HOST, "other mailbox formats", () => {
  it.each([
    ["mdbox", "storage/m.1"],
    ["sdbox", "mailboxes/INBOX/dbox-Mails/u.1"],
  ])("Dovecot makes an %s with its folders, and delivers into it", async (format, file) => {
    const { site, host } = await hostWithAnn({
      "storage.format": format,
      "storage.folders": "Sent,Entwürfe,Lists.Work",
    });
    expect(await host.recipients({ to: ANN.user }, [ANN.user])).toEqual([ANN.user]);
    expect(existsSync(join(site.mailRoot, "one.example/ann", format, file))).toBe(true);
    const lines = await withImap(host.dovecot.port, ANN, (ask) => ask('LSUB "" *'));
    expect(
      lines
        .slice(0, -1)
        .map((line) => line.split(" ").at(-1))
        .sort(),
    ).toEqual(["Entw&APw-rfe", "Lists/Work", "Sent"]);
  });
});

describeWith([...MAIL_HOST, "saslauthd", "courier", "roundcube"], "a suffix with odd characters", () => {
  it("gives every client files that work", async () => {
    const suffix = String.raw`o=100%s \"Mail\" $HOME\, Jürgen's #1\; a\\b, dc=example`;
    const { site, host } = await hostWithAnn({ ...CLOSED, "directory.suffix": suffix });
    expect(await host.recipients({ to: ANN.user, from: ANN.user, login: ANN }, [ANN.user])).toEqual([
      ANN.user,
    ]);
    expect(await host.dovecot.users()).toEqual([ANN.user]);

    await Promise.all(
      ["saslauthd", "courier", "roundcube"].map((client) => site.configure(client, host.server)),
    );
    const saslauthd = await startSaslauthd({ file: site.file("saslauthd", "saslauthd.conf") });
    onTestFinished(saslauthd.stop);
    const courier = await startCourier({ file: site.file("courier", "authldaprc") });
    onTestFinished(courier.stop);
    const [file, newPassword] = [site.file("roundcube", "config.inc.php"), "a new password"];
    expect(await changePassword({ file, ...ANN, newPassword })).toBe("PASSWORD_SUCCESS");
    expect(await saslauthd.login(ANN.user, newPassword)).toBe("accepted");
    expect(await courier.login(ANN.user, newPassword)).toMatchObject({ Maildir: "one.example/ann/" });
  });
});

describeWith(["postmap", "ldap-utils"], "the service accounts of a closed site", () => {
  let site;
  let server;

  beforeAll(async () => {
    site = newSite(CLOSED);
    await site.build("domain add one.example", `user add ${ANN.user} --note private`);
    server = await site.serve();
  });
  afterAll(async () => {
    await server?.stop();
    site?.remove();
  });

  const mailbox = (file) => postmapTable(`ldap:${file}`, ANN.user);

  it("are needed: an anonymous map fails, rather than find nothing", async () => {
    await Promise.all(
      Object.values(MAPS).map((map) =>
        expect(postmap(server.port, ANN.user, map)).rejects.toThrow("Insufficient access"),
      ),
    );
  });

  it("keep their earlier passwords until --rotate", async () => {
    const [current, earlier] = ["accounts.cf", "earlier.cf"].map((name) => site.file("postfix", name));
    await site.configure("postfix", server);
    cpSync(current, earlier);
    await site.configure("postfix", server);
    await expect.poll(() => mailbox(current), PATIENT).toBe("one.example/ann/");
    expect(await mailbox(earlier)).toBe("one.example/ann/");

    await site.configure("postfix", server, "--rotate");
    await expect.poll(() => mailbox(current), PATIENT).toBe("one.example/ann/");
    await expect(mailbox(earlier)).rejects.toThrow("Invalid credentials");
  });

  it("read only what their client needs", async () => {
    const { serviceAccount: dn } = await site.configure("saslauthd", server);
    const [, password] = /^ldap_bind_pw: (.*)$/m.exec(
      readFileSync(site.file("saslauthd", "saslauthd.conf"), "utf8"),
    );
    const args = ["-LLL", "-o", "ldif-wrap=no", "-b", HOSTING, `(mail=${ANN.user})`];
    const names = async () => {
      const { stdout } = await ldapTool("ldapsearch", server.url, args, { as: { dn, password } });
      return [...new Set(stdout.match(/^\w+/gm))].sort();
    };
    await expect.poll(names, PATIENT).toEqual(["dn", "mail", "objectClass"]);
  });

  it("leave nothing for `mailtree check` to find", async () => {
    await Promise.all(
      ["postfix", "dovecot", "courier", "roundcube"].map((client) => site.configure(client, server)),
    );
    expect(await site.run("check")).not.toContain("would fail");
  });
});
