import { expect, it } from "vitest";
import { describeWith } from "../peers/installed.js";
import { useBrowser } from "./browser.js";
import { apiOf, LOGINS, tenantSite } from "./site.js";

const PATH = "/aliases/team@own.test";
const [POSTERS, SENDERS] = ["Who may write to it", "Who may send from it"];

describeWith(["chromium"], "a list's page", () => {
  const visit = useBrowser();

  it.each([
    ["root", "jamm"],
    [LOGINS.postmaster, "courier"],
  ])("lets %s set everything with one button, in a %s domain", async (login, kind) => {
    const site = await tenantSite({ settings: { "domains.kind": kind } });
    const person = await visit(site, login);
    await person.page.goto(PATH);
    expect(await person.text()).not.toContain("policy service");
    const details = { Name: "<b>The team</b>", Note: "Ask Bo", Expires: "2001-01-01" };
    await person.submit("Save", { ...details, [POSTERS]: "members\nPat@far.test", [SENDERS]: "none" });
    expect(await site.root.ok(`GET ${PATH}`)).toMatchObject({
      name: "<b>The team</b>",
      note: "Ask Bo",
      expires: "2001-01-01",
      state: "inactive",
      posters: ["members", "pat@far.test"],
      senders: ["none"],
      destinations: ["ann@own.test"],
    });
    await person.page.goto(PATH);
    expect(await person.text()).toMatch(/expired.*Anyone can still write to this alias/s);

    await person.submit("Save", { Expires: "", [POSTERS]: "everybody" });
    expect(await person.text("[role=alert].error")).toContain('"everybody" is not an address');
    expect(await person.page.getByLabel(POSTERS).inputValue()).toBe("everybody");
    await person.submit("Save", { [POSTERS]: "", [SENDERS]: "" });
    expect(await site.root.ok(`GET ${PATH}`)).toMatchObject({
      expires: null,
      state: "active",
      posters: ["anyone"],
      senders: ["members"],
    });
  });

  it("traces a sender", async () => {
    const site = await tenantSite({ settings: { "policy.listen": "127.0.0.1:0" } });
    await site.root.ok(`PUT ${PATH}`, { posters: "members" });
    const person = await visit(site, LOGINS.postmaster);
    await person.page.goto("/trace");
    await person.submit("Trace", { Address: "team@own.test" });
    await person.submit("Try this sender", { Sender: "bob@own.test" });
    expect(await person.text()).toContain("bob@own.test may not post to team@own.test");
    await person.submit("Try this sender", { Sender: "ann@own.test" });
    expect(await person.text()).toContain("posters: members; ann@own.test may post only after a login");
  });

  it("lets the alias itself change its destinations, and none of its limits", async () => {
    const site = await tenantSite();
    await site.root.ok(`PUT ${PATH}`, { posters: "members", expires: "9000-01-01" });
    const person = await visit(site, LOGINS.alias);
    await person.page.goto(PATH);
    expect(await person.page.getByLabel(POSTERS).count()).toBe(0);
    await person.submit("Save", { "Send mail to": "bob@own.test" });
    for (const body of [{ posters: "anyone" }, { senders: "none" }, { expires: "never" }, { note: "x" }])
      expect((await apiOf(site.web, LOGINS.alias)(`PUT ${PATH}`, body)).status).toBe(403);
    const user = apiOf(site.web, LOGINS.user);
    expect((await user(`PATCH /accounts/${LOGINS.user}`, { expires: "never" })).status).toBe(403);
    expect(await site.root.ok(`GET ${PATH}`)).toMatchObject({
      destinations: ["bob@own.test"],
      posters: ["members"],
      expires: "9000-01-01",
    });
  });
});

it("warns a program that the policy service is off, and does not take its empty value for anyone", async () => {
  const { root } = await tenantSite();
  const { warnings, postersEnforced } = await root.ok(`PUT ${PATH}`, { posters: ["domain", "cy@own.test"] });
  expect([postersEnforced, ...warnings]).toEqual([
    false,
    expect.stringContaining("cy@own.test is not an address of this site yet"),
    expect.stringContaining("the policy service is off"),
  ]);
  expect((await root.ok("GET /trace/team@own.test")).note).toContain("not enforced");
  for (const body of [{ posters: [] }, { posters: "anyone,members" }, { senders: "domain" }, { expires: "" }])
    expect(await root(`PUT ${PATH}`, body)).toMatchObject({
      status: 400,
      body: { field: Object.keys(body)[0] },
    });
});
