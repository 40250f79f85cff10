/** The mail that mailtree sends, through Postfix into Dovecot's mailboxes, and the pages around it. */
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { login, MAIL_HOST, newSite, PATIENT, startMailHost } from "../mail/clients/site.js";
import { describeWith } from "../peers/installed.js";
import { readInbox } from "../peers/mail-client.js";
import { startPostfix } from "../peers/postfix.js";
import { changePassword } from "../peers/roundcube.js";
import { makeCertificate } from "../support/certificate.js";
import { mailtree } from "../support/mailtree.js";
import { freePort, until } from "../support/process.js";
import { expectRefusal, scratch } from "../support/scratch.js";
import { useBrowser } from "./browser.js";
import { choose, opens, pathOf, WEB_URL } from "./link-site.js";
import { apiOf, emptySite, visitorOf } from "./site.js";

const CHOSEN = "chosen by its owner";
/** Stands for a mailbox at another site. */
const HOME = "home@home.test";
const BOSS = login("boss@own.test");

function decoded(message) {
  const bytes = message.replace(/=\n/g, "").replace(/=([\dA-F]{2})/g, "%$1");
  return /quoted-printable/.test(message) ? decodeURIComponent(bytes) : message;
}

it("keeps smtp.password out of every answer, and its file from other users", async () => {
  const file = scratch()("mailtree.conf");
  const run = (...words) => mailtree(["config", ...words, "--config", file, "--data", `${file}.data`]);
  const answers = [
    await run("set", "smtp.password", "hush/hush@1"),
    await run("get", "smtp.password", "--json"),
    await run("list"),
    await run("set", "smtp.password", `hush #"'`),
    await run("set", "smtp.server", "smtp://ann:hush@mail.own.test"),
  ];
  expect(answers.map(({ code }) => code)).toEqual([0, 0, 0, 1, 1]);
  expect(JSON.stringify(answers)).not.toContain("hush");
  expect([readFileSync(file, "utf8"), statSync(file).mode & 0o077]).toEqual([
    expect.stringContaining("hush/hush@1"),
    0,
  ]);
  expectRefusal(await run("set", "web.url", `${WEB_URL}/admin`), /web\.url: expected a URL with no path/);
});

describeWith([...MAIL_HOST, "chromium", "roundcube"], "mail from mailtree", () => {
  const visit = useBrowser();
  let site;
  let host;
  let settings;

  beforeAll(async () => {
    site = newSite({ "passwords.scheme": "SSHA" });
    await site.build(
      ["domain add own.test"],
      "domain add home.test",
      [`user add ${HOME}`, `user add ${BOSS.user}`],
      `postmaster add ${BOSS.user}`,
    );
    host = await startMailHost(site);
    settings = {
      "web.url": WEB_URL,
      "smtp.server": `localhost:${host.postfix.port}`,
      "storage.base": site.mailRoot,
    };
  });
  afterAll(async () => {
    await host?.stop();
    site?.remove();
  });

  /** Another node of the site, with the web admin. */
  const webNode = (more) => emptySite({ data: host.server.data, settings: { ...settings, ...more } });
  function command(line, more) {
    const flags = Object.entries({ ...settings, ...more }).flatMap((pair) => ["--set", pair.join("=")]);
    return mailtree([...line.split(" "), "--data", host.server.data, ...flags]);
  }
  const inbox = async (credentials) => (await readInbox(host.dovecot.port, credentials)).map(decoded);
  const mailAbout = async (address) =>
    (await inbox(login(HOME))).filter((text) => text.includes(`for ${address}`));
  async function linksFor(address, count = 1) {
    await expect.poll(() => mailAbout(address), PATIENT).toHaveLength(count);
    return (await mailAbout(address)).map((text) => /^https:\S+/m.exec(text)[0]);
  }
  const inboxOnceOpen = (user) =>
    until(() => inbox({ user, password: CHOSEN }).catch(() => {}), `${user} to log in`);
  const ask = (node, address, headers) =>
    visitorOf(node.web).post("/forgotten-password", { address }, headers);
  const logged = (node, words, count = 1) =>
    until(() => node.log().split(words).length > count, `${count} of "${words}" in the log`);

  it("invites, and welcomes in the new mailbox, which only the link opens", async () => {
    const file = scratch({ "welcome.txt": "\ufeffGrüezi {name},\r\n.\r\nsee {url} for {address}.\r\n" })(
      "welcome.txt",
    );
    const welcome = { "welcome.send": "yes", "welcome.file": file, "welcome.subject": "Hello {name}" };
    const added = await command(`user add o'neil@own.test --name {url} --send-to ${HOME}`, welcome);
    expect(added).toMatchObject({
      code: 0,
      stderr: "",
      stdout: expect.stringContaining(`Sent the link to ${HOME}.`),
    });
    expect(added.stdout).not.toContain("https:");
    const [link] = await linksFor("o'neil@own.test");
    expect((await mailAbout("o'neil@own.test"))[0]).toMatch(
      /^Auto-Submitted: auto-generated$[\s\S]*^From: postmaster@own\.test$/m,
    );
    expect((await choose(await webNode(), link, CHOSEN)).status).toBe(200);
    const [letter, ...others] = await inboxOnceOpen("o'neil@own.test");
    expect(others).toEqual([]);
    expect(letter).toContain("\nSubject: Hello {url}\n");
    expect(letter).toContain(`\n\nGrüezi {url},\n.\nsee ${WEB_URL} for o'neil@own.test.`);
  });

  it("answers alike for every address, mails only a recovery address, and limits both ends", async () => {
    const node = await webNode({ "web.trusted_proxies": "127.0.0.1" });
    const boss = apiOf(node.web, { login: BOSS.user, password: BOSS.password });
    for (const [address, more] of Object.entries({
      ann: {},
      off: { active: false },
      bare: { recovery: "" },
      wide: {},
    }))
      await boss.ok("POST /domains/own.test/accounts", { address, recovery: HOME, ...more });
    await node.root.ok("PUT /accounts/wide@own.test/postmaster", { domain: "home.test" });
    const { link: earlier } = await boss.ok("POST /accounts/ann@own.test/link");
    const forged = { "x-forwarded-host": "evil.test", "x-forwarded-for": "192.0.2.1" };
    const answers = [];
    for (const local of ["nobody", "off", "bare", "wide", "abuse", "ANN", "ann", "ann", "ann", "ann"]) {
      const { status, text, headers } = await ask(node, `${local}@own.test`, forged);
      answers.push(JSON.stringify([status, text, [...headers.keys()]]));
    }
    expect(new Set(answers).size).toBe(1);
    expect((await ask(node, "ann@own.test", forged)).status).toBe(429);
    expect((await ask(node, "nobody@own.test", { "x-forwarded-for": "192.0.2.2" })).status).toBe(200);
    await logged(node, "forgotten password: ", 11);
    const links = await linksFor("ann@own.test", 3);
    expect((await inbox(login(HOME))).join()).not.toMatch(/(off|bare|wide)@own|evil/);
    expect(node.log()).toContain("gained a role");
    expect(node.log()).not.toMatch(/nobody|choose-password/);

    const second = await webNode();
    await ask(second, "ann@own.test");
    await logged(second, "it has 3 links");
    expect(await opens(node, earlier)).toBe(200);
    expect((await choose(second, links[0], CHOSEN)).status).toBe(200);
    for (const link of [earlier, ...links]) expect(await opens(node, link)).toBe(404);
    expect(await inboxOnceOpen("ann@own.test")).toEqual([]);
  });

  it("loses nothing when the mail fails, and tells only the site admin why", async () => {
    const dead = { "smtp.server": `127.0.0.1:${await freePort()}` };
    const node = await webNode(dead);
    const added = await command(
      `user add lost@own.test --send-to ${HOME} --recovery ${HOME} --welcome yes`,
      dead,
    );
    expect(added.code).toBe(1);
    expect(added.stderr).toMatch(
      /nothing listens there[\s\S]*welcome mail was not sent[\s\S]*pass it on yourself/,
    );
    expect(await opens(node, /https:\S+/.exec(added.stdout)[0])).toBe(200);
    const boss = apiOf(node.web, { login: BOSS.user, password: BOSS.password });
    const made = await boss.ok("POST /accounts/lost@own.test/link", { sendTo: HOME });
    expect(made.warnings).toEqual([
      `the mail to ${HOME} was not sent; the site admin finds the cause in the log`,
    ]);
    for (const _ of [1, 2, 3]) await ask(node, "lost@own.test");
    await logged(node, "the mail failed", 3);
    expect(await opens(node, made.link)).toBe(200);
    await ask(await webNode(), "lost@own.test");
    await linksFor("lost@own.test");
    expect(
      await command("user add mute@own.test --invite --welcome yes", { "welcome.file": "/dev/null" }),
    ).toMatchObject({ code: 0, stderr: expect.stringContaining("is empty") });
    expect((await command("user link lost@own.test --send-to lost@own.test")).stderr).toContain(
      "nobody can read that mailbox",
    );
    expect((await command("user link lost@own.test --send-to nobody@home.test")).stderr).toMatch(
      /did not take the mail: .*550 5\.1\.1/,
    );
  });

  it("logs in over STARTTLS or implicit TLS, and never falls back to clear text", async () => {
    const tls = await makeCertificate(scratch()("smtp"));
    const wrapped = await freePort();
    const relay = await startPostfix({
      tls,
      masterCf: [`127.0.0.1:${wrapped} inet n - n - - smtpd -o smtpd_tls_wrappermode=yes`],
      settings: {
        smtpd_sasl_type: "dovecot",
        smtpd_sasl_path: join(host.postfix.folder, "queue/private/auth"),
        smtpd_sasl_auth_enable: "yes",
        smtpd_tls_auth_only: "yes",
        smtpd_relay_restrictions: "permit_sasl_authenticated, reject",
      },
    });
    onTestFinished(() => relay.stop());
    const good = {
      "smtp.server": `127.0.0.1:${relay.port}`,
      "smtp.tls": "starttls",
      "smtp.ca": tls.certificate,
      "smtp.user": BOSS.user,
      "smtp.password": BOSS.password,
    };
    const send = (more) => command(`user link ${HOME} --send-to far@elsewhere.test`, { ...good, ...more });
    expect(await send()).toMatchObject({ code: 0 });
    const implicit = {
      "smtp.server": `127.0.0.1:${wrapped}`,
      "smtp.tls": "implicit",
      "smtp.from": "Mail <mail@own.test>",
    };
    expect(await send(implicit)).toMatchObject({ code: 0 });
    await expect
      .poll(relay.log, PATIENT)
      .toMatch(/sasl_username=boss@own[\s\S]*from=<boss@own\.test>[\s\S]*from=<mail@own\.test>/);
    for (const [more, cause] of [
      [{ "smtp.ca": "" }, /self-signed certificate; check smtp\.tls and smtp\.ca/],
      [{ "smtp.server": `localhost:${relay.port}` }, /does not match/],
      [{ "smtp.server": settings["smtp.server"] }, /STARTTLS.*check smtp\.tls/],
      [{ "smtp.tls": "none" }, /Invalid login.*check smtp\.user/],
      [{ "smtp.password": `not ${BOSS.password}` }, /535.*check smtp\.user/],
    ]) {
      const { code, stderr } = await send(more);
      expect([code, stderr]).toEqual([1, expect.stringMatching(cause)]);
      expect(stderr).not.toContain(BOSS.password);
    }
  });

  it("lets a password that must be changed into IMAP, and Roundcube's change clears the mark", async () => {
    await site.configure("roundcube", host.server);
    const file = site.file("roundcube", "config.inc.php");
    for (const driver of ["ldap_exop", "ldap_simple"]) {
      const old = login(`${driver}@own.test`);
      await site.run(`user add ${old.user} --must-change-password yes`);
      await until(() => inbox(old).catch(() => {}), "the login");
      expect(await changePassword({ file, driver, ...old, newPassword: "password1" })).toBe(
        "PASSWORD_CONSTRAINT_VIOLATION",
      );
      expect(await changePassword({ file, driver, ...old, newPassword: CHOSEN })).toBe("PASSWORD_SUCCESS");
      expect(JSON.parse(await site.run(`user info ${old.user} --json`)).mustChangePassword).toBe(false);
    }
  });

  it("takes someone from an invitation to a forgotten password, in a browser", async () => {
    const node = await webNode();
    const boss = await visit(node);
    await boss.logIn(BOSS.user, BOSS.password);
    await boss.page.goto("/domains/own.test/new-account");
    await boss.submit("Add the account", { Address: "eve", "Mail the invitation to": HOME });
    expect(await boss.text()).toContain(`sent a link to ${HOME}`);

    const eve = await visit(node);
    async function use(link, password) {
      await eve.page.goto(pathOf(link));
      await eve.submit("Set the password", { "New password": password, "New password again": password });
      await eve.follow("Log in");
      await eve.logIn("eve@own.test", password);
    }
    const [invitation] = await linksFor("eve@own.test");
    await use(invitation, "soon forgotten");
    await eve.page.goto("/accounts/eve@own.test/recovery");
    await eve.submit("Save", { "Recovery address": HOME, "Your password": "soon forgotten" });
    await eve.page.goto("/login");
    await eve.follow("Forgot your password?");
    await eve.submit("Send a link", { Address: "eve@own.test" });
    await use(
      (await linksFor("eve@own.test", 2)).find((link) => link !== invitation),
      "for a while",
    );

    await boss.page.goto("/accounts/eve@own.test/recovery");
    await boss.submit("Save", { "Must change the password": true });
    await boss.submit("Make a link");
    expect(await opens(node, await boss.secret())).toBe(200);
    await eve.page.goto("/security");
    expect(await eve.text("h1")).toBe("Change your password");
    await eve.submit("Change the password", {
      "Present password": "for a while",
      "New password": CHOSEN,
      "New password again": CHOSEN,
    });
    expect(await eve.text()).toContain("Changed your password");
    expect(await inboxOnceOpen("eve@own.test")).toEqual([]);
  });
});
