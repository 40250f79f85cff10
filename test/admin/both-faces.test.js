/** Commands and the API on one running site: what one does, the other sees. */
import { chmodSync, existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { describeWith } from "../peers/installed.js";
import { mailtree } from "../support/mailtree.js";
import { scratch } from "../support/scratch.js";
import { useBrowser } from "../web/browser.js";
import { apiOf, LOGINS, loggedIn, PASSWORD, passwordOf, tenantSite } from "../web/site.js";

async function siteWithCommands(settings, prefix) {
  const mailRoot = scratch()("mail");
  mkdirSync(mailRoot);
  const site = await tenantSite({ prefix, settings: { "storage.base": mailRoot, ...settings } });
  const attempt = (line, input) =>
    mailtree([...line.split(" "), "--data", site.data, "--config", "/dev/null"], { input });
  return {
    ...site,
    mailRoot,
    attempt,
    async run(...what) {
      const { code, stdout, stderr } = await attempt(...what);
      expect(code, stderr).toBe(0);
      return stdout.trim();
    },
  };
}

describe("mailtree token", () => {
  it.each([
    ["root", 200, "everything"],
    [LOGINS.postmaster, 200, "own.test"],
    [LOGINS.alias, 403, ""],
  ])("makes, lists and revokes a token with the rights of %s", async (login, status, administers) => {
    const site = await siteWithCommands();
    const api = apiOf(site.web, { token: await site.run(`token add ${login} script`) });
    expect(await api.ok("GET /me")).toMatchObject({ login });
    expect((await api("GET /domains/own.test")).status).toBe(status);
    expect(await site.run(`token list ${login}`)).toMatch(new RegExp(`\nscript +\\S+Z *${administers}$`));
    expect((await site.attempt(`token add ${login} script`)).stderr).toContain('a token "script" already');
    await site.run(`token delete ${login} script`);
    await expect.poll(async () => (await api("GET /me")).status).toBe(401);
  });

  it("refuses a login that does not exist, and a site that does not", async () => {
    const site = await siteWithCommands();
    expect((await site.attempt("token add who@own.test x")).stderr).toContain(
      "there is no account who@own.test",
    );
    const data = scratch()("none");
    expect(await mailtree(["token", "add", "root", "x", "--data", data])).toMatchObject({
      code: 1,
      stdout: "",
    });
    expect(existsSync(data)).toBe(false);
  });
});

it("user reset-web-access ends an account's sessions and tokens", async () => {
  const site = await siteWithCommands();
  const visitor = await loggedIn(site.web, LOGINS.user);
  const api = apiOf(site.web, await apiOf(site.web, LOGINS.user).ok("POST /me/tokens", { label: "x" }));
  await site.run(`user reset-web-access ${LOGINS.user}`);
  await expect.poll(visitor.isIn).toBe(false);
  expect((await api("GET /me")).status).toBe(401);
});

it("user forward and alias set replace the destinations", async () => {
  const site = await siteWithCommands();
  const json = async (line) => JSON.parse(await site.run(`${line} --json`));
  expect((await json("user forward ann@own.test a@far.test --keep-copy")).forwards).toEqual([
    "a@far.test",
    "ann@own.test",
  ]);
  expect((await site.attempt("user forward ann@own.test b@far.test")).stderr).toContain("keeps no copy");
  expect((await json("user forward ann@own.test")).forwards).toEqual([]);
  expect((await json("alias set team@own.test --destinations bob@own.test,c@far.test")).destinations).toEqual(
    ["bob@own.test", "c@far.test"],
  );
  expect((await site.attempt("alias set team@own.test")).code).toBe(2);
});

it("alias passwd lets an alias log in, until alias remove-password", async () => {
  const site = await siteWithCommands();
  await site.run("alias passwd abuse@own.test --password-stdin", PASSWORD);
  await expect.poll(() => site.binds("abuse@own.test", PASSWORD)).toBe(true);
  await site.run("alias remove-password abuse@own.test");
  await expect.poll(() => site.binds("abuse@own.test", PASSWORD)).toBe(false);
});

it("the API shows and switches an alias domain, edits single destinations, and lifts any lock", async () => {
  const { root, web } = await siteWithCommands();
  await root.ok("POST /domains", { domain: "new.test" });
  await root.ok("POST /domains/own.test/alias-domains", { name: "also.test" });
  await root.ok("PUT /alias-domains/also.test", { domain: "new.test" });
  expect(await root.ok("GET /alias-domains/also.test")).toMatchObject({ primary: "new.test" });
  expect((await root("GET /alias-domains/none.test")).status).toBe(404);

  await root.ok("POST /domains/own.test/aliases", {
    address: "team",
    destinations: "x@far.test",
    extend: true,
  });
  expect((await root.ok("DELETE /aliases/team@own.test?destinations=ann@own.test")).destinations).toEqual([
    "x@far.test",
  ]);
  expect((await root("DELETE /aliases/team@own.test?destinations=")).status).toBe(400);

  for (let tries = 0; tries < 6; tries++)
    await apiOf(web, { login: LOGINS.user, password: `guess ${tries}` })("GET /me");
  expect((await apiOf(web, LOGINS.user)("GET /me")).status).toBe(429);
  await root.ok(`DELETE /locks/${LOGINS.user}`);
  await apiOf(web, LOGINS.user).ok("GET /me");
  expect((await root("DELETE /locks/root")).status).toBe(403);
});

describe("POST /import", () => {
  const file = `Login,password,aliases\neve@new.test,${PASSWORD},sales\n`;

  it("checks a file, and then adds its rows, with their Maildirs", async () => {
    const site = await siteWithCommands();
    const input = { file, createDomains: true, column: ["address=Login"] };
    expect(await site.root.ok("POST /import", { ...input, dryRun: true })).toMatchObject({
      accounts: 1,
      dryRun: true,
    });
    expect((await site.root("GET /domains/new.test")).status).toBe(404);
    expect(await site.root.ok("POST /import", input)).toMatchObject({ accounts: 1, aliases: 1, domains: 1 });
    expect(await site.binds("eve@new.test", PASSWORD)).toBe(true);
    expect(existsSync(join(site.mailRoot, "new.test/eve/cur"))).toBe(true);
  });

  it("names every bad row, refuses a long file, and changes nothing", async () => {
    const site = await siteWithCommands();
    const before = await site.dump();
    const rowsOf = (names) => ({
      file: `address,password\n${names.map((name) => `${name}@own.test,${PASSWORD}\n`).join("")}`,
    });
    expect(await site.root("POST /import", rowsOf(["ann", "eve", "bob"]))).toMatchObject({
      status: 400,
      body: {
        field: "file",
        error: expect.stringMatching(/^2 rows.*\n.*:2: ann@own\.test.*\n.*:4: bob@own\.test/),
      },
    });
    const many = Array.from({ length: 501 }, (_, index) => `u${index}`);
    expect((await site.root("POST /import", rowsOf(many))).body.error).toContain("more than 500 rows");
    expect(await site.dump()).toEqual(before);
  });
});

describe("POST /purge", () => {
  it("keeps the entries if the server may not remove their mail", async () => {
    const asAnyUser = process.getuid() === 0 ? ["setpriv", "--bounding-set", "-dac_override"] : [];
    const { root, mailRoot } = await siteWithCommands({}, asAnyUser);
    await root.ok("DELETE /accounts/bob@own.test");
    chmodSync(join(mailRoot, "own.test"), 0o500);
    const { body } = await root("POST /purge");
    chmodSync(join(mailRoot, "own.test"), 0o700);
    expect(body.error).toContain("nothing was purged");
    await root.ok("POST /accounts/bob@own.test/restore");
  });

  it("removes what is due with its mail, and takes no folder to write to", async () => {
    const { root, mailRoot } = await siteWithCommands();
    const folder = join(mailRoot, "own.test/bob");
    await root.ok("DELETE /accounts/bob@own.test");
    expect((await root.ok("POST /purge", { olderThan: "1d" })).purged).toEqual([]);
    expect((await root("POST /purge", { archive: mailRoot })).body.field).toBe("archive");
    const purged = [{ name: "bob@own.test", kind: "account", folders: [folder] }];
    expect(await root.ok("POST /purge", { dryRun: true })).toMatchObject({ purged });
    expect(existsSync(folder)).toBe(true);
    expect(await root.ok("POST /purge")).toMatchObject({ purged });
    expect([existsSync(folder), (await root("GET /accounts/bob@own.test")).status]).toEqual([false, 404]);
  });
});

describeWith("chromium", "in a browser, the site admin", () => {
  const visit = useBrowser();

  it("uploads a spreadsheet's file, and sees every warning", async () => {
    const site = await siteWithCommands();
    const root = await visit(site, "root");
    const rows = Array.from({ length: 6 }, (_, index) => `u${index}@own.test\t\tZoë`);
    const upload = (text) =>
      root.page.getByLabel("CSV file").setInputFiles({
        name: "staff.csv",
        mimeType: "text/csv",
        buffer: Buffer.from(`\ufeff${text}`, "utf16le"),
      });
    await root.follow("Domains");
    await root.follow("Import");
    await upload("address\tpassword\nann@own.test\t\n");
    await root.submit("Preview");
    expect(await root.text(".outcomes")).toMatch(/line 2\s+ann@own.test is an account already/);
    await root.follow("Choose another file");
    await upload(`address\tpassword\tname\n${rows.join("\n")}\n`);
    await root.submit("Preview");
    await root.submit("Import");
    expect(await root.text()).toContain("6 accounts");
    expect(await root.page.locator(".notice.warn", { hasText: "no password" }).count()).toBe(6);
    expect(await site.root.ok("GET /accounts/u5@own.test")).toMatchObject({ name: "Zoë" });
  });

  it("sees what a purge would remove, and gives the password if the login is old", async () => {
    const site = await siteWithCommands({ "web.confirm_after": "1s" });
    await site.root.ok("DELETE /accounts/bob@own.test");
    const root = await visit(site, "root");
    await root.page.waitForTimeout(1100);
    await root.follow("Domains");
    await root.follow("Purge");
    expect(await root.text(".roster")).toContain("bob@own.test");
    await root.submit("Purge for good", { "Your password": "a guess" });
    await site.root.ok("GET /accounts/bob@own.test");
    await root.submit("Purge for good", { "Your password": passwordOf("root") });
    expect(await root.text()).toContain("Purged the account bob@own.test");
    expect((await site.root("GET /accounts/bob@own.test")).status).toBe(404);
  });
});
