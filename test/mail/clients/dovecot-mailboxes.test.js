import { execFileSync } from "node:child_process";
import { chownSync, existsSync, mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { VMAIL } from "../../peers/dovecot.js";
import { describeWith } from "../../peers/installed.js";
import { listFolders, manageSieve, readInbox, withImap } from "../../peers/mail-client.js";
import { scratch } from "../../support/scratch.js";
import {
  BOTH_DOVECOTS,
  deliver,
  SAVED,
  servedForDovecot,
  subjectsOf,
  TROUBLE,
  VERSIONS,
} from "./dovecot-host.js";
import { login, newSite, PATIENT } from "./site.js";

const ANN = login("ann@one.example");
const WITH_SIEVE = { protocols: ["imap", "sieve"] };

async function siteWithAnn(settings) {
  const site = newSite(settings);
  onTestFinished(site.remove);
  await site.build("domain add one.example", `user add ${ANN.user}`);
  return { site, start: await servedForDovecot(site) };
}

const inbox = async (dovecot) => subjectsOf(await readInbox(dovecot.port, ANN));

describeWith(BOTH_DOVECOTS, "a mailbox under Dovecot", () => {
  it.each(["maildir", "mdbox", "sdbox"])("moves from 2.3 to 2.4 and back as a %s", async (format) => {
    const { start } = await siteWithAnn({ "storage.format": format, "storage.folders": "Sent,Entwürfe,A.B" });
    const script = 'require "fileinto"; if header :is "subject" "Filed" { fileinto "Sent"; }';
    const subjects = [];
    let first;
    for (const version of ["2.3", "2.4", "2.3"]) {
      const dovecot = await start(version, WITH_SIEVE);
      if (!first) await manageSieve(dovecot.ports.sieve, ANN, script);
      expect(await inbox(dovecot), version).toEqual(subjects);
      subjects.push(`Message ${subjects.length + 1}`);
      for (const subject of [subjects.at(-1), "Filed"])
        expect(await deliver(dovecot, ANN.user, { subject })).toMatch(SAVED);
      const view = await withImap(dovecot.port, ANN, async (ask) => {
        expect(await ask("EXAMINE Sent")).toContain(`* ${subjects.length} EXISTS`);
        const validity = (await ask("SELECT INBOX")).find((line) => line.includes("UIDVALIDITY"));
        if (!first) await ask("STORE 1 +FLAGS (\\Flagged Work)");
        return { validity, flags: (await ask("FETCH 1 (UID FLAGS)"))[0].replace(" \\Recent", "") };
      });
      const seen = { ...view, folders: await listFolders(dovecot.port, ANN) };
      first ??= seen;
      expect(seen, version).toEqual(first);
      expect(await inbox(dovecot), version).toEqual(subjects);
      expect(dovecot.log()).not.toMatch(TROUBLE);
      await dovecot.stop();
    }
    expect(first.flags).toContain("\\Flagged Work");
  });

  describe.each(VERSIONS)("%s", (version) => {
    it("takes mail on a machine without dovecot-sieve", async () => {
      const dovecot = await (await siteWithAnn()).start(version, { hasSieve: false });
      expect(await deliver(dovecot, ANN.user)).toMatch(SAVED);
      expect(await inbox(dovecot)).toEqual(["Hello"]);
      expect(dovecot.log()).not.toMatch(TROUBLE);
    });

    it.each(["100%u %{user} $HOME", "a:b"])("stays in a mail root called %s", async (name) => {
      const root = scratch()(name);
      mkdirSync(root);
      chownSync(root, VMAIL.uid, VMAIL.gid);
      const dovecot = await (await siteWithAnn({ "storage.base": root })).start(version);
      expect(await deliver(dovecot, ANN.user)).toMatch(SAVED);
      expect(readdirSync(join(root, "one.example/ann/new"))).toHaveLength(1);
      expect(await inbox(dovecot)).toEqual(["Hello"]);
    });

    it("gives a later owner the mail but no Sieve script, and is archived and purged with its homes", async () => {
      const { site, start } = await siteWithAnn();
      const dovecot = await start(version, WITH_SIEVE);
      const usage = async () => JSON.parse(await site.run(`user info ${ANN.user} --du --json`)).diskUsage;
      await deliver(dovecot, ANN.user, { subject: "Before" });
      const before = await usage();
      await manageSieve(
        dovecot.ports.sieve,
        ANN,
        `# ${"x".repeat(50_000)}\nredirect "ann@elsewhere.example";`,
      );
      expect(await usage()).toBeGreaterThan(before + 50_000);

      await site.build(`user delete ${ANN.user}`, `user add ${ANN.user} --adopt`);
      await expect.poll(() => manageSieve(dovecot.ports.sieve, ANN), PATIENT).toEqual([]);
      await deliver(dovecot, ANN.user, { subject: "Since" });
      expect(await inbox(dovecot)).toEqual(["Before", "Since"]);
      expect(dovecot.sent()).toBe("");

      await dovecot.stop();
      const archive = scratch()();
      await site.build(`user delete ${ANN.user}`, `purge --older-than 0 --archive ${archive}`);
      const tarball = readdirSync(archive).find((file) => file.endsWith(".tar.gz"));
      const names = execFileSync("tar", ["-tzf", join(archive, tarball)], { encoding: "utf8" });
      expect(names).toMatch(/ann\/home-[^/]+\/sieve\/main\.sieve$/m);
      expect(existsSync(join(site.mailRoot, "one.example"))).toBe(false);
    });
  });
});
