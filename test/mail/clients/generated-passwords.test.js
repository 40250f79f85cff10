import { readFileSync, writeFileSync } from "node:fs";
import { expect, it, onTestFinished } from "vitest";
import { describeWith } from "../../peers/installed.js";
import { readInbox } from "../../peers/mail-client.js";
import { deliver, SAVED, servedForDovecot } from "./dovecot-host.js";
import { MAIL_HOST, newSite, PATIENT } from "./site.js";

describeWith(MAIL_HOST, "a password of import --generate", () => {
  it("opens the mailbox in Dovecot, until its account is disabled with others", async () => {
    const site = newSite();
    onTestFinished(site.remove);
    const [file, out] = [site.file("", "staff.csv"), site.file("", "passwords.csv")];
    writeFileSync(file, "address\nann@one.example\nbob@one.example\n");
    await site.run(["import", file, "--create-domains", "--generate", "passwords", "--out", out]);
    const [user, password] = readFileSync(out, "utf8").split("\n")[2].split(",");
    const dovecot = await (await servedForDovecot(site))("2.3");
    expect(await deliver(dovecot, user)).toMatch(SAVED);
    const inbox = () => readInbox(dovecot.port, { user, password });
    expect(await inbox()).toHaveLength(1);
    await site.run("bulk set ann@one.example bob@one.example --active no");
    await expect.poll(() => deliver(dovecot, user), PATIENT).toMatch(/^550 /);
  });
});
