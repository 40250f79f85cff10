/** Bad input is the sender's fault, and never a 500. */
import { expect, it } from "vitest";
import { OPERATIONS } from "../../dist/web/operations.js";
import { PAGES } from "../../dist/web/pages/all.js";
import { apiOf, LOGINS, loggedIn, tenantSite } from "./site.js";

const TEXTS = [
  "",
  " ",
  "\0",
  "@",
  "a,b=c+d\\@own.test",
  "é𝒳@own.test",
  "%zz/..",
  "__proto__",
  "9".repeat(400),
];
const VALUES = [...TEXTS, "\ud800", null, -1, 1e300, [], [[]], {}];
const ADDRESSES = {
  accounts: "bob@own.test",
  aliases: "team@own.test",
  relocated: "old@own.test",
  trace: "team@own.test",
};

function soundInput({ route, fields }) {
  const all = {
    domain: "own.test",
    address: ADDRESSES[route.split("/")[1]] ?? "fresh",
    destinations: "x@elsewhere.test",
    newAddress: "x@elsewhere.test",
    label: "label",
    client: "postfix",
    password: "a new password",
    current: "wrong",
    key: "A".repeat(32),
    code: "1",
    name: "also.test",
    subject: "own.test",
    message: "Away",
  };
  return Object.fromEntries(Object.entries(all).filter(([name]) => name in fields));
}

/** What deletes comes last, so that the rest finds something to work on. */
const IN_ORDER = [...OPERATIONS].sort(
  ([, left], [, right]) => left.route.startsWith("DELETE") - right.route.startsWith("DELETE"),
);

it("in any field of any operation of the API", async () => {
  const site = await tenantSite();
  const api = apiOf(site.web, await site.root.ok("POST /me/tokens", { label: "test" }));
  for (const [, operation] of IN_ORDER) {
    const [method, pattern] = operation.route.split(" ");
    for (const field of Object.keys(operation.fields)) {
      for (const value of method === "GET" || pattern.includes(`:${field}`) ? TEXTS : VALUES) {
        const input = { ...soundInput(operation), [field]: value };
        const path = pattern.replace(/:(\w+)/g, (_, name) => encodeURIComponent(input[name]));
        const call =
          method === "GET" ? [`GET ${path}?${new URLSearchParams(input)}`] : [`${method} ${path}`, input];
        expect((await api(...call)).status, JSON.stringify(call)).toBeLessThan(500);
      }
    }
  }
}, 120_000);

it("in any field of any form, and in the path or query of any page", async () => {
  const site = await tenantSite();
  const boss = await loggedIn(site.web, LOGINS.postmaster);
  const _csrf = await boss.csrf();
  for (const text of TEXTS.map(encodeURIComponent)) {
    for (const pattern of Object.keys(PAGES)) {
      const query = ["q", "kind", "after", "address", "subject", "page"].map((name) => `${name}=${text}`);
      for (const path of [
        pattern.replace(/:\w+/g, text),
        `${pattern.replace(":domain", "own.test")}?${query.join("&")}`,
      ])
        expect((await boss.get(path)).status, path).toBeLessThan(500);
    }
  }
  for (const [_do, operation] of IN_ORDER.filter(([, { route }]) => !route.startsWith("GET"))) {
    for (const field of Object.keys(operation.fields)) {
      for (const values of [[], ["\0"], ["é𝒳,\\@own.test"], ["a", "b"]]) {
        const { [field]: _, ...rest } = soundInput(operation);
        const form = [...Object.entries({ ...rest, _csrf, _do }), ...values.map((value) => [field, value])];
        expect((await boss.post("/security/codes", form)).status, JSON.stringify(form)).toBeLessThan(500);
      }
    }
  }
}, 120_000);
