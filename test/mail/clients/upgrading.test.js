/** The steps of docs/upgrading.md, as they are printed, on a site and files that the release wrote. */
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { describeWith } from "../../peers/installed.js";
import { listFolders, manageSieve, readInbox, withImap } from "../../peers/mail-client.js";
import { postfixFolder } from "../../peers/postfix.js";
import { releasedSite } from "../../releases/released-site.js";
import { until } from "../../support/process.js";
import {
  BOTH_DOVECOTS,
  deliver,
  dovecotForTest,
  SAVED,
  subjectsOf,
  TROUBLE,
  VERSIONS,
} from "./dovecot-host.js";
import { printedUnder } from "./manual.js";
import { includeLines } from "./site.js";

const ANN = "ann@one.example";
/** Has room for one message. */
const FULL = "full@one.example";
const SCRIPT = `require ["fileinto", "vacation"];
if header :is "subject" "Junk" { fileinto "Trash"; }
vacation "I am away.";
`;

async function oldHost() {
  const [site, folder] = [releasedSite(), postfixFolder()];
  const server = await site.serve();
  onTestFinished(() => server.stop().then(site.remove).then(folder.remove));
  const { includes } = site.clientFiles({ url: server.url, queue: folder.queue });
  const start = (version, ...more) =>
    dovecotForTest([...includeLines({ instructions: includes }, version), ...more], {
      version,
      protocols: ["imap", "sieve"],
    });
  return {
    site,
    start,
    login: (user) => ({ user, password: site.secrets.accounts[user].password }),
    async regenerate(version) {
      const places = ["--out", site.path("dovecot"), "--url", server.url, "--postfix-queue", folder.queue];
      expect(await site.mailtree(["client-config", "dovecot", ...places])).toMatchObject({ code: 0 });
      const dovecot = await start(version);
      await until(async () => (await dovecot.doveadm("user", ANN)).code === 0, "the service account");
      return dovecot;
    },
    leftovers: async () => (await site.mailtree("check")).stdout.match(/the mailbox of .*/g) ?? [],
  };
}

async function follow(dovecot, heading) {
  const [steps] = printedUnder("upgrading.md", heading);
  expect(await dovecot.shell(steps)).toMatchObject({ code: 0, stdout: "", stderr: "" });
}

describeWith(BOTH_DOVECOTS, "upgrading Dovecot's files", () => {
  describe.each(VERSIONS)("on %s", (version) => {
    it("keeps Sieve scripts running, and removes the false folder", async () => {
      const host = await oldHost();
      const ann = host.login(ANN);
      const plugin =
        version === "2.3" ? "mail_plugins = $mail_plugins sieve" : "mail_plugins {\nsieve = yes\n}";
      const old = await host.start(version, `protocol lmtp {\n${plugin}\n}`);
      await manageSieve(old.ports.sieve, ann, SCRIPT);
      await deliver(old, ANN, { subject: "Junk" });
      expect(old.sent()).toContain("I am away.");
      expect((await listFolders(old.port, ann)).join()).toContain("lda-dupes");
      // Before the new files are in use, it does nothing.
      await old.shell(printedUnder("upgrading.md", "Move Sieve scripts")[0]);
      expect(await manageSieve(old.ports.sieve, ann)).toEqual(['"main" ACTIVE']);
      await old.stop();

      const dovecot = await host.regenerate(version);
      expect(await host.leftovers()).toEqual([
        expect.stringMatching(/ann@one.example.* "Move Sieve scripts"/),
      ]);
      await follow(dovecot, "Move Sieve scripts");
      await follow(dovecot, "Move Sieve scripts");
      expect(await host.leftovers()).toEqual([]);
      expect(await manageSieve(dovecot.ports.sieve, ann)).toEqual(['"main" ACTIVE']);
      expect(await deliver(dovecot, ANN, { subject: "Junk" })).toMatch(SAVED);
      expect(await withImap(dovecot.port, ann, (ask) => ask("EXAMINE Trash"))).toContain("* 2 EXISTS");
      expect(dovecot.sent(), "a second reply to the same sender").toBe("");
      expect((await listFolders(dovecot.port, ann)).join()).not.toContain("dovecot");
      expect(dovecot.log()).not.toMatch(TROUBLE);
    });
  });

  it("keeps mail in its place while 2.3 has the new LDAP files but is not reloaded yet", async () => {
    const { site, regenerate, start } = await oldHost();
    const [path, newMail] = [
      site.path("dovecot", "dovecot-2.3.conf"),
      join(site.mailRoot, "one.example/ann/new"),
    ];
    const loaded = readFileSync(path);
    await (await regenerate("2.3")).stop();
    writeFileSync(path, loaded);
    expect(await deliver(await start("2.3"), ANN)).toMatch(SAVED);
    expect(readdirSync(newMail)).toHaveLength(1);
  });

  it("brings together the mail from before 2.4 and the mail in .INBOX, even over quota", async () => {
    const host = await oldHost();
    const inbox = async (dovecot, user) => subjectsOf(await readInbox(dovecot.port, host.login(user)));
    const inAnnsInbox = (dovecot, command) =>
      withImap(dovecot.port, host.login(ANN), (ask) => ask("SELECT INBOX").then(() => ask(command)));
    for (const version of VERSIONS) {
      const old = await host.start(version);
      for (const user of [ANN, FULL]) expect(await deliver(old, user, { subject: version })).toMatch(SAVED);
      expect(await inbox(old, ANN)).toEqual([version]);
      await inAnnsInbox(old, `STORE 1 +FLAGS (\\Seen on${version})`);
      await old.stop();
    }

    const dovecot = await host.regenerate("2.4");
    expect(await host.leftovers()).toEqual([
      expect.stringMatching(/and 1 more .* "Get mail back from .INBOX"/),
    ]);
    await follow(dovecot, "Get mail back from .INBOX");
    await follow(dovecot, "Get mail back from .INBOX");
    expect(await host.leftovers()).toEqual([]);
    for (const user of [ANN, FULL]) expect(await inbox(dovecot, user)).toEqual(VERSIONS);
    expect((await inAnnsInbox(dovecot, "FETCH 1:2 FLAGS")).join()).toMatch(/\\Seen on2\.3.*\\Seen.* on2\.4/);
    expect((await listFolders(dovecot.port, host.login(ANN))).join()).not.toContain("old-inbox");
    expect((await dovecot.doveadm("quota", "get", "-u", FULL)).stdout).toMatch(/MESSAGE +2 +1 /);
    expect(dovecot.log()).not.toMatch(TROUBLE);
  });
});
