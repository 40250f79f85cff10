/** A served site with two tenants, and clients for its API and its forms that need no browser. */
import { expect, onTestFinished } from "vitest";
import { releasedSite } from "../releases/released-site.js";
import { HOSTING, ROOT } from "../support/entries.js";
import { open, scratch, serve } from "../support/scratch.js";

export const PASSWORD = "a password";

/** The logins of own.test, by role. */
export const LOGINS = { postmaster: "boss@own.test", user: "ann@own.test", alias: "team@own.test" };

export const domainDn = (name) => `jvd=${name},${HOSTING}`;
export const dnOf = (address) => `mail=${address},${domainDn(address.split("@")[1])}`;
export const passwordOf = (login) => (login === "root" ? ROOT.password : PASSWORD);

/** `credentials` is a login, or { token }, or { login, password }. */
export function apiOf(web, credentials) {
  const {
    login,
    password = passwordOf(login),
    token,
  } = typeof credentials === "string" ? { login: credentials } : (credentials ?? {});
  const authorization = token
    ? `Bearer ${token}`
    : login && `Basic ${Buffer.from(`${login}:${password}`).toString("base64")}`;
  async function call(route, body) {
    const [method, path] = route.split(" ");
    const headers = {
      ...(authorization && { authorization }),
      ...(body && { "content-type": "application/json" }),
    };
    const response = await fetch(`${web}/api/v1${path}`, { method, headers, body: JSON.stringify(body) });
    return { status: response.status, body: await response.json() };
  }
  call.ok = async (route, body) => {
    const result = await call(route, body);
    expect(result.status, `${route}: ${result.body.error}`).toBeLessThan(300);
    return result.body;
  };
  return call;
}

/** Keeps cookies and sends forms as a browser would, but follows no redirect. */
export function visitorOf(web, headers = {}) {
  const cookies = new Map();
  async function send(path, init = {}) {
    const cookie = [...cookies].map((pair) => pair.join("=")).join("; ");
    const response = await fetch(visitor.web + path, {
      redirect: "manual",
      ...init,
      headers: { cookie, ...headers, ...init.headers },
    });
    for (const line of response.headers.getSetCookie()) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(line);
      if (value) cookies.set(name, value);
      else cookies.delete(name);
    }
    return {
      status: response.status,
      headers: response.headers,
      to: response.headers.get("location"),
      text: await response.text(),
    };
  }
  const visitor = {
    web,
    cookies,
    get: send,
    post: (path, fields, more) =>
      send(path, { method: "POST", body: new URLSearchParams(fields), headers: more }),
    logIn: (login, password = passwordOf(login)) => visitor.post("/login", { login, password }),
    isIn: async () => (await send("/security")).status === 200,
    csrf: async () => hiddenValue((await send("/security")).text, "_csrf"),
  };
  return visitor;
}

export function hiddenValue(markup, name) {
  return new RegExp(`name="${name}" value="([^"]*)"`).exec(markup)?.[1];
}

export async function loggedIn(web, login) {
  const visitor = visitorOf(web);
  expect((await visitor.logIn(login)).status).toBe(303);
  return visitor;
}

export async function emptySite({ settings, args = [], ...options } = {}) {
  const server = await serve({
    ...options,
    args: ["--http", "127.0.0.1:0", ...args],
    settings: { "passwords.scheme": "SSHA", "storage.base": scratch()("mail"), ...settings },
  });
  const { web } = server.greeting;
  return { ...server, web, root: apiOf(web, "root") };
}

export async function addTenant(root, domain, note = "") {
  await root.ok("POST /domains", { domain, note, editAccounts: true, editPostmasters: true });
  for (const address of ["boss", "ann", "bob"])
    await root.ok(`POST /domains/${domain}/accounts`, {
      address,
      password: PASSWORD,
      name: `${note}${address}`,
      note,
    });
  await root.ok(`PUT /accounts/boss@${domain}/postmaster`);
  await root.ok(`POST /domains/${domain}/aliases`, { address: "team", destinations: [`ann@${domain}`] });
  await root.ok(`PUT /aliases/team@${domain}/password`, { password: PASSWORD });
  await root.ok(`POST /domains/${domain}/relocated`, {
    address: "old",
    newAddress: `${note}new@elsewhere.test`,
  });
}

export async function tenantSite(options) {
  const site = await emptySite(options);
  await addTenant(site.root, "own.test");
  const ldap = await open(site, ROOT);
  return {
    ...site,
    ldap,
    /** An attribute's values, over LDAP. */
    async values(dn, name) {
      const { entries } = await ldap.search(dn, { scope: "base", attributes: [name] });
      return entries[0]?.attributes[name] ?? [];
    },
    binds: async (address, password) => (await (await open(site)).bind(dnOf(address), password)).code === 0,
    dump: async (base = HOSTING) =>
      (await ldap.search(base, { attributes: ["*", "+"] })).entries.map(({ dn, attributes }) => ({
        dn,
        attributes,
      })),
  };
}

/** A copy of a site that mailtree 0.1.0 wrote. `start` serves it, with the web admin. */
export function earlierSite(options) {
  const site = releasedSite(options);
  onTestFinished(site.remove);
  async function start() {
    const server = await site.serve(["--http", "127.0.0.1:0"]);
    onTestFinished(() => server.stop("SIGKILL"));
    return { ...server, web: server.greeting.web };
  }
  return { ...site, start };
}
