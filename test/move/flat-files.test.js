/** A site of a passwd-file and a virtual table, moved in. The old Postfix and the old Dovecot read the same files. */
import { execFileSync } from "node:child_process";
import { chownSync, mkdirSync, utimesSync } from "node:fs";
import { afterAll, beforeAll, expect, it } from "vitest";
import { DOVECOTS, startStockDovecot, VMAIL } from "../peers/dovecot.js";
import { describeWith } from "../peers/installed.js";
import { sendMail } from "../peers/mail-client.js";
import { run } from "../support/process.js";
import { expectOldMail, oldMailSeenBy } from "./harness/mailboxes.js";
import { expectSameRoutes } from "./harness/routes.js";
import { MOVE_PEERS, startNewSite, startOldSite } from "./harness/sites.js";
import { quotaOf } from "./vmm-site.js";

const PASSWORD = "old-Secret1";
const SSHA = "{SSHA}s+LvRwXDHKoWVcfQUg7l3vEK9IB6Ui5w";
const MAILBOXES = ["ann", "bo", "cy", "di", "ed", "off", "net"].map((local) => `${local}@example.org`);

/** What the two versions spell differently. */
const DIALECTS = {
  2.3: {
    location: (driver, path) => `userdb_mail=${driver}:${path}`,
    local: "%n",
    quota: "userdb_quota_rule=*:storage=5120:messages=70",
    conf: (file) => [
      `passdb {\n driver = passwd-file\n args = ${file}\n}\nuserdb {\n driver = passwd-file\n args = ${file}\n}`,
      "mail_location = maildir:~/Maildir\nmail_plugins = quota",
      "plugin {\n quota = count:User quota\n quota_vsizes = yes\n}",
    ],
  },
  2.4: {
    location: (driver, path) => `userdb_mail_driver=${driver} userdb_mail_path=${path}`,
    local: "%{user|username}",
    quota: "userdb_quota_storage_size=5M userdb_quota_message_count=70",
    conf: (file) => [
      ...["passdb", "userdb"].map((kind) => `${kind} passwd-file {\n passwd_file_path = ${file}\n}`),
      "mail_driver = maildir\nmail_path = ~/Maildir\nauth_allow_weak_schemes = yes",
      "protocol lmtp {\n auth_username_format = %{user | lower}\n}",
      'mail_plugins {\n quota = yes\n}\nquota "User quota" {\n driver = count\n}',
    ],
  },
};

function passwdFile(root, { location, local, quota }) {
  const group = execFileSync("id", ["-gn", "nobody"], { encoding: "utf8" }).trim();
  return `# The users of example.org
ann@example.org:${SSHA}:::Ann Lee:${root}/ann::${quota}
bo@example.org:{MD5-CRYPT}$1$I0Y7TeiX$fLxyo3V8oJLLHeQG7gcP80:2001:2002::${root}/bo::${location("mdbox", "~/mdbox")}
cy@example.org:fadd71b63551a956e512dc0fd50f68b2[34]:nobody:${group}::${root}/cy::${location("sdbox", `${root}/boxes/${local}`)}
di@example.org:{PLAIN}${PASSWORD}:2001:2002::/nowhere::userdb_uid=2003 userdb_home=${root}/${local}
ed@example.org:s0nMycD4Z3TUA[13]::::${root}/ed
ann@example.org:{PLAIN}second-line::::${root}/other
off@example.org:${SSHA}::::${root}/off::fail
net@example.org:${SSHA}::::${root}/net::allow_nets=192.0.2.0/24
`;
}

const VIRTUAL = `# Each mailbox names itself, or the catch-all would take its mail.
ann@example.org	ann@example.org
bo@example.org	bo@example.org, Bo@other.example
cy@example.org	cy@elsewhere.example
di@example.org	di@example.org
off@example.org	off@example.org
net@example.org	net@example.org
@example.org	di@example.org

Team@Example.ORG ann@example.org,
# A comment does not end the list.

	bo@example.org  di@example.org;x@other.example
team@example.org nobody@other.example
named@example.org "Lee, Ann" <ann@example.org>, di@example.org (the boss), "q.r"@other.example
team+urgent@example.org di@example.org
a/b@example.org ann@example.org
root@example.org root
route@example.org ann%dept@other.example

example.net anything
info@example.net team@example.org
ann@example.net @example.org
loop@example.net loop@example.net

example.com anything
@example.com @example.org
`;

const ADDRESSES = [
  ..."ann ANN ann+tag bo bo+tag cy di off net nobody team team+x team+urgent named a/b root route postmaster"
    .split(" ")
    .map((local) => `${local}@example.org`),
  ..."info info+x ann loop nobody postmaster".split(" ").map((local) => `${local}@example.net`),
  ..."ann team team+x nobody".split(" ").map((local) => `${local}@example.com`),
];

for (const [version, order] of [
  ["2.3", ["passwd-file", "postfix-virtual"]],
  ["2.4", ["postfix-virtual", "passwd-file"]],
]) {
  describeWith(
    [...MOVE_PEERS, DOVECOTS[version].peer],
    `flat files of Dovecot ${version}, ${order[0]} first`,
    () => {
      let host;
      let old;
      let oldDovecot;
      beforeAll(async () => {
        host = await startNewSite({ version });
        const root = host.path("old");
        for (const folder of [root, `${root}/boxes`]) mkdirSync(folder);
        const owners = { bo: [2001, 2002], di: [2003, 2002] };
        for (const name of ["ann", "bo", "cy", "boxes/cy", "di", "ed", "off", "net"]) {
          mkdirSync(`${root}/${name}`, { mode: 0o700 });
          chownSync(`${root}/${name}`, ...(owners[name] ?? [VMAIL.uid, VMAIL.gid]));
        }
        const file = host.write("passwd-file", passwdFile(root, DIALECTS[version]));
        // postmap would wait for a new main.cf to settle.
        utimesSync(host.write("main.cf", ""), 1e9, 1e9);
        const postmap = await run("postmap", [
          "-c",
          host.path(""),
          `hash:${host.write("postfix-virtual", VIRTUAL)}`,
        ]);
        expect(postmap.stderr).toMatch(/duplicate entry/);
        const owner = `mail_uid = ${VMAIL.uid}\nmail_gid = ${VMAIL.gid}`;
        oldDovecot = await startStockDovecot([owner, ...DIALECTS[version].conf(file)], {
          version,
          edits: { "10-mail.conf": (text) => text.replace(/^mail_inbox_path.*/m, "") },
        });
        for (const to of MAILBOXES)
          expect(await sendMail(oldDovecot.lmtp, { to, subject: `Old mail of ${to}` })).toMatch(/^250/);
        old = await startOldSite({
          files: { mailboxes: MAILBOXES.map((one) => `${one} ${one}/\n`).join("") },
          mainCf: {
            virtual_mailbox_domains: "example.org",
            virtual_mailbox_maps: "texthash:$config_directory/mailboxes",
            virtual_alias_maps: `hash:${host.path("postfix-virtual")}`,
          },
        });
        for (const kind of order)
          await host.run(["import", "--from", kind, host.path(kind), "--create-domains"]);
      });
      afterAll(() => Promise.all([old, oldDovecot, host].map((one) => one?.stop())));

      it("lets in whom the old Dovecot lets in, to the same mail", async () => {
        const logins = [
          ...MAILBOXES.map((user) => ({ user, password: PASSWORD, isRefused: /^(off|net)@/.test(user) })),
          { user: "ann@example.org", password: "second-line", isRefused: true },
        ];
        for (const site of [{ dovecot: oldDovecot }, host]) await expectOldMail(site, logins);
        expect(await oldMailSeenBy(host, { user: "ann@example.org", password: SSHA })).toBe("refused");
      });

      it("keeps each owner and quota", async () => {
        const stateIn = async (dovecot, user) => {
          const { uid, gid } = await dovecot.user(user);
          return { uid, gid, ...(await quotaOf(dovecot, user)) };
        };
        for (const user of MAILBOXES.slice(0, 4))
          expect(await stateIn(host.dovecot, user), user).toEqual(await stateIn(oldDovecot, user));
        expect(await quotaOf(host.dovecot, "ann@example.org")).toEqual({ kib: 5120, messages: 70 });
      });

      it("sends mail where it went", async () => {
        const routes = await expectSameRoutes(old, host, ADDRESSES, {
          "ed@example.org": { old: ["di@example.org"], now: ["ed@example.org"] },
        });
        expect(routes["team@example.org"]).toEqual([
          "Bo@other.example via other.example",
          "ann@example.org",
          "bo@example.org",
          "di@example.org",
          "x@other.example via other.example",
        ]);
        expect(routes["nobody@example.net"]).toBe("refused");
      });
    },
  );
}
