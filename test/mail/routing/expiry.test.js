import { afterAll, beforeAll, expect, it } from "vitest";
import { MAPS } from "../../fixtures/jamm/site.js";
import { describeWith } from "../../peers/installed.js";
import { postmap } from "../../peers/postfix.js";
import { found } from "../../support/entries.js";
import { until } from "../../support/process.js";
import { open } from "../../support/scratch.js";
import { apiOf, dnOf, loggedIn } from "../../web/site.js";
import { MAIL_HOST } from "../clients/site.js";
import { PASSWORD } from "./harness/changes.js";
import { newDomain } from "./harness/domain.js";
import { startHost } from "./harness/host.js";

const DISABLED = /^550 5\.2\.1 .*This address is disabled/;
const inSeconds = (seconds) => new Date(Date.now() + 1000 * seconds).toISOString().replace(/\.\d+/, "");

describeWith(MAIL_HOST, "expiry", () => {
  let host;
  beforeAll(async () => {
    // Only a slow hash is cached, and expiry must not depend on the second setting.
    host = await startHost({ settings: { "passwords.scheme": "ARGON2ID", "access.refuse_inactive": "no" } });
  });
  afterAll(() => host?.stop());

  it("ends an account's mail and logins when the clock passes it, with no write", async () => {
    const site = await newDomain(host);
    const ann = site.at("ann@");
    const route = `/accounts/${ann}`;
    await host.root.ok(`PATCH ${route}`, { expires: "9000-01-01" });
    const visitor = await loggedIn(host.web, ann);
    const byToken = apiOf(host.web, await apiOf(host.web, ann).ok("POST /me/tokens", { label: "x" }));
    const app = await host.root.ok(`POST ${route}/app-passwords`, { label: "phone" });
    const binds = async (password) => (await (await open(host.server)).bind(dnOf(ann), password)).code === 0;
    const works = async () => ({
      mail: (await host.send(ann)).delivered.length === 1,
      trace: (await host.trace(ann)).delivered.length === 1,
      dovecot: await host.smtp(ann).then(
        (smtp) => Boolean(smtp.close()),
        () => false,
      ),
      bind: await binds(PASSWORD),
      appPassword: await binds(app.password),
      token: (await byToken("GET /me")).status === 200,
      jammMap: (await postmap(host.server.port, ann, MAPS.accounts)) !== null,
      listed: (await host.root.ok(`GET /addresses?q=${ann}`)).items[0].state === "active",
    });
    const expectAll = async (expected) => {
      const all = await works();
      expect(all).toEqual(Object.fromEntries(Object.keys(all).map((name) => [name, expected])));
    };
    await expectAll(true);
    expect(await visitor.isIn()).toBe(true);

    const expires = inSeconds(2);
    await host.root.ok(`PATCH ${route}`, { expires });
    await Promise.all([binds(PASSWORD), host.root.ok(`GET /addresses?q=${ann}`)]);
    await until(() => Date.now() >= Date.parse(expires), "the expiry");
    await expectAll(false);
    expect(await visitor.isIn()).toBe(false);
    expect((await host.send(ann)).reply).toMatch(DISABLED);
    expect(await host.root.ok(`GET ${route}`)).toMatchObject({
      state: "inactive",
      active: true,
      expired: true,
    });
    expect(await found(host.ldap, `(&(accountActive=FALSE)(mail=*@${site.name}))`)).toEqual([dnOf(ann)]);

    await site.run("user set ann@ --expires never");
    await expectAll(true);
    expect(await visitor.isIn()).toBe(false);
  });

  it("ends an alias, which the catch-all gets only where the domain says so", async () => {
    const site = await newDomain(host);
    await site.run("alias add fair@ ann@ --expires 9000-01-01", "alias add @ bob@", "alias add all@ fair@");
    await site.delivers("fair@", "ann@");
    const { stderr } = await site.run("alias set fair@ --expires 2001-01-01");
    expect(stderr).toContain("has expired (2001-01-01)");
    expect(stderr).toContain(site.at("all@ goes on sending mail to"));
    expect((await host.send(site.at("fair@"))).reply).toMatch(DISABLED);
    expect((await host.trace(site.at("fair@"))).note).toBe("the alias has expired, so mail is refused");
    expect((await host.run("check")).stdout).toMatch(/mail=all@.*mail would bounce/);
    await site.run(`domain set ${site.name} --inactive-to-catch-all yes`);
    await site.delivers("fair@", "bob@");
  });

  it("refuses a change that would make a loop once an address has expired", async () => {
    const site = await newDomain(host);
    await site.run(
      `domain set ${site.name} --inactive-to-catch-all yes`,
      "alias add team@ ann@",
      "alias add @ team@",
    );
    const loop = "once an address has expired (9000-01-01), that makes a loop";
    await site.refuses("user set ann@ --expires 9000-01-01", loop);
    await site.run("user set bob@ --expires 9000-01-01");
    await site.refuses("alias add team@ bob@", loop);
  });

  it("refuses to lift an expiry behind which a loop waits", async () => {
    const site = await newDomain(host);
    await site.run("alias add one@ two@ --expires 2001-01-01", "alias add two@ one@");
    await site.refuses("alias set one@ --expires never", "makes a loop");
    const { code } = await host.ldap.modify(dnOf(site.at("one@")), [["delete", "mailtreeExpires", []]]);
    expect(code).toBe(19);
  });
});
