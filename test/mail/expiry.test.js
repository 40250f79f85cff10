import { expect, it } from "vitest";
import { expiryContent, parseExpiry, readExpiry, showExpiry } from "../../dist/mail/expiry.js";

it.each([
  ["2027-08-31", "20270901000000Z", "2027-08-31"],
  [" 2028-02-29 ", "20280301000000Z", "2028-02-29"],
  ["2027-08-31T17:00+02:00", "20270831150000Z", "2027-08-31T15:00:00Z"],
  ["2027-08-31t23:59:59z", "20270831235959Z", "2027-08-31T23:59:59Z"],
  ["2027-09-01T00:00Z", "20270901000000Z", "2027-08-31"],
])("the expiry %s is stored as %s, and shown as %s", (given, stored, shown) => {
  expect(expiryContent(parseExpiry(given))).toEqual({ mailtreeExpires: stored });
  expect(showExpiry(readExpiry(stored))).toBe(shown);
  expect(parseExpiry(shown)).toEqual(parseExpiry(given));
});

it.each(["", "soon", "2027-02-30", "31.08.2027", "2027-8-31", "2027-08-31T17:00", "2027-08-31T17:00+99:00"])(
  "%j is refused as an expiry",
  (given) => expect(() => parseExpiry(given)).toThrow(/is not a date; write the last day like/),
);

it.each(["0001-01-01", "9999-12-31"])("%s is out of range", (given) =>
  expect(() => parseExpiry(given)).toThrow(/is not between/),
);

it("reads any form of a time that an LDAP client may store", () => {
  expect(readExpiry("202708311700+0200")).toBe(Date.parse("2027-08-31T15:00Z"));
  expect(readExpiry("19700101000000Z")).toBe(0);
  expect(readExpiry("20161231235960Z")).toBe(Date.parse("2017-01-01T00:00Z"));
  expect(readExpiry("tomorrow")).toBeUndefined();
});
