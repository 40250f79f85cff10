/** The lists of every account, which are one search each, on sites with more accounts than the search limit. */
import { existsSync, readFileSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { startCourier } from "../../peers/courier.js";
import { describeWith } from "../../peers/installed.js";
import { account, domain, SUFFIX, toLdif } from "../../support/entries.js";
import { mailtree } from "../../support/mailtree.js";
import { scratch } from "../../support/scratch.js";
import { BOTH_DOVECOTS, servedForDovecot, VERSIONS } from "./dovecot-host.js";
import { newSite } from "./site.js";

const USERS = Array.from({ length: 501 }, (_, number) => `user${number}@one.example`).sort();

describeWith([...BOTH_DOVECOTS, "courier"], "501 accounts on an open site", () => {
  let site;
  let firstCheck;

  beforeAll(async () => {
    site = newSite({ "storage.folders": "" });
    await site.run("domain add one.example");
    const accounts = USERS.map((user) => account(user, { homeDirectory: site.mailRoot }));
    await site.run("import -", toLdif(accounts));
    firstCheck = await site.run("check");
  });
  afterAll(() => site?.remove());

  it("are too many for Dovecot without a service account, as check says", () => {
    expect(firstCheck).toMatch(/Dovecot's list of users .* would fail: .* "mailtree client-config dovecot"/);
  });

  it.each(VERSIONS)("are all listed by Dovecot %s", async (version) => {
    const dovecot = await (await servedForDovecot(site))(version);
    expect(await dovecot.users()).toEqual(USERS);
    const { stdout, ...rest } = await dovecot.doveadm("quota", "get", "-A");
    expect(rest).toMatchObject({ code: 0, stderr: "" });
    expect(stdout.match(/^\S+(?= .*STORAGE)/gm).sort()).toEqual(USERS);
    expect(await site.run("check")).not.toContain("would fail");
  });

  it("are all listed by Courier", async () => {
    const server = await site.serve();
    onTestFinished(() => server.stop());
    await site.configure("courier", server);
    const courier = await startCourier({ file: site.file("courier", "authldaprc") });
    onTestFinished(courier.stop);
    expect((await courier.users()).sort()).toEqual(USERS);
  });
});

describe("Dovecot's service account on a site with a slapd.conf", () => {
  const PASSWORDS = "access to attrs=userPassword by anonymous auth\n";
  const READ = "access to * by * read\n";
  const LDIF = toLdif([
    [SUFFIX, { objectClass: ["dcObject", "organization"], o: "Hosting" }],
    [`o=hosting,${SUFFIX}`, { objectClass: "organization" }],
    domain("one.example"),
    ...USERS.slice(0, 3).map((user) => account(user)),
  ]);

  function dropIn(rules) {
    const schemas = ["cosine", "nis", "jamm"].map((name) => `include ${name}.schema\n`).join("");
    const path = scratch({ "slapd.conf": `${schemas}database mdb\nsuffix ${SUFFIX}\n${rules}` });
    const command = (args, input) =>
      mailtree([...args, "--slapd-conf", path("slapd.conf"), "--data", path("data")], { input });
    return {
      path,
      command,
      async configure() {
        const { code, stderr } = await command(["client-config", "dovecot", "--out", path("out")]);
        expect(code, stderr).toBe(0);
        return { stderr, binds: /^dnpass = /m.test(readFileSync(path("out/dovecot-ldap.conf.ext"), "utf8")) };
      },
    };
  }

  async function imported(rules) {
    const site = dropIn(rules);
    expect(await site.command(["import", "-"], LDIF)).toMatchObject({ code: 0 });
    return site;
  }

  it("is made, and both commands say how to lift the file's size limit", async () => {
    const site = await imported(`sizelimit 2\n${PASSWORDS}${READ}`);
    const advice = /list of users .* would fail: .*cn=mailtree-dovecot.*limits.exempt_services = yes/;
    expect(await site.configure()).toEqual({ binds: true, stderr: expect.stringMatching(advice) });
    expect((await site.command(["check"])).stdout).toMatch(advice);
    const exempt = await site.command(["check", "--set", "limits.exempt_services=yes"]);
    expect(exempt.stdout).toContain("nothing looks wrong");
  });

  it.each([
    ["only anonymous clients read", `${PASSWORDS}access to * by anonymous read\n`, /user lookup would fail/],
    [
      "it may not bind",
      `access to dn.one=${SUFFIX} attrs=userPassword by * none\n${PASSWORDS}${READ}`,
      /bind would fail: .*slapd.conf:6/,
    ],
  ])("is not made where %s", async (_, rules, cause) => {
    const site = await imported(rules);
    expect(await site.configure()).toEqual({ binds: false, stderr: expect.stringMatching(cause) });
    expect((await site.command(["export"])).stdout).not.toContain("mailtree-dovecot");
  });

  it("is not made before there is a site, whose import it would be in the way of", async () => {
    const site = dropIn(PASSWORDS + READ);
    expect(await site.configure()).toEqual({
      binds: false,
      stderr: expect.stringContaining("there is no site"),
    });
    expect(existsSync(site.path("data"))).toBe(false);
  });
});
