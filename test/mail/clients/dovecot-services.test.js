import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { startStockDovecot } from "../../peers/dovecot.js";
import { describeWith } from "../../peers/installed.js";
import {
  listFolders,
  manageSieve,
  readInbox,
  readPop3,
  sendMail,
  withImap,
} from "../../peers/mail-client.js";
import { postfixFolder, startPostfix } from "../../peers/postfix.js";
import { BOTH_DOVECOTS, deliver, SAVED, subjectsOf, TROUBLE, turnSieveOn } from "./dovecot-host.js";
import { printedUnder } from "./manual.js";
import { CLOSED, includeLines, login, newSite } from "./site.js";

const SERVICES = ["imap", "pop3", "sieve", "smtp"];
const ANN = login("ann@one.example");
const SAM = login("sam@one.example");
const SMALL = login("small@one.example");
const OUTSIDE = "someone@elsewhere.example";
const FOLDERS = ["Drafts", "INBOX", "Sent", "Templates", "Trash"];
const SCRIPT = `require ["fileinto", "vacation", "duplicate"];
if duplicate { discard; stop; }
if header :is "subject" "Junk" { fileinto "Trash"; stop; }
vacation "I am away.";
`;
const STOCK = ["Debian's stock files", {}, {}];
const EDITED = ["Sieve turned on in 20-lmtp.conf, on a closed site", { "20-lmtp.conf": turnSieveOn }, CLOSED];
const SETUPS = ["2.3", "2.4"].flatMap((version) => [STOCK, EDITED].map((setup) => [version, ...setup]));

describeWith(BOTH_DOVECOTS, "Dovecot's services on generated files", () => {
  let built;

  beforeAll(async () => {
    built = newSite();
    await built.build("domain add one.example", [
      `user add ${ANN.user}`,
      `user add ${SAM.user}`,
      `user add ${SMALL.user} --quota 1M`,
      ...SERVICES.map((service) => `user add ${service}@one.example --services ${service}`),
    ]);
  });
  afterAll(() => built?.remove());

  describe.each(SETUPS)("%s with %s", (version, name, edits, settings) => {
    let server;
    let postfix;
    let dovecot;

    beforeAll(async () => {
      const [site, folder] = [built.with(settings), postfixFolder()];
      server = await site.serve();
      const [forPostfix, forDovecot] = await Promise.all([
        site.configure("postfix", server),
        site.configure("dovecot", server, "--postfix-queue", folder.queue),
      ]);
      const [relay, mainCf] = printedUnder("clients.md", "The submission port");
      const trust = Object.fromEntries([mainCf.trim().split(" = ")]);
      postfix = await startPostfix({ folder, settings: { ...forPostfix.settings, ...trust } });
      const lines = [...includeLines(forDovecot, version), relay, `submission_relay_port = ${postfix.port}`];
      const protocols = ["imap", "pop3", "sieve", "submission"];
      dovecot = await startStockDovecot(lines, { version, edits, protocols });
      await dovecot.doveadm("expunge", "-A", "mailbox", "*", "all");
    });
    afterAll(async () => {
      await dovecot?.stop();
      await Promise.all([postfix?.stop(), server?.stop()]);
    });

    const submit = (credentials, from) =>
      sendMail(dovecot.ports.submission, { login: credentials, from, to: OUTSIDE });

    it("shows delivered mail over IMAP and POP3", async () => {
      expect(await deliver(dovecot, "Ann+tag@One.example", { subject: "First" })).toMatch(SAVED);
      expect(subjectsOf(await readInbox(dovecot.port, ANN))).toEqual(["First"]);
      expect(subjectsOf(await readPop3(dovecot.ports.pop3, ANN))).toEqual(["First"]);
    });

    it.each(SERVICES)("lets an account that has only %s use no other service", async (service) => {
      const credentials = login(`${service}@one.example`);
      const submitted = async () => {
        const reply = await submit(credentials, credentials.user);
        if (!reply.startsWith("250 ")) throw new Error(reply);
      };
      const tries = await Promise.allSettled([
        readInbox(dovecot.port, credentials),
        readPop3(dovecot.ports.pop3, credentials),
        manageSieve(dovecot.ports.sieve, credentials),
        submitted(),
      ]);
      expect(tries.map(({ reason }) => reason?.message ?? "in")).toEqual(
        SERVICES.map((one) => (one === service ? "in" : expect.stringMatching(/Authentication failed/))),
      );
    });

    it("lets a login on its submission port send only as itself", async () => {
      expect(await submit(ANN, ANN.user)).toMatch(/^250 .* queued/);
      expect(await submit(ANN, SAM.user)).toMatch(/^553 5\.7\.1 .* not owned by/);
    });

    it("lets one last message exceed the quota by a tenth, and no more", async () => {
      const send = (kilobytes) => deliver(dovecot, SMALL.user, { kilobytes });
      expect(await send(5 * 1024)).toMatch(/^552 5\.2\.2 /);
      expect(await send(1000)).toMatch(SAVED);
      expect(await send(140)).toMatch(/^552 5\.2\.2 /);
      expect(await send(110)).toMatch(SAVED);
      expect(await send(0)).toMatch(/^552 5\.2\.2 /);
    });

    it("runs an uploaded Sieve script at delivery, and shows no folder of Sieve's", async () => {
      expect(await manageSieve(dovecot.ports.sieve, SAM, SCRIPT)).toEqual(['"main" ACTIVE']);
      // Sieve remembers senders and messages from one setup to the next.
      const from = `${version}-${name.length}@elsewhere.example`;
      for (const subject of ["Junk", "Twice", "Twice"]) {
        const headers = [`Message-ID: <${subject}-${from}>`];
        expect(await deliver(dovecot, SAM.user, { from, subject, headers })).toMatch(SAVED);
      }
      expect(subjectsOf(await readInbox(dovecot.port, SAM))).toEqual(["Twice"]);
      expect(await withImap(dovecot.port, SAM, (ask) => ask("EXAMINE Trash"))).toContain("* 1 EXISTS");
      expect(dovecot.sent().match(/I am away/g)).toHaveLength(1);
      expect(await listFolders(dovecot.port, SAM)).toEqual(FOLDERS);
    });

    it("gives doveconf, doveadm and the log no cause for a warning", async () => {
      expect(await dovecot.doveconf("-n")).toMatchObject({ code: 0, stderr: "" });
      expect(await dovecot.doveadm("quota", "get", "-A")).toMatchObject({ code: 0, stderr: "" });
      expect(dovecot.log()).not.toMatch(TROUBLE);
    });
  });
});
