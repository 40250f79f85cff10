/** No log line, metric, audit row or error message holds a password, a hash or a token. */
import { Secret, TOTP } from "otpauth";
import { describe, expect, it } from "vitest";
import { HOSTING, person, ROOT, SUFFIX } from "../support/entries.js";
import { mailtree } from "../support/mailtree.js";
import { freePort } from "../support/process.js";
import { open, scratch } from "../support/scratch.js";
import { apiOf, dnOf, emptySite, hiddenValue, visitorOf } from "../web/site.js";

/** Every secret that the tests choose has this in it. */
const MARK = /hush/i;
const HASH = "{SSHA}hushhushhushhushhushhushhushhush";
const ANN = "ann@own.test";

async function overLdap(site, told, learn) {
  const [root, ann, nobody] = [await open(site, site.admin), await open(site), await open(site)];
  const dn = dnOf(ANN);
  const ask = async (code, request) => {
    const result = await request;
    expect(result.code, result.message).toBe(code);
    told.push(result.message, result.matchedDn);
    return result;
  };
  const change = (client, operation, name, ...values) => client.modify(dn, [[operation, name, values]]);
  await ask(49, nobody.bind(dn, "hush-wrong"));
  await ask(49, nobody.bind("", "hush-no-dn"));
  await ask(34, nobody.bind("hush-typed-as-dn", dn));
  await ask(34, nobody.bind("hush=typed-as-dn", dn));
  await ask(0, ann.bind(dn, "hush-ann-1"));

  await ask(0, root.add(...person("clear", { userPassword: "hush-clear" })));
  await ask(0, root.add(...person("odd", { userPassword: ["{ODD}hush", "{CRYPT}$odd$hush", "{SSHA}hush"] })));
  await ask(49, nobody.bind(person("odd")[0], "hush-wrong"));
  await ask(20, root.add(...person("twice", { userPassword: [HASH, HASH] })));
  await ask(17, root.add(...person("typo", { userPasword: "hush-typo" })));
  await ask(0, change(root, "add", "userPassword", HASH));
  await ask(20, change(root, "add", "userPassword", HASH));
  await ask(0, change(root, "delete", "userPassword", HASH));
  await ask(16, change(root, "delete", "userPassword", HASH));
  await ask(19, change(ann, "replace", "userPassword", "hush"));
  await ask(8, change(nobody, "replace", "userPassword", "hush-stranger"));
  await ask(5, root.compare(dn, "userPassword", "hush-compared"));
  await ask(50, nobody.compare(dn, "userPassword", "hush-compared"));
  await ask(0, root.search(HOSTING, { filter: "(|(userPassword=hush-filter)(userPassword=hush*))" }));
  await ask(32, nobody.search(`o=gone,${SUFFIX}`, { filter: "(userPassword=hush-filter)" }));
  await ask(53, ann.passwordModify({ oldPassword: "hush-wrong", newPassword: "hush-ann-2" }));
  await ask(21, ann.passwordModify({ dn: "hush-typed-as-dn", newPassword: "hush-ann-2" }));
  learn((await ask(0, ann.passwordModify({ oldPassword: "hush-ann-1" }))).generated);
  await ask(0, root.passwordModify({ dn, newPassword: "hush-ann-2" }));
  nobody.write("AUTH PLAIN hush-not-ldap\r\n");
  told.push((await nobody.nextUnsolicited()).message);
}

async function overWeb(site, told, learn) {
  const ann = apiOf(site.web, { login: ANN, password: "hush-ann-2" });
  const refused = async (request) => {
    const { status, body, text } = await request;
    expect(status).toBeGreaterThanOrEqual(400);
    // A form gives back what was typed as the address.
    told.push(body ?? text.replace(/<input[^>]*name="login"[^>]*>/, ""));
  };
  const app = await ann.ok(`POST /accounts/${ANN}/app-passwords`, { label: "phone" });
  await open(site, { dn: dnOf(ANN), password: app.password });
  const { token } = await ann.ok("POST /me/tokens", { label: "script" });
  await apiOf(site.web, { token }).ok("GET /me");
  await refused(apiOf(site.web, { token: `${token}hush` })("GET /me"));
  await refused(apiOf(site.web, { login: "hush-as-login", password: ANN })("GET /me"));
  await refused(ann("PUT /me/password", { current: "hush-wrong", password: "hush-ann-3" }));
  await refused(ann("PUT /me/password", { current: "hush-ann-2", password: "hush" }));
  await refused(ann("GET /me?password=hush-in-url"));
  const headers = { authorization: `Bearer ${token}`, "content-type": "application/json" };
  const broken = await fetch(`${site.web}/api/v1/me/password`, {
    method: "PUT",
    headers,
    body: '{"a": hush',
  });
  await refused({ status: broken.status, body: await broken.json() });

  const { key } = await ann.ok("POST /me/one-time-codes/key");
  const code = new TOTP({ secret: Secret.fromBase32(key) }).generate();
  await refused(ann("PUT /me/one-time-codes", { key: "hush-key", code, current: "hush-ann-2" }));
  const { recoveryCodes } = await ann.ok("PUT /me/one-time-codes", { key, code, current: "hush-ann-2" });
  const visitor = visitorOf(site.web);
  await refused(visitor.logIn(ANN, app.password));
  await refused(visitor.logIn("hush@as.login", ANN));
  const pending = hiddenValue((await visitor.logIn(ANN, "hush-ann-2")).text, "pending");
  await refused(visitor.post("/login", { pending, code: "hush-code" }));
  expect((await visitor.post("/login", { pending, code: recoveryCodes[0] })).status).toBe(303);
  learn(app.password, token.split(".")[2], key, ...recoveryCodes, ...visitor.cookies.values());
}

it("a server at the debug level shows no secret, however it is sent", async () => {
  const admin = { ...ROOT, password: "hush-root" };
  const env = { MAILTREE_ROOT_PASSWORD: admin.password };
  const site = { ...(await emptySite({ env, settings: { "log.level": "debug" } })), admin };
  const root = apiOf(site.web, { login: "root", password: admin.password });
  await root.ok("POST /domains", { domain: "own.test" });
  await root.ok("POST /domains/own.test/accounts", { address: "ann", password: "hush-ann-1" });
  const told = [];
  const secrets = [(await root.ok("POST /domains/own.test/accounts", { address: "bob" })).password];
  const learn = (...more) => secrets.push(...more);
  await overLdap(site, told, learn);
  await overWeb(site, told, learn);

  const dump = (await mailtree(["export", "--data", site.data])).stdout.replaceAll("\n ", "");
  for (const [, base64, value] of dump.matchAll(/^(?:userPassword|mailtree(?:App|Api|One)\w+):(:?) (.*)/gm)) {
    const stored = base64 ? Buffer.from(value, "base64").toString() : value;
    learn(value, ...(stored.match(/[\w+/=-]{28,}/g) ?? []));
  }
  const shown = {
    messages: JSON.stringify(told),
    metrics: await (await fetch(`${site.web}/metrics`)).text(),
    audit: (await mailtree(["audit", "--json", "--data", site.data])).stdout,
    webAudit: JSON.stringify(await root.ok("GET /audit")),
    check: JSON.stringify(await mailtree(["check", "--data", site.data])),
    output: JSON.stringify(await site.stop()),
  };
  expect(shown.audit).toMatch(/userPassword.*mailtreeAppPassword.*mailtreeApiTokens.*mailtreeOneTimeCodes/s);
  expect(shown.output).toMatch(/bind refused.*debug.*search refused.*web login refused/);
  expect(secrets.length).toBeGreaterThan(20);
  for (const [where, text] of Object.entries(shown)) {
    expect.soft(text.match(/.{0,80}hush.{0,40}/gi), where).toBeNull();
    expect
      .soft(
        secrets.filter((secret) => text.includes(secret)),
        where,
      )
      .toEqual([]);
  }
});

describe("a command that fails shows no secret", () => {
  async function expectDiscreetFailure(args, options) {
    const { code, stdout, stderr } = await mailtree([...args, "--set", "log.level=debug"], options);
    expect.soft(code, stdout).not.toBe(0);
    expect.soft(stderr).toMatch(/^(mailtree|error): /);
    expect.soft(stdout + stderr).not.toMatch(MARK);
  }

  const entry = `dn: cn=a,${HOSTING}\nobjectClass: person\ncn: a\nsn: a\n`;
  const database = `database mdb\nsuffix ${SUFFIX}\nrootdn ${ROOT.dn}\n`;

  it.each([
    ["a.ldif", `${entry}userPassword ${HASH}\n`],
    ["a.ldif", `${entry}userPassword:: hush!\n`],
    ["a.ldif", `${entry}userPassword: ${HASH}\nuserPassword: ${HASH}\n`],
    ["a.ldif", `${entry} userPassword: hush\nobjectClass: top\n userPassword: hush\n`],
    ["a.ldif", `dn: cn=a,${HOSTING}\n userPassword: hush\nobjectClass: person\n`],
    ["a.ldif", `dn: ${HOSTING}\nchangetype: modify\ndelete: userPassword\nuserPassword: hush\n`],
    ["a.csv", 'address,password\nann@a.test,hush"quote\n'],
    ["a.csv", "address,password\nhush-slipped,ann@a.test\n"],
    ["a.csv", "address,password,quota\nann@a.test,long enough,hush-slipped\n"],
    ["a.csv", "address,hash\nann@a.test,{ODD}hush\nbob@a.test,{SSHA}hush\n"],
    ["a.csv", "ann@a.test,hush-no-header\n"],
  ])("from %s: %j", (name, content) => {
    const path = scratch({ [name]: content });
    return expectDiscreetFailure(["import", path(name), "--data", path("data")]);
  });

  it.each([
    "rootpw hush one",
    'rootpw "hush',
    "rootpw=hush",
    `rootpw\n${HASH}`,
    "access to * by * read\n rootpw hush",
    "syncrepl rid=1 credentials=hush",
    "syncrepl rid=1\n\n credentials=hush",
  ])("from a slapd.conf: %j", (lines) => {
    const path = scratch({ conf: `${database}${lines}\n` });
    return expectDiscreetFailure(["check", "--slapd-conf", path("conf"), "--data", path("data")]);
  });

  it.each([
    ["--database", "postgres://ann:hush@127.0.0.1:PORT/mail"],
    ["--database", "postgres://127.0.0.1:PORT/mail?password=hush&hush"],
    ["--database", "postgres://ann:hush/hush@127.0.0.1:PORT/mail"],
    ["--set", "postgres://ann:hush@127.0.0.1:PORT/mail"],
    ["--set", "store.database:postgres://ann:hush@127.0.0.1:PORT/mail?sslmode=disable"],
    ["--databse=postgres://ann:hush@127.0.0.1:PORT/mail"],
    ["--password=hush"],
  ])("from the arguments %s %s", async (...args) => {
    const port = await freePort();
    const env = { XDG_DATA_HOME: scratch()() };
    await expectDiscreetFailure(["check", ...args.map((arg) => arg.replace("PORT", port))], { env });
  });
});
