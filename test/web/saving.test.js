/** Nothing that is typed on a page is lost, whichever of its buttons is pressed. */
import { expect, it } from "vitest";
import { describeWith } from "../peers/installed.js";
import { useBrowser } from "./browser.js";
import { apiOf, dnOf, LOGINS, loggedIn, PASSWORD, tenantSite } from "./site.js";

const { user: ANN, postmaster: BOSS, alias: TEAM } = LOGINS;

describeWith("chromium", "on a page with several sections", () => {
  const visit = useBrowser();

  async function at(path, login, typed = {}, prepare = () => {}) {
    const site = await tenantSite();
    await prepare(site);
    const person = await visit(site, login);
    await person.page.goto(path);
    const field = (label) => person.page.getByLabel(label, { exact: true });
    for (const [label, value] of Object.entries(typed)) await field(label).fill(value);
    return { site, person, field, stored: (route = path) => site.root.ok(`GET ${route}`) };
  }

  it("the one Save of an account keeps all its edits", async () => {
    const typed = { Note: "moved desks", Quota: "3G", "Forward to": "ann@elsewhere.test" };
    const { person, stored } = await at(`/accounts/${ANN}`, "root", typed);
    await person.submit("Save");
    expect(await stored()).toMatchObject({
      note: "moved desks",
      quota: 3 * 2 ** 30,
      inherited: ["messages", "services", "transport"],
      forwards: expect.arrayContaining([ANN, "ann@elsewhere.test"]),
    });
  });

  it("the one Save of an account's limits and storage keeps both", async () => {
    const typed = { Messages: "7", Transport: "lmtp:[store.own.test]", Format: "mdbox" };
    const { person, stored } = await at(`/accounts/${ANN}/settings`, "root", typed);
    await person.submit("Save", { "The files have been moved": true });
    expect(await stored(`/accounts/${ANN}`)).toMatchObject({
      messages: 7,
      transport: "lmtp:[store.own.test]",
      mailFormat: "mdbox",
      inherited: ["quota", "services"],
    });
  });

  it("one Save keeps a domain's note, its quota and a new alias domain", async () => {
    const typed = { Note: "pays yearly", Quota: "1G", "Another name": "also.test" };
    const { person, stored } = await at("/domains/own.test/settings", "root", typed);
    await person.submit("Save");
    expect(await stored("/domains/own.test")).toMatchObject({
      note: "pays yearly",
      quota: 2 ** 30,
      aliasDomains: ["also.test"],
    });
  });

  it("an alias's destinations are kept when its password is set", async () => {
    const { site, person, stored } = await at(`/aliases/${TEAM}`, BOSS, { "Send mail to": "bob@own.test" });
    await person.submit("Reset the password", { "New password": "a fresh start" });
    expect((await stored()).destinations).toEqual(["bob@own.test"]);
    expect(await site.binds(TEAM, "a fresh start")).toBe(true);
  });

  it("a password that was made up is shown, even if another section is refused", async () => {
    const typed = { Name: "Ann A.", "Forward to": "no address" };
    const { site, person, field, stored } = await at(`/accounts/${ANN}`, BOSS, typed);
    await person.submit("Reset the password");
    expect(await site.binds(ANN, await person.secret())).toBe(true);
    expect(await person.text(".notice.warn")).toContain("Not all of your changes were saved");
    expect(await field("Forward to").inputValue()).toBe("no address");
    await person.submit("Save", { "Forward to": "ann@elsewhere.test" });
    expect(await stored()).toMatchObject({
      name: "Ann A.",
      forwards: expect.arrayContaining(["ann@elsewhere.test"]),
    });
  });

  it("each refusal stands at its own field, which keeps the input", async () => {
    const typed = { Quota: "lots", Note: "moved desks", "Forward to": "no address" };
    const { person, field, stored } = await at(`/accounts/${ANN}`, "root", typed);
    await person.submit("Delete the account…");
    expect(await person.page.locator(".field:has([aria-invalid]) > label").allInnerTexts()).toEqual([
      "Quota",
      "Forward to",
    ]);
    for (const [label, value] of Object.entries(typed)) expect(await field(label).inputValue()).toBe(value);
    await person.submit("Save", { Quota: "1M", "Forward to": "" });
    expect(await stored()).toMatchObject({ quota: 2 ** 20, note: "moved desks", deleted: false });
  });

  it("a token and a change of the password go together", async () => {
    const typed = {
      "Present password": PASSWORD,
      "New password": "a fresh start",
      "New password again": "a fresh start",
      "What it is for": "script",
      "Your password": PASSWORD,
    };
    const { site, person } = await at("/security", ANN, typed);
    await person.submit("Make a token");
    await apiOf(site.web, { token: await person.secret() }).ok("GET /me");
    expect(await site.binds(ANN, "a fresh start")).toBe(true);
    await person.follow("Continue");
    expect(await person.text("h1")).toBe("Security");
  });

  it("a token that is made while the old ones are revoked works", async () => {
    const typed = {
      "Present password": PASSWORD,
      "New password": "a fresh start",
      "New password again": "a fresh start",
      "What it is for": "script",
      "Your password": PASSWORD,
    };
    const { site, person } = await at("/security", ANN, typed, ({ web }) =>
      apiOf(web, ANN).ok("POST /me/tokens", { label: "old" }),
    );
    await person.page.getByRole("checkbox", { name: "Also revoke the API tokens" }).check();
    await person.submit("Make a token");
    const { items } = await apiOf(site.web, { token: await person.secret() }).ok("GET /me/tokens");
    expect(items.map(({ label }) => label)).toEqual(["script"]);
  });

  it("Enter does what was typed, and presses no other button", async () => {
    const { site, person, field, stored } = await at(
      `/accounts/${ANN}`,
      BOSS,
      { "New password": "a fresh start" },
      ({ root }) => root.ok("PATCH /domains/own.test", { editAccounts: false }),
    );
    const enter = () => Promise.all([person.page.waitForEvent("load"), field("New password").press("Enter")]);
    await enter();
    await enter();
    expect(await person.text(".notice")).toBe("Nothing was changed.");
    expect(await site.binds(ANN, "a fresh start")).toBe(true);
    expect((await stored()).postmaster).toBe(false);
  });

  it("what is left alone is not written, and undoes nobody's change", async () => {
    const { site, person, stored } = await at(
      `/accounts/${ANN}`,
      "root",
      { Name: "Ann A." },
      async ({ root, ldap }) => {
        await ldap.modify(dnOf(ANN), [["replace", "description", "two\nlines"]]);
        await root.ok(`PUT /accounts/${ANN}/forwarding`, {
          destinations: "x@elsewhere.test y@elsewhere.test",
        });
        await root.ok(`POST /accounts/${ANN}/app-passwords`, { label: "Phone" });
      },
    );
    await site.root.ok(`PATCH /accounts/${ANN}`, { active: false, quota: "1G", services: "imap" });
    await site.root.ok(`PUT /accounts/${ANN}/forwarding`, {});
    const hash = await site.values(dnOf(ANN), "userPassword");
    await person.page.getByRole("checkbox", { name: "Also revoke the app passwords" }).check();
    await person.submit("Save");
    expect(await person.text(".notice.warn")).toContain("The box that you ticked did nothing");
    expect(await stored()).toMatchObject({
      name: "Ann A.",
      note: "two\nlines",
      active: false,
      quota: 2 ** 30,
      services: ["imap"],
      forwards: [],
      appPasswords: ["Phone"],
    });
    expect(await site.values(dnOf(ANN), "userPassword")).toEqual(hash);
  });

  it("the question before a deletion lists the account's aliases, and the edits are saved", async () => {
    const { person, stored } = await at(`/accounts/${ANN}`, BOSS, { Note: "left in May" }, ({ root }) =>
      root.ok("POST /domains/own.test/aliases", { address: "sales", destinations: ANN }),
    );
    await person.submit("Delete the account…");
    expect(await person.page.locator(".roster li").allInnerTexts()).toEqual(["sales@own.test", TEAM]);
    expect(await person.text()).toContain("Restoring the account puts it back.");
    await person.follow("Cancel");
    expect(await stored()).toMatchObject({ note: "left in May", deleted: false });
  });
});

it("refuses a form with made-up parts, and changes nothing", async () => {
  const site = await tenantSite();
  const boss = await loggedIn(site.web, BOSS);
  const _csrf = await boss.csrf();
  const part = (id, action = "changeAccount") => ({
    [`${id}._do`]: action,
    [`${id}.address`]: ANN,
    [`${id}.name`]: "x",
    [`${id}._was-name`]: "",
  });
  const before = await site.dump();
  for (const fields of [
    {},
    { ...part("a"), ...part("b", "nothing") },
    part("a", "getAccount"),
    Object.assign({}, ...[..."abcdefghi"].map((id) => part(id))),
  ])
    expect((await boss.post(`/accounts/${ANN}`, { _csrf, ...fields })).status).toBe(400);
  expect(await site.dump()).toEqual(before);
});
