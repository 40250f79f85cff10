/** A whole vmm site, moved in, and compared with what vmm's own functions tell Postfix and Dovecot. */
import { chmodSync, chownSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { afterAll, beforeAll, expect, it } from "vitest";
import { DOVECOTS, startStockDovecot } from "../peers/dovecot.js";
import { describeWith } from "../peers/installed.js";
import { sendMail } from "../peers/mail-client.js";
import { startPostgres } from "../peers/postgres.js";
import { temporaryFolder } from "../support/process.js";
import { expectOldMail, oldMailSeenBy, plantMail } from "./harness/mailboxes.js";
import { expectSameRoutes } from "./harness/routes.js";
import { MOVE_PEERS, startNewSite, startOldSite } from "./harness/sites.js";
import {
  dovecotUsers,
  HASHES,
  OTHER_PASSWORDS,
  oldPostfix,
  PASSWORD,
  quotaOf,
  vmmDatabase,
  wholeSite,
} from "./vmm-site.js";

const BOOKS = "xn--bcher-kva.example";
const at = (locals, ...domains) =>
  domains.flatMap((domain) => locals.split(" ").map((local) => `${local}@${domain}`));

const ADDRESSES = [
  ...at("ann ANN ann+tag bo cy di a+b postmaster abuse mute closed nobody", "example.org", "example.net"),
  ...at("team all a/b fill fill+tag glued back moved tomoved", "example.org", "example.net"),
  ...at("ed flo info nobody postmaster", BOOKS, "books.example"),
  ...at("gus gus+tag home nobody", "relay.example"),
  "far@example.org",
];

const RELAYED = "via [mx.other.example]";

/** docs/from-vmm.md has each of these. */
const INTENDED = {
  "ed+tag@books.example": {
    old: ["all-ed+tag=books.example@other.example via other.example", "ann@example.org"],
    now: [`ed@${BOOKS}`],
  },
  "far+tag@example.org": { old: ["far@example.org"], now: [`far+tag@example.org ${RELAYED}`] },
  "far@example.net": { old: [`far@example.net ${RELAYED}`], now: [`far@example.org ${RELAYED}`] },
  "gone@books.example": { old: ["gone@books.example bounced"], now: "refused" },
};

/** With the owners and modes that vmm gives them. Dovecot itself writes the dboxes. */
async function makeMailboxes(users, folder) {
  const dboxes = [];
  for (const { userid, uid, gid, home, mail } of Object.values(users)) {
    const owner = { uid: Number(uid), gid: Number(gid) };
    mkdirSync(home, { recursive: true });
    for (const [path, user, mode] of [
      [dirname(home), 0, 0o750],
      [home, owner.uid, 0o700],
    ]) {
      chownSync(path, user, owner.gid);
      chmodSync(path, mode);
    }
    if (mail.startsWith("maildir:")) plantMail(mail.replace("maildir:~", home), userid, owner);
    else dboxes.push([userid, "", uid, gid, "", home, "", `userdb_mail=${mail}`]);
  }
  writeFileSync(`${folder}/dboxes`, dboxes.map((line) => `${line.join(":")}\n`).join(""));
  const dovecot = await startStockDovecot(
    ["passdb", "userdb"].map((kind) => `${kind} {\n driver = passwd-file\n args = ${folder}/dboxes\n}`),
  );
  try {
    for (const [to] of dboxes)
      expect(await sendMail(dovecot.lmtp, { to, subject: `Old mail of ${to}` })).toMatch(/^250/);
  } finally {
    await dovecot.stop();
  }
}

for (const version of ["2.3", "2.4"]) {
  const peers = [...MOVE_PEERS, DOVECOTS[version].peer, "vmm", "postgres", "postfix-sql"];
  describeWith(peers, `a vmm site, moved to Dovecot ${version}`, () => {
    let [folder, cluster, host, old, users, report] = [];
    beforeAll(async () => {
      folder = temporaryFolder();
      const base = `${folder.path}/mail`;
      mkdirSync(base);
      const settings = { "storage.base": base, "storage.owner": "nobody" };
      [cluster, host] = await Promise.all([startPostgres(), startNewSite({ version, settings })]);
      const database = await vmmDatabase(cluster, wholeSite(base));
      users = await dovecotUsers(database);
      await makeMailboxes(users, folder.path);
      const accountAt = (path) =>
        Object.values(users).find(({ home }) => `/${path}`.startsWith(`${home}/`)).userid;
      old = await startOldSite({ ...oldPostfix(cluster, database), accountAt });
      report = JSON.parse((await host.run(["import", "--from", "vmm", database.url, "--json"])).stdout);
    });
    afterAll(async () => {
      await Promise.all([old?.stop(), host?.stop()]);
      await cluster?.remove();
      folder.remove();
    });

    it("reports what came over, and what did not", () => {
      const accounts = Object.keys(users).length;
      expect(report).toMatchObject({
        domains: 3,
        aliasDomains: 2,
        accounts,
        relocated: 2,
        skipped: [],
        mail: { found: accounts },
      });
      expect(report.remarks.map(({ name }) => name).sort()).toEqual([
        "CRAM-MD5 and DIGEST-MD5",
        "a+b@example.org",
        "back@example.org",
        "dovecot:",
        "example.net",
        "tomoved@example.org",
        "virtual:",
      ]);
    });

    it("lets each user in with the old password, to the old mail", async () => {
      // A bind does the checking, so one version of Dovecot is enough for every encoding.
      const hashed = Object.keys(HASHES).filter((local) => version === "2.3" || !local.includes("."));
      await expectOldMail(host, [
        ...[...at("ann bo cy di a+b postmaster", "example.org"), `ed@${BOOKS}`].map((user) => ({
          user,
          password: PASSWORD,
        })),
        { user: "ann@example.net", password: PASSWORD, sees: "ann@example.org" },
        ...["mute@example.org", `flo@${BOOKS}`].map((user) => ({
          user,
          password: PASSWORD,
          isRefused: true,
        })),
        ...hashed.map((local) => ({
          user: `${local}@example.org`,
          password: OTHER_PASSWORDS[local] ?? PASSWORD,
        })),
      ]);
      expect(await oldMailSeenBy(host, { user: "bo@example.org", password: "wrong" })).toBe("refused");
    });

    it("gives Dovecot the same owner, home and quota", async () => {
      for (const user of [...at("ann bo cy", "example.org"), `ed@${BOOKS}`]) {
        const { uid, gid, home, quota_rule } = users[user];
        const [bytes, messages] = quota_rule.match(/\d+/g).map(Number);
        expect(await host.dovecot.user(user)).toMatchObject({ uid, gid, home });
        expect(await quotaOf(host.dovecot, user), user).toEqual({ kib: bytes / 1024, messages });
      }
    });

    it("sends mail where it went", async () => {
      const routes = await expectSameRoutes(old, host, ADDRESSES, INTENDED);
      expect(routes).toMatchObject({
        "team@example.net": ["Zoe@other.example via other.example", "ann@example.org", `ed@${BOOKS}`],
        "glued@example.net": ["glued2example.netx@other.example via other.example"],
        "nobody@books.example": [
          "all-nobody=books.example@other.example via other.example",
          "ann@example.org",
        ],
        "gus@relay.example": ["gus@relay.example via [mx.other.example]"],
        "nobody@example.org": "refused",
      });
    });
  });
}
