import { get } from "node:https";
import { TOTP } from "otpauth";
import { describe, expect, it } from "vitest";
import { describeWith } from "../peers/installed.js";
import { makeCertificate } from "../support/certificate.js";
import { mailtree } from "../support/mailtree.js";
import { until } from "../support/process.js";
import { scratch } from "../support/scratch.js";
import {
  apiOf,
  dnOf,
  emptySite,
  hiddenValue,
  LOGINS,
  loggedIn,
  PASSWORD,
  tenantSite,
  visitorOf,
} from "./site.js";

const ANN = LOGINS.user;

describe("a session", () => {
  it("is an HttpOnly SameSite cookie, on pages that may load nothing from elsewhere", async () => {
    const { headers } = await visitorOf((await emptySite()).web).logIn("root");
    expect(headers.get("set-cookie")).toMatch(/^mailtree-session=[^;]+; Path=\/; HttpOnly; SameSite=Lax$/);
    expect(headers.get("content-security-policy")).toMatch(/^default-src 'none';.*frame-ancestors 'none'/);
  });

  it.each([
    [
      "the password changes over LDAP",
      ({ ldap }) => ldap.passwordModify({ dn: dnOf(ANN), newPassword: "another one" }),
    ],
    ["the account is disabled", ({ root }) => root.ok(`PATCH /accounts/${ANN}`, { active: false })],
    ["the account is deleted", ({ root }) => root.ok(`DELETE /accounts/${ANN}?force=true`)],
    ["the domain is disabled", ({ root }) => root.ok("PATCH /domains/own.test", { active: false })],
  ])("ends when %s", async (_, change) => {
    const site = await tenantSite();
    const ann = await loggedIn(site.web, ANN);
    expect(await ann.isIn()).toBe(true);
    await change(site);
    expect(await ann.isIn()).toBe(false);
  });

  it.each([`/accounts/${ANN}`, "/domains/own.test"])("stays ended when %s is enabled again", async (path) => {
    const site = await tenantSite();
    const ann = await loggedIn(site.web, ANN);
    for (const active of [false, true]) await site.root.ok(`PATCH ${path}`, { active });
    expect(await ann.isIn()).toBe(false);
    expect(await (await loggedIn(site.web, ANN)).isIn()).toBe(true);
  });

  it("works on another node, and a logout ends it on both", async () => {
    const first = await tenantSite();
    const second = await emptySite({ data: first.data });
    const ann = await loggedIn(first.web, ANN);
    const copy = visitorOf(second.web);
    for (const [name, value] of ann.cookies) copy.cookies.set(name, value);
    expect(await copy.isIn()).toBe(true);
    await ann.post("/logout", { _csrf: await ann.csrf() });
    await until(async () => !(await copy.isIn()), "the logout to reach the other node");
    copy.web = first.web;
    expect(await copy.isIn()).toBe(false);
  });

  it("cannot be turned into someone else's", async () => {
    const ann = await loggedIn((await tenantSite()).web, ANN);
    ann.cookies.set("mailtree-session", ann.cookies.get("mailtree-session").replace(/^[^.]*/, ""));
    expect(await ann.isIn()).toBe(false);
  });

  it("ends after web.session_time", async () => {
    const root = await loggedIn((await emptySite({ settings: { "web.session_time": "1s" } })).web, "root");
    expect(await until(async () => !(await root.isIn()), "the session to end")).toBe(true);
  });
});

describe("a form", () => {
  it("is refused without its token, with another session's, or from another site", async () => {
    const site = await tenantSite();
    const [ann, boss] = [await loggedIn(site.web, ANN), await loggedIn(site.web, LOGINS.postmaster)];
    const send = async (_csrf, headers) =>
      (await ann.post("/security", { _csrf, _do: "changeAccount", address: ANN, name: "Changed" }, headers))
        .status;
    const own = await ann.csrf();
    expect([
      await send(""),
      await send(await boss.csrf()),
      await send(own, { origin: "http://elsewhere.test" }),
      await send(own, { "sec-fetch-site": "same-site" }),
    ]).toEqual([403, 403, 403, 403]);
    expect(await site.values(dnOf(ANN), "cn")).toEqual(["ann"]);
    expect(await send(own, { origin: site.web })).toBe(303);
    expect((await ann.get("/api/v1/me")).status).toBe(401);
  });

  it("leads only to this site after a login", async () => {
    const visitor = visitorOf((await emptySite()).web);
    const after = async (next) =>
      (await visitor.post("/login", { login: "root", password: "secret", next })).to;
    expect(await after("/audit?page=2")).toBe("/audit?page=2");
    for (const next of ["//elsewhere.test", "/\\elsewhere.test", "http://elsewhere.test", "/a\r\nb: c"])
      expect(await after(next)).toBe("/");
  });
});

describe("a login", () => {
  it.each([ANN, "nobody@own.test"])("of %s is held back after five wrong passwords", async (login) => {
    const site = await tenantSite();
    const tries = await Promise.all(
      [1, 2, 3, 4, 5, 6].map((number) => visitorOf(site.web).logIn(login, `wrong ${number}`)),
    );
    expect(tries.map(({ status }) => status).sort()).toEqual([401, 401, 401, 401, 401, 429]);
    expect((await apiOf(site.web, login)("GET /me")).status).toBe(429);
    expect(await (await loggedIn(site.web, LOGINS.postmaster)).isIn()).toBe(true);
  });

  it("takes no app password, and no empty one", async () => {
    const site = await tenantSite();
    const { password } = await site.root.ok(`POST /accounts/${ANN}/app-passwords`, { label: "Phone" });
    for (const given of [password, ""])
      expect((await visitorOf(site.web).logIn(ANN, given)).status).toBe(401);
  });
});

describe("one-time codes", () => {
  async function enable(site, login, current) {
    const api = apiOf(site.web, login);
    const { key, uri } = await api.ok("POST /me/one-time-codes/key");
    expect(uri).toContain(`secret=${key}`);
    const totp = new TOTP({ secret: key });
    return { totp, ...(await api.ok("PUT /me/one-time-codes", { key, code: totp.generate(), current })) };
  }

  async function logInWith(site, code) {
    const visitor = visitorOf(site.web);
    const pending = hiddenValue((await visitor.logIn(ANN)).text, "pending");
    visitor.cookies.set("mailtree-session", pending);
    expect(await visitor.isIn()).toBe(false);
    await visitor.post("/login", { pending, code });
    return visitor.isIn();
  }

  it("work once each, and shut the password alone out of the API", async () => {
    const site = await tenantSite();
    const { totp, recoveryCodes } = await enable(site, ANN, PASSWORD);
    const next = totp.generate({ timestamp: Date.now() + 30_000 });
    const results = [];
    for (const code of ["", next, next, recoveryCodes[0], recoveryCodes[0]])
      results.push(await logInWith(site, code));
    expect(results).toEqual([false, true, false, true, false]);
    expect((await apiOf(site.web, ANN)("GET /me")).status).toBe(401);
    await apiOf(site.web, LOGINS.postmaster).ok(`DELETE /accounts/${ANN}/web-access`);
    await apiOf(site.web, ANN).ok("GET /me");
  });

  it("of the root are switched off by `mailtree root-password`", async () => {
    const site = await emptySite();
    await enable(site, "root", "secret");
    const { stdout } = await mailtree(["root-password", "--data", site.data, "--json"]);
    const api = apiOf(site.web, { login: "root", password: JSON.parse(stdout).password });
    await until(async () => (await api("GET /me")).status === 200, "the new password to count");
    expect(await api.ok("GET /me")).toMatchObject({ oneTimeCodes: false });
  });
});

it("believes a proxy's headers only if it is trusted", async () => {
  const headers = { "x-forwarded-proto": "https", "x-forwarded-for": "192.0.2.7" };
  for (const isTrusted of [true, false]) {
    const site = await emptySite({ settings: isTrusted ? { "web.trusted_proxies": "127.0.0.1" } : {} });
    const visitor = visitorOf(site.web, headers);
    expect(/^__Host-.*; Secure/.test((await visitor.logIn("root")).headers.get("set-cookie"))).toBe(
      isTrusted,
    );
    await visitor.post("/new-domain", { _csrf: await visitor.csrf(), _do: "addDomain", domain: "a.test" });
    expect((await site.root.ok("GET /audit")).items[0].origin).toContain(
      isTrusted ? "192.0.2.7" : "127.0.0.1",
    );
  }
});

describeWith("openssl", "web.tls", () => {
  it("serves HTTPS with the LDAP certificate", async () => {
    const { settings, ca } = await makeCertificate(scratch()("server"));
    const { web } = await emptySite({ settings: { ...settings, "web.tls": "on" } });
    const response = await new Promise((resolve, reject) =>
      get(`${web}/login`, { ca, agent: false }, resolve).on("error", reject),
    );
    expect(response.resume().statusCode).toBe(200);
  });
});
