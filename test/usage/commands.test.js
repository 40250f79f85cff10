/** `usage import`, and the filters of `list users`. */
import { expect, it } from "vitest";
import { KINDS, newSite, smallSite } from "../admin/site.js";
import { expectRefusal } from "../support/scratch.js";
import { backdate, report } from "./site.js";

const importing = (site, text) => ["usage", "import", site.write("usage.json", text)];

it("reads standard input, and leaves the entries and the audit trail alone", async () => {
  const site = await smallSite();
  await site.do("user set ann@a.test --quota 1M");
  const before = [await site.dump(), await site.do("audit")];
  expect(await site.do("user info ann@a.test")).toMatchObject({
    usedBytes: null,
    usedMessages: null,
    lastLogin: null,
  });
  const input = report({
    "Ann@A.test": [960, 12],
    "gone@a.test": [1],
    "abuse@a.test": [1],
    "bob@a.test": ["error", "error"],
  });
  const { code, stdout, stderr } = await site.run("usage import", { input });
  expect({ code, stdout }).toEqual({ code: 0, stdout: "Recorded the usage of 1 account.\n" });
  expect(stderr).toMatch(/no such account: "gone@a.test", "abuse@a.test"\n.*no size for "bob@a.test"/);
  expect(await site.do("user info ann@a.test")).toMatchObject({ usedBytes: 983_040, usedMessages: 12 });
  expect(await site.text("user info ann@a.test")).toMatch(
    /Used +960k in 12 messages \(93%, (just now|1 minute ago)\)/,
  );
  expect(await site.text("list users")).toMatch(/NAME +USED\nann@a.test .* 960k \(93%, /);
  expect(await site.text("list users --csv")).toMatch(
    /name,used_bytes,used_messages,usage_measured,last_login\r?\nann@.*,983040,12,20.*Z,\r?\n/,
  );
  expect([await site.dump(), await site.do("audit")]).toEqual(before);
  expectRefusal(await site.run("usage import", { input: "" }), /standard input is empty/);
});

it("takes numbers, a user's first quota root only, and a file that Windows has saved", async () => {
  const site = await smallSite();
  const rows = [
    ["User", 5],
    ["Domain", 900],
  ].map(([root, value]) => ({ username: "ann@a.test", root, type: "STORAGE", value }));
  await site.do(
    importing(
      site,
      Buffer.from(`\ufeff${JSON.stringify(rows, null, 2).replaceAll("\n", "\r\n")}`, "utf16le"),
    ),
  );
  expect(await site.do("user info ann@a.test")).toMatchObject({ usedBytes: 5120, usedMessages: null });
});

it("refuses a report that is not whole, and keeps the earlier figures", async () => {
  const site = await smallSite();
  await site.do(importing(site, report({ "ann@a.test": [7] })));
  const good = report({ "ann@a.test": [9], "bob@a.test": [555] });
  for (const [text, message] of [
    [good.slice(0, -20), /usage.json is cut short/],
    ["Username Quota name Type Value Limit %\n", /is not JSON; give the standard output of "doveadm -f json/],
    ["{}", /is not a list/],
    ["[null]", /item 1: this is no row of a quota/],
    [good.replaceAll('"username":', '"user":'), /item 1: it names no user; run doveadm with -A/],
    ...["-5", "1.5", "", "5M", "9".repeat(20)].map((value) => [
      good.replace("555", value),
      /item 3: the value for "bob@a.test" must be a whole number/,
    ]),
    [report({ "ann@b.test": [1] }), /no user in .* is an account here: "ann@b.test"/],
  ])
    await expect(site.text(importing(site, text))).rejects.toThrow(message);
  expect((await site.do("user info ann@a.test")).usedBytes).toBe(7168);
});

it.each(KINDS)("follows a renamed %s account, and no later owner of its address or its ID", async (kind) => {
  const site = await smallSite(kind);
  await site.do("domain add b.test", "user add last@a.test --generate");
  await site.do(importing(site, report({ "ann@a.test": [7], "last@a.test": [8] })));
  await site.do("user delete last@a.test", "purge", "user add last@a.test --generate");
  await site.do(
    "user rename ann@a.test anne@b.test --old-address none",
    "user add ann@a.test --generate",
    "domain rename b.test c.test",
  );
  const users = (await site.do("list users")).map(({ address, usedBytes }) => [address, usedBytes]);
  expect(Object.fromEntries(users)).toEqual({
    "ann@a.test": null,
    "bob@a.test": null,
    "last@a.test": null,
    "anne@c.test": 7168,
  });
});

it("narrows and sorts the accounts", async () => {
  const site = newSite();
  const names = { ann: "Ann Ölz", bob: "Bob", cy: "", di: "Di Ann", ed: "" };
  const rows = Object.entries(names).map(([user, name]) => `${user}@a.test,a-password,${name}\n`);
  await site.do([
    "import",
    site.write("a.csv", `address,password,name\n${rows.join("")}`),
    "--create-domains",
  ]);
  const users = async (flags) =>
    (await site.addresses(`list users ${flags}`)).map((one) => one.split("@")[0]).join(" ");
  expect([await users("--over 0%"), site.told]).toEqual(["", expect.stringContaining("no usage is known")]);
  expect([await users("--idle 1s"), site.told]).toEqual([
    "",
    expect.stringContaining("no login of these accounts"),
  ]);

  await site.do(
    "domain set a.test --quota 1000k",
    "user set bob@a.test --messages 10",
    "user set cy@a.test --quota 0",
    "user set di@a.test --active no",
  );
  await site.do(
    importing(
      site,
      report({ "ann@a.test": [900], "bob@a.test": [1, 10], "cy@a.test": [5000], "di@a.test": [899] }),
    ),
  );
  await backdate(site.path("data"), {
    "ann@a.test": { watchedSince: 400, lastLogin: 181 },
    "bob@a.test": { watchedSince: 400, lastLogin: 179 },
    "cy@a.test": { watchedSince: 200 },
    "di@a.test": { watchedSince: 10 },
  });
  for (const [flags, expected] of Object.entries({
    "--over 90%": "ann bob",
    "--over 100%": "bob",
    "--over 1M": "cy",
    "--idle 180d": "ann cy",
    "--idle 201d": "",
    "--idle 9d --state inactive": "di",
    "--name ann": "ann di",
    "--name ÖLZ --over 50": "ann",
    "--sort used": "cy ann di bob ed",
    "--sort used --reverse": "bob di ann cy ed",
    "--sort percent": "bob ann di cy ed",
    "--sort login": "cy di ann bob ed",
    "--reverse": "ed di cy bob ann",
  }))
    expect(await users(flags), flags).toBe(expected);
  expect(await site.text("list users --idle 180d")).toMatch(
    /ann@.* UTC \(5 months ago\)\ncy@.* none since 20/,
  );
  for (const [flags, message] of [
    ["--over lots", /--over: "lots" is not a share of the quota or a size/],
    ["--idle 180", /--idle: expected a time such as 90d/],
    ["--state gone", /--state: expected one of active, inactive, deleted/],
  ])
    await expect(users(flags)).rejects.toThrow(message);
});
