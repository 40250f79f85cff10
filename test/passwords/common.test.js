import { expect, it } from "vitest";
import { ROOT } from "../support/entries.js";
import { mailtree } from "../support/mailtree.js";
import { expectRefusal, open } from "../support/scratch.js";
import { apiOf, dnOf, earlierSite, LOGINS, PASSWORD, tenantSite } from "../web/site.js";

const COMMON = "ILoveYou";

it("a new site refuses a very common password on every way in, but for the root over LDAP", async () => {
  const site = await tenantSite();
  const dn = dnOf(LOGINS.user);
  const ann = apiOf(site.web, LOGINS.user);
  for (const answer of [
    await site.root("PUT /accounts/ann@own.test/password", { password: COMMON }),
    await site.root("POST /domains/own.test/accounts", { address: "new", password: COMMON }),
    await site.root("PUT /me/password", { current: ROOT.password, password: COMMON }),
    await ann("PUT /me/password", { current: PASSWORD, password: COMMON }),
  ])
    expect(answer).toMatchObject({
      status: 400,
      body: { field: "password", error: expect.stringContaining("too common") },
    });
  const run = (words, input) => mailtree([...words, "--data", site.data], { input });
  expectRefusal(await run(["user", "passwd", LOGINS.user, "--password-stdin"], COMMON), /too common/);
  const ldap = await open(site, { dn, password: PASSWORD });
  expect((await ldap.passwordModify({ newPassword: COMMON })).code).toBe(19);
  expect((await ldap.modify(dn, [["replace", "userPassword", [COMMON]]])).code).toBe(19);
  expect((await site.ldap.passwordModify({ dn, newPassword: COMMON })).code).toBe(0);
  expect(await site.binds(LOGINS.user, COMMON)).toBe(true);
});

it("an earlier site takes one until the setting is switched on", async () => {
  const { data } = await earlierSite().start();
  const add = (login, ...more) =>
    mailtree(["admin", "add", login, "--domains", "all", "--password-stdin", "--data", data, ...more], {
      input: COMMON,
    });
  expect(await add("first")).toMatchObject({ code: 0 });
  expectRefusal(await add("second", "--set", "passwords.refuse_common=yes"), /too common/);
});
