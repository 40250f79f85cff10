/** Who reads the vacation script and the address book's names. Neither opens before `client-config` has run again. */
import { expect, it, onTestFinished } from "vitest";
import { found, HOSTING, ROOT } from "../../support/entries.js";
import { open } from "../../support/scratch.js";
import { apiOf, dnOf } from "../../web/site.js";
import { CLOSED, login, newSite, READING } from "../clients/site.js";

const ANN = "ann@one.example";
const SCRIPT = ["mailtreeHasVacationScript", "mailtreeVacationScriptId", "mailtreeVacationScript"];
const PEOPLE = [ANN, "bob@one.example", "boss@one.example", "boss@two.example"];
const serviceDn = (client) => ROOT.dn.replace(/^[^,]+/, `cn=mailtree-${client}`);

async function servedSite(settings) {
  const site = newSite({ ...settings, "passwords.scheme": "SSHA" });
  const server = await site.serve(undefined, "--http", "127.0.0.1:0");
  onTestFinished(() => server.stop().then(site.remove));
  const [api, root] = [apiOf(server.greeting.web, "root"), await open(server, ROOT)];
  for (const domain of ["one.example", "two.example"]) await api.ok("POST /domains", { domain });
  for (const address of PEOPLE) {
    const account = { address, name: "A Name", password: login(address).password };
    await api.ok(`POST /domains/${address.split("@")[1]}/accounts`, account);
    if (address.startsWith("boss")) await api.ok(`PUT /accounts/${address}/postmaster`);
  }
  await api.ok(`PUT /accounts/${ANN}/vacation`, { subject: "Away", message: "In Rome." });
  return {
    root,
    as: (user) => open(server, user && { dn: dnOf(user), password: login(user).password }),
    async asService(client) {
      await site.configure(client, server);
      await root.modify(serviceDn(client), [["add", "userPassword", ["a password"]]]);
      return open(server, { dn: serviceDn(client), password: "a password" });
    },
    async asAnEarlierReleaseLeftIt(client) {
      expect((await root.modify(serviceDn(client), [["delete", "mailtreeGrant", []]])).code).toBe(0);
    },
  };
}

async function readOf(ldap, attributes) {
  const { entries } = await ldap.search(HOSTING, { filter: `(mail=${ANN})`, attributes });
  return Object.keys(entries[0]?.attributes ?? {}).sort();
}

it.each(READING)("on %s, only Dovecot's service account learns of a vacation script", async (_, settings) => {
  const site = await servedSite(settings);
  const dovecot = await site.asService("dovecot");
  expect(await readOf(dovecot, [...SCRIPT, "mailtreeVacationMessage"])).toEqual(SCRIPT.toSorted());
  await site.asAnEarlierReleaseLeftIt("dovecot");
  const others = await Promise.all([undefined, ...PEOPLE].map(site.as));
  for (const ldap of [dovecot, await site.asService("courier"), ...others]) {
    expect(await readOf(ldap, SCRIPT)).toEqual([]);
    for (const name of SCRIPT)
      expect((await ldap.search(HOSTING, { filter: `(${name}=*)` })).entries).toEqual([]);
    for (const dn of [serviceDn("dovecot"), dnOf(ANN)])
      expect((await ldap.modify(dn, [["add", "mailtreeGrant", ["vacation"]]])).code).toBeOneOf([8, 32, 50]);
  }
  expect(await found(site.root, "(mailtreeHasVacationScript=TRUE)")).toHaveLength(1);
});

it("on a closed site, the address book opens names to Roundcube's new account alone", async () => {
  const site = await servedSite(CLOSED);
  const book = ["cn", "mailtreeDomainRdn"];
  const roundcube = await site.asService("roundcube");
  expect(await readOf(roundcube, [...book, "mail", "userPassword", "description", "quota"])).toEqual(
    [...book, "mail"].sort(),
  );
  await site.asAnEarlierReleaseLeftIt("roundcube");
  const others = await Promise.all([undefined, "bob@one.example", "boss@two.example"].map(site.as));
  for (const ldap of [roundcube, await site.asService("dovecot"), ...others])
    expect(await readOf(ldap, book)).toEqual([]);
});
