import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import {
  account,
  accountRecord,
  DOVECOT,
  DOVECOT_BY_LOOKUP,
  load,
  startJammSite,
} from "../fixtures/jamm/site.js";
import { startDovecot } from "../peers/dovecot.js";
import { describeWith } from "../peers/installed.js";
import { ldapTool } from "../peers/ldap-utils.js";
import { fixture } from "../support/mailtree.js";
import { temporaryFolder } from "../support/process.js";

const USER = account("user2@domain1.example");
const NEW_PASSWORD = "neues Paßwort";

function withoutPasswordHash() {
  const folder = temporaryFolder();
  onTestFinished(folder.remove);
  const path = join(folder.path, "slapd.conf");
  writeFileSync(
    path,
    readFileSync(fixture("jamm/slapd.conf"), "utf8").replace("password-hash {CRYPT}\n", ""),
  );
  return path;
}

async function startSite(slapdConf) {
  const server = await startJammSite({ slapdConf });
  onTestFinished(() => server.stop());
  const dovecot = await startDovecot({ url: server.url, settings: DOVECOT_BY_LOOKUP });
  onTestFinished(() => dovecot.stop());
  return { server, dovecot };
}

describeWith(["ldap-utils", "dovecot"], "Dovecot, reading from mailtree", () => {
  it.each([
    ["{ARGON2ID}$argon2id$", "on a fresh site", () => undefined],
    ["{SSHA}", "under a slapd.conf with no password-hash", withoutPasswordHash],
    ["{CRYPT}$6$", "under password-hash {CRYPT}", () => fixture("jamm/slapd.conf")],
  ])("verifies the %s value that ldappasswd leaves %s", async (prefix, _, slapdConf) => {
    const { server, dovecot } = await startSite(slapdConf());
    expect(await ldapTool("ldappasswd", server.url, ["-s", NEW_PASSWORD], { as: USER })).toMatchObject({
      code: 0,
    });

    const args = ["-LLL", "-o", "ldif-wrap=no", "-s", "base", "-b", USER.dn, "userPassword"];
    const { stdout } = await ldapTool("ldapsearch", server.url, args, { as: DOVECOT });
    const stored = Buffer.from(/^userPassword:: (.*)$/m.exec(stdout)[1], "base64").toString();
    expect(stored.slice(0, prefix.length)).toBe(prefix);
    expect(await dovecot.login(USER.user, NEW_PASSWORD)).toBe("accepted");
    expect(await dovecot.login(USER.user, USER.password)).toBe("refused");
  });

  const many = Array.from({ length: 510 }, (_, index) => account(`bulk${index}@domain1.example`));
  const records = many.map(({ dn, user }, index) => accountRecord(dn, user, `domain1.example/bulk${index}/`));

  it("lists more than 500 users on a fresh site", async () => {
    const { server, dovecot } = await startSite();
    await load(server, records.join("\n\n"));
    const listed = await dovecot.users();
    expect(listed.filter((user) => user.startsWith("bulk"))).toEqual(many.map(({ user }) => user).sort());
  });

  it("fails to list them under slapd's default size limit, rather than list a part", async () => {
    const { server, dovecot } = await startSite(fixture("jamm/slapd.conf"));
    await load(server, records.join("\n\n"));
    await expect(dovecot.users()).rejects.toThrow(/listing (returned )?fail/i);
  });
});
