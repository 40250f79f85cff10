/** An open session makes no login that outlasts it, and a reset offers to revoke the app passwords. */
import { describe, expect, it } from "vitest";
import { describeWith } from "../peers/installed.js";
import { mailtree } from "../support/mailtree.js";
import { until } from "../support/process.js";
import { useBrowser } from "./browser.js";
import { apiOf, LOGINS, loggedIn, PASSWORD, tenantSite, visitorOf } from "./site.js";

const { user: ANN, postmaster: BOSS } = LOGINS;

async function senderOf(site, login) {
  const visitor = await loggedIn(site.web, login);
  const _csrf = await visitor.csrf();
  return async (fields) => (await visitor.post("/security", { _csrf, ...fields })).status;
}

describe.each([
  ["a token", ANN, { _do: "addToken", label: "x" }],
  ["an app password", ANN, { _do: "addAppPassword", address: ANN }],
  ["someone else's app password", BOSS, { _do: "addAppPassword", address: ANN }],
])("a form for %s", (_, login, fields) => {
  it("needs the present password, which is throttled", async () => {
    const site = await tenantSite({ settings: { "throttle.first_lock": "10m" } });
    const send = await senderOf(site, login);
    const before = await site.dump();
    expect(await send(fields)).toBe(403);
    for (const current of ["", "a", "b", "c", "d", "e"]) expect(await send({ ...fields, current })).toBe(403);
    expect(await send({ ...fields, current: PASSWORD })).toBe(429);
    expect((await visitorOf(site.web).logIn(login)).status).toBe(429);
    expect(await site.dump()).toEqual(before);
    await site.root.ok(`DELETE /accounts/${login}/lock`);
    expect(await send({ ...fields, current: PASSWORD })).toBe(200);
  });
});

it("takes no app password as the present password", async () => {
  const site = await tenantSite();
  const { password } = await apiOf(site.web, ANN).ok(`POST /accounts/${ANN}/app-passwords`, {});
  expect(await (await senderOf(site, ANN))({ _do: "addToken", label: "x", current: password })).toBe(403);
});

async function withAppPassword() {
  const site = await tenantSite();
  const { password } = await site.root.ok(`POST /accounts/${ANN}/app-passwords`, { label: "Phone" });
  await apiOf(site.web, ANN).ok("POST /me/tokens", { label: "script" });
  return { ...site, phoneWorks: () => site.binds(ANN, password) };
}

describe("a reset lists the app passwords, and revokes them if asked", () => {
  it("in the API", async () => {
    const site = await withAppPassword();
    await site.root.ok("PATCH /domains/own.test", { editAccounts: false });
    const reset = (body) => apiOf(site.web, BOSS).ok(`PUT /accounts/${ANN}/password`, body);
    expect(await reset({})).toMatchObject({
      appPasswords: ["Phone"],
      revokedTokens: ["script"],
      warnings: ['these app passwords still work: "Phone"'],
    });
    expect(await site.phoneWorks()).toBe(true);
    const second = await reset({ revokeAppPasswords: true });
    expect(second).toMatchObject({ appPasswords: [], revokedAppPasswords: ["Phone"] });
    expect([await site.phoneWorks(), await site.binds(ANN, second.password)]).toEqual([false, true]);
  });

  it("in user passwd", async () => {
    const site = await withAppPassword();
    const reset = (...more) => mailtree(["user", "passwd", ANN, "--generate", "--data", site.data, ...more]);
    const first = await reset();
    expect(first.stdout).toContain('Revoked its API tokens: "script".');
    expect(first.stderr).toContain('still work: "Phone"; add --revoke-app-passwords');
    expect(await reset("--revoke-app-passwords")).toMatchObject({
      stdout: expect.stringContaining('Revoked its app passwords: "Phone".'),
      stderr: "",
    });
    await until(async () => !(await site.phoneWorks()), "the app password to end");
  });
});

describeWith("chromium", "in a browser", () => {
  const visit = useBrowser();

  it("a reset lists the app passwords, and offers to revoke them", async () => {
    const site = await withAppPassword();
    const boss = await visit(site, BOSS);
    await boss.page.goto(`/accounts/${ANN}`);
    expect(await boss.text()).toContain("Otherwise these go on working: “Phone”.");
    await boss.submit("Reset the password", { "New password": "a fresh start" });
    expect(await boss.text(".notice.good")).toContain("revoked its API tokens");
    expect(await boss.text(".notice.warn")).toContain('"Phone"');
    expect(await site.phoneWorks()).toBe(true);
    await boss.submit("Reset the password", { "Also revoke the app passwords": true });
    expect([await site.phoneWorks(), await site.binds(ANN, await boss.secret())]).toEqual([false, true]);
  });

  it("so does a change of one's own password, with the tokens", async () => {
    const site = await withAppPassword();
    const ann = await visit(site, ANN);
    await ann.follow("Security");
    await ann.submit("Change the password", {
      "Present password": PASSWORD,
      "New password": "a fresh start",
      "New password again": "a fresh start",
      "Also revoke the app passwords": true,
      "Also revoke the API tokens": true,
    });
    expect(await ann.text(".notice")).toContain("Changed your password");
    expect(await site.root.ok(`GET /accounts/${ANN}`)).toMatchObject({ tokens: 0, appPasswords: [] });
  });

  it("an old session needs the password to hand out a postmaster's rights", async () => {
    const site = await tenantSite({ settings: { "web.confirm_after": "1s" } });
    const boss = await visit(site, BOSS);
    await until(async () => {
      await boss.page.goto(`/accounts/${ANN}/role`);
      return (await boss.text()).includes("Your password");
    }, "the session to grow old");
    await boss.follow(ANN);
    await boss.submit("Reset the password", { "New password": "not a postmaster yet" });
    expect(await site.binds(ANN, "not a postmaster yet")).toBe(true);
    const role = "postmaster@own.test";
    for (const [path, button, fields, hasHappened] of [
      [
        `/accounts/${ANN}/role`,
        "Make postmaster",
        {},
        async () => (await site.root.ok(`GET /accounts/${ANN}`)).postmaster,
      ],
      [
        `/accounts/${ANN}`,
        "Reset the password",
        { "New password": "a back door" },
        () => site.binds(ANN, "a back door"),
      ],
      [
        `/aliases/${role}`,
        "Set a password",
        { "New password": "a back door" },
        async () => (await site.root.ok(`GET /aliases/${role}`)).hasPassword,
      ],
    ]) {
      await boss.page.goto(path);
      await boss.submit(button, fields);
      expect(await boss.text(".error")).toContain("Enter your present password");
      expect(await hasHappened(), button).toBe(false);
      await boss.submit(button, { ...fields, "Your password": PASSWORD });
      expect(await hasHappened(), button).toBe(true);
    }
  });
});
