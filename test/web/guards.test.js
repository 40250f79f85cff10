/** What the API and the forms refuse, where a command with the same operation has no need to. */
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { fixture } from "../support/mailtree.js";
import { scratch } from "../support/scratch.js";
import { addTenant, apiOf, emptySite, LOGINS, loggedIn, PASSWORD, tenantSite } from "./site.js";

it.each(["also.test", "none.test"])("answers 404 below /domains/%s, which is no domain", async (name) => {
  const { root } = await tenantSite();
  await root.ok("POST /domains/own.test/alias-domains", { name: "also.test" });
  for (const [route, body] of [
    [`GET /domains/${name}`],
    [`POST /domains/${name}/accounts`, { address: "not fit" }],
    [`POST /domains/${name}/alias-domains`, { name: "own.test" }],
  ])
    expect((await root(route, body)).status, route).toBe(404);
});

it("confirms no guess at a destination that an access rule hides", async () => {
  const conf = readFileSync(fixture("jamm/slapd.conf"), "utf8").replace(
    /^access to/m,
    "access to attrs=maildrop by * none\naccess to",
  );
  const { web, root } = await emptySite({ slapdConf: scratch({ "slapd.conf": conf })("slapd.conf") });
  await addTenant(root, "own.test");
  const boss = apiOf(web, LOGINS.postmaster);
  const refused = { status: 403, body: { error: "no read access to maildrop" } };
  for (const destinations of ["ann@own.test", "bob@own.test"]) {
    expect(await boss("DELETE /aliases/team@own.test", { destinations })).toEqual(refused);
    expect(
      await boss("POST /domains/own.test/aliases", { address: "team", destinations, extend: true }),
    ).toEqual(refused);
  }
});

it("lets a postmaster add and remove single destinations that they may read", async () => {
  const boss = apiOf((await tenantSite()).web, LOGINS.postmaster);
  for (const address of ["team", "bob"]) {
    const input = { address, destinations: "x@far.test,y@far.test", extend: true };
    await boss.ok("POST /domains/own.test/aliases", input);
    const { destinations } = await boss.ok(`DELETE /aliases/${address}@own.test`, {
      destinations: "x@far.test",
      forwarding: true,
    });
    expect(destinations).toEqual(address === "team" ? ["ann@own.test", "y@far.test"] : ["y@far.test"]);
  }
});

it("takes an empty age for all that is deleted only from the purge's form", async () => {
  const { web, root } = await tenantSite();
  await root.ok("DELETE /accounts/bob@own.test");
  for (const olderThan of ["", " ", null, []])
    expect(await root("POST /purge", { olderThan })).toMatchObject({
      status: 400,
      body: { field: "olderThan" },
    });
  expect((await root("POST /purge?olderThan=")).status).toBe(400);
  await root.ok("GET /accounts/bob@own.test");
  const visitor = await loggedIn(web, "root");
  await visitor.post("/purge", { _csrf: await visitor.csrf(), _do: "purge", _form: "purge", olderThan: "" });
  expect((await root("GET /accounts/bob@own.test")).status).toBe(404);
});

it("refuses an import whose few rows name too many aliases", async () => {
  const { root } = await tenantSite();
  const fileWith = (length) =>
    `address,password,aliases\neve@own.test,${PASSWORD},${Array.from({ length }, (_, index) => `a${index}`).join(" ")}\n`;
  expect(await root("POST /import", { file: fileWith(2001) })).toMatchObject({
    status: 400,
    body: { field: "file", error: expect.stringContaining("more than 2000 aliases") },
  });
  expect(await root.ok("POST /import", { file: fileWith(2000) })).toMatchObject({
    accounts: 1,
    aliases: 2000,
  });
});

it("refuses a multipart form with more parts than any page has, before it is parsed", async () => {
  const { web } = await emptySite();
  const statusWith = async (parts) => {
    const body = new FormData();
    for (let index = 0; index < parts; index++) body.set(`field${index}`, "x");
    return (await fetch(`${web}/import`, { method: "POST", body, redirect: "manual" })).status;
  };
  expect([await statusWith(100), await statusWith(101)]).toEqual([303, 413]);
});
