/** One Chromium for a file's tests, and the few moves that a person makes in it. */
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { startChromium } from "../peers/chromium.js";
import { passwordOf } from "./site.js";

export function useBrowser() {
  let browser;
  beforeAll(async () => {
    browser = await startChromium();
  });
  afterAll(() => browser?.close());
  return async function visit({ web }, login, options) {
    const context = await browser.newContext({ baseURL: web, ...options });
    context.setDefaultTimeout(15_000);
    const page = await context.newPage();
    const complaints = [];
    page.on("request", (request) => request.url().startsWith(web) || complaints.push(request.url()));
    page.on(
      "console",
      (message) => /Content Security Policy/.test(message.text()) && complaints.push(message.text()),
    );
    onTestFinished(async () => {
      await context.close();
      expect(complaints).toEqual([]);
    });
    const person = movesOn(page);
    await page.goto("/");
    if (login) await person.logIn(login);
    return person;
  };
}

function movesOn(page) {
  const within = (title) =>
    title ? page.locator("section", { has: page.getByRole("heading", { name: title, exact: true }) }) : page;
  const leaving = (move) => Promise.all([page.waitForEvent("load"), move]);
  const person = {
    page,
    follow: (name) => leaving(page.getByRole("link", { name, exact: true }).first().click()),
    /** Fills the fields, by their labels, and presses the button. `card` is the heading that they stand under. */
    async submit(button, fields = {}, card) {
      for (const [label, value] of Object.entries(fields)) {
        if (typeof value === "boolean")
          await within(card).getByRole("checkbox", { name: label }).setChecked(value);
        else await within(card).getByLabel(label, { exact: true }).fill(value);
      }
      await leaving(within(card).getByRole("button", { name: button, exact: true }).click());
    },
    logIn: (login, password = passwordOf(login)) =>
      person.submit("Log in", { Address: login, Password: password }),
    text: (selector = "main") => page.locator(selector).first().innerText(),
    secret: () => page.getByRole("group", { name: "The secret" }).innerText(),
  };
  return person;
}
