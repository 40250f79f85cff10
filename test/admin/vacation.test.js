import { describe, expect, it } from "vitest";
import { KINDS, smallSite } from "./site.js";

const MESSAGE = "Liebe Grüße 🌴\n\n  indented\n.\nlast";
const set = (...more) => [
  "user",
  "vacation",
  "set",
  "ann@a.test",
  "--subject",
  "Außer Haus",
  "--message",
  MESSAGE,
  ...more,
];

describe.each(KINDS)("in a %s tree", (kind) => {
  it("a reply is stored, replaced whole, and switched off with its text kept", async () => {
    const site = await smallSite(kind);
    expect(await site.text("user vacation info ann@a.test")).toBe("ann@a.test has no out-of-office reply.\n");
    const stored = {
      address: "ann@a.test",
      active: true,
      subject: "Außer Haus",
      message: MESSAGE,
      from: "2096-02-29",
      until: "2096-03-10",
      repliesAreSent: false,
      whyNotSent: expect.stringContaining("mailtree client-config dovecot"),
    };
    expect(await site.text(set("--from", stored.from, "--until", stored.until))).toContain(
      "No replies are sent: the mail server is not set up",
    );
    expect(await site.do("user vacation info ann@a.test")).toEqual(stored);
    expect(await site.do("user vacation off ann@a.test")).toEqual({ ...stored, active: false });
    expect(await site.do(set())).toEqual({ ...stored, from: null, until: null });
  });
});

it("refuses a reply that could not be sent, and changes nothing", async () => {
  const site = await smallSite();
  for (const [more, cause] of [
    [["--subject", "Away\nBcc: x@b.test"], "the subject has a line break"],
    [["--subject", " "], "the subject is empty"],
    [["--subject", "x".repeat(256)], "more than 255 characters"],
    [["--message", "x".repeat(5001)], "more than 5000 characters"],
    [["--message", "\x1b[2J"], "control character"],
    [["--from", "2097-02-29"], '"2097-02-29" is not a date'],
    [["--until", "next week"], "YYYY-MM-DD"],
    [["--from", "2096-03-02", "--until", "2096-03-01"], "is before the first"],
  ])
    await site.refuses(set(...more), cause);
  await site.refuses("user vacation off nobody@a.test", "there is no account nobody@a.test");
  await site.do("user delete ann@a.test");
  await site.refuses(set(), "ann@a.test is deleted");
});

it("warns of an absence that is over", async () => {
  const site = await smallSite();
  await site.do(set("--until", "2001-01-01"));
  expect(site.told).toContain("the last day, 2001-01-01, has passed");
});
