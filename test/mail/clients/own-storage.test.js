/** Mail that an earlier Dovecot stored in its own way, as the generated files show it after an import. */
import {
  chownSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { startCourier } from "../../peers/courier.js";
import { VMAIL } from "../../peers/dovecot.js";
import { describeWith } from "../../peers/installed.js";
import { manageSieve, sendMail, withImap } from "../../peers/mail-client.js";
import { startPostfix } from "../../peers/postfix.js";
import {
  BOTH_DOVECOTS,
  deliver,
  dovecotForTest,
  SAVED,
  servedForDovecot,
  TROUBLE,
  turnSieveOn,
  VERSIONS,
} from "./dovecot-host.js";
import { CLOSED, deliveries, login, newSite } from "./site.js";

const SCRIPT = 'require "fileinto"; if header :is "subject" "Filed" { fileinto "Old"; }';

/** By user: the home below the test's folder, the location, and the uid. The mail root is its subfolder "mail". */
const OLD = {
  usual: ["mail/one.example/usual", "maildir:~", VMAIL.uid],
  inner: ["mail/one.example/inner", "maildir:~/Maildir", VMAIL.uid],
  nested: ["old/nested", "maildir:~/Maildir:LAYOUT=fs:UTF-8:CONTROL=~/control:INDEX=~/index", 70001],
  multi: ["old/70002", "mdbox:~/mdbox:ALT=~/slow", 70002],
  single: ["old/single", "sdbox:~/a::b:INDEX=~/index", 150],
  berkeley: ["old/berkeley", "mbox:~/mail", 1001],
  spooled: ["old/spooled", "mbox:~/mail:INBOX=~/spool", 1002],
};
const USERS = Object.keys(OLD).map((name) => login(`${name}@one.example`));

function folderOf(path, uid) {
  mkdirSync(path, { recursive: true });
  chownSync(path, uid, uid);
}

/** Each folder that holds mail, with what a mail program remembers of it. */
function mailOf(dovecot, user) {
  return withImap(dovecot.port, user, async (ask) => {
    const listed = (await ask('LIST "" *')).slice(0, -1).filter((line) => !/Noselect/i.test(line));
    const folders = {};
    for (const [, separator, name] of listed.map((line) => /\) "(.)" (.*)$/.exec(line))) {
      const status = (await ask(`EXAMINE ${name}`)).join("\n");
      const count = Number(/(\d+) EXISTS/.exec(status)[1]);
      const first = count > 0 && (await ask("FETCH 1 (UID FLAGS BODY.PEEK[TEXT])")).slice(0, -1).join();
      if (first)
        folders[name] = {
          separator,
          count,
          validity: /UIDVALIDITY (\d+)/.exec(status)[1],
          first: first.replace(/ ?\\Recent ?/, ""),
        };
    }
    return folders;
  });
}

async function fillMailbox(dovecot, user) {
  expect(await deliver(dovecot, user.user), dovecot.log()).toMatch(SAVED);
  await withImap(dovecot.port, user, async (ask) => {
    const separator = /\) "(.)"/.exec((await ask('LIST "" INBOX'))[0])[1];
    await ask("SELECT INBOX");
    await ask("STORE 1 +FLAGS (\\Flagged Work)");
    for (const name of ["Old", `Work${separator}Entw&APw-rfe`]) {
      await ask(`CREATE ${name}`);
      await ask(`COPY 1 ${name}`);
    }
  });
  await manageSieve(dovecot.ports.sieve, user, SCRIPT);
}

/** Has a Dovecot 2.3 on a passwd-file fill the mailboxes. Gives that file, and what each user sees. */
async function oldSite(base) {
  const file = join(base, "passwd");
  const lines = Object.values(OLD).map(([home, location, uid], index) => {
    const { user, password } = USERS[index];
    folderOf(join(base, home), uid);
    return `${user}:{PLAIN}${password}:${uid}:${uid}::${join(base, home)}::userdb_mail=${location}\n`;
  });
  writeFileSync(file, lines.join(""));
  const databases = ["passdb", "userdb"].map((name) => `${name} {\ndriver = passwd-file\nargs = ${file}\n}`);
  const dovecot = await dovecotForTest([...databases, "first_valid_uid = 1", "maildir_stat_dirs = yes"], {
    protocols: ["imap", "sieve"],
    edits: { "20-lmtp.conf": turnSieveOn },
  });
  await Promise.all(USERS.map((user) => fillMailbox(dovecot, user)));
  expect((await dovecot.doveadm("altmove", "-u", "multi@one.example", "all")).code).toBe(0);
  const seen = await Promise.all(USERS.map((user) => mailOf(dovecot, user)));
  await dovecot.stop();
  return { file, seen };
}

describeWith(BOTH_DOVECOTS, "an imported mailbox", () => {
  it.each([
    ["maildir", {}],
    ["mdbox", CLOSED],
  ])("keeps its mail, folders, flags and Sieve script, on a site of %s", async (format, settings) => {
    const site = newSite({ "storage.format": format, "storage.folders": "Sent,Trash", ...settings });
    onTestFinished(site.remove);
    const base = dirname(site.mailRoot);
    const { file, seen } = await oldSite(base);
    expect(readdirSync(join(base, "old/70002/slow/storage"))).not.toEqual([]);
    for (const folders of seen) expect(Object.keys(folders)).toHaveLength(3);
    await site.run(["import", "--from", "passwd-file", file, "--create-domains"]);
    const start = await servedForDovecot(site);
    for (const version of VERSIONS) {
      const dovecot = await start(version);
      for (const [index, user] of USERS.entries()) {
        for (const subject of ["New", "Filed"])
          expect(await deliver(dovecot, user.user, { subject }), dovecot.log()).toMatch(SAVED);
        for (const name of ["INBOX", "Old"]) seen[index][name].count++;
        expect(await mailOf(dovecot, user), `${user.user} on ${version}`).toEqual(seen[index]);
      }
      expect(dovecot.log()).not.toMatch(TROUBLE);
      await dovecot.stop();
    }
    const findings = async () =>
      JSON.parse(await site.run("check --json")).warnings.filter(({ kind }) => kind !== "no-service-account");
    expect(await findings()).toEqual([]);
    const conf = site.file("dovecot", "dovecot-2.4.conf");
    writeFileSync(conf, readFileSync(conf, "utf8").replace(/Revision \d+/, "Revision 2"));
    expect(await findings()).toMatchObject([{ message: expect.stringContaining("own mail format") }]);
  });
});

describeWith(["ldap-utils", "postfix", "courier"], "an account's own path, uid and gid", () => {
  it("hold for Postfix's virtual transport and for Courier", async () => {
    const site = newSite();
    onTestFinished(site.remove);
    const own = join(dirname(site.mailRoot), "own");
    folderOf(own, 70001);
    await site.build("domain add one.example --transport virtual:", [
      "user add ann@one.example",
      `user add bob@one.example --mail-path ${own}/Maildir --uid 70001 --gid 70000`,
    ]);
    const server = await site.serve();
    onTestFinished(() => server.stop());
    const [{ settings }, { instructions }] = await Promise.all(
      ["postfix", "courier"].map((client) => site.configure(client, server)),
    );
    // There is no Dovecot here to ask about quota or logins.
    const postfix = await startPostfix({
      settings: { ...settings, smtpd_recipient_restrictions: "", smtpd_sasl_auth_enable: "no" },
    });
    onTestFinished(postfix.stop);
    for (const [to, maildir, owner] of [
      ["ann@one.example", `${site.mailRoot}/one.example/ann`, VMAIL],
      ["bob+tag@one.example", `${own}/Maildir`, { uid: 70001, gid: 70000 }],
    ]) {
      expect(
        (await deliveries(postfix, await sendMail(postfix.port, { to }))).join(),
        postfix.log(),
      ).toContain("status=sent");
      const [message] = readdirSync(`${maildir}/new`);
      expect(statSync(`${maildir}/new/${message}`)).toMatchObject(owner);
    }
    expect(existsSync(`${site.mailRoot}/one.example/bob`)).toBe(false);
    const courier = await startCourier({
      file: site.file("courier", "authldaprc"),
      modules: instructions.at(-1),
    });
    onTestFinished(courier.stop);
    const { user, password } = login("bob@one.example");
    const found = await courier.login(user, password);
    expect(found.Authenticated).toContain("(uid 70001, gid 70000)");
    expect(join(found["Home Directory"], found.Maildir)).toBe(`${own}/Maildir/`);
  });
});
