import { describe, expect, it } from "vitest";
import { parseAddress, parseDomain, requireFit } from "../../dist/mail/address.js";
import { formatSize, parseSize, readQuota } from "../../dist/mail/quota.js";
import { parseServices, parseText, parseTransport } from "../../dist/mail/values.js";

describe("an address", () => {
  const usesOf = (text) =>
    ["account", "alias", "destination"].filter((use) => {
      try {
        return requireFit(parseAddress(text), use);
      } catch (error) {
        expect(error.message).toMatch(/cannot be an? \w+: |is not an? /);
        return false;
      }
    });

  it.each([
    [
      ["account", "alias", "destination"],
      ["Ann.B-c_d", "o'neil", "1", "a".repeat(64)],
    ],
    [
      ["alias", "destination"],
      ["a+b", "r&d", "a=b", "a/b"],
    ],
    [["alias"], [""]],
    [["destination"], ["a*"]],
    [[], ["../x", "..", ".a", "a.", "a..b", "a,b", "*", '"a b"', "a b", "a\\b", "a%b", "a!b", "a@b"]],
    [[], ["|cmd", "/etc/x", "-f", "zoë", "a\nb", "a\0", "a".repeat(65)]],
  ])("may be used as %j with the local parts %j", (uses, locals) => {
    for (const local of locals) expect(usesOf(`${local}@a.test`), local).toEqual(uses);
  });

  it.each([
    ["A.Test.", "a.test"],
    ["Bücher.test", "xn--bcher-kva.test"],
    ["bu\u0308cher.test", "xn--bcher-kva.test"],
    ["例え。テスト", "xn--r8jz45g.xn--zckzah"],
  ])("in %s is stored in %s", (given, stored) => {
    expect(parseAddress(`Ann@${given}`).text).toBe(`ann@${stored}`);
  });

  it.each([
    "",
    "..",
    "../a.test",
    "a/b.test",
    "a,o=b",
    "*.test",
    "-a.test",
    "a..test",
    "ü%41.test",
    "ü／.test",
    `${"a".repeat(64)}.test`,
  ])("cannot be in %j", (name) => expect(() => parseDomain(name)).toThrow("is not a domain name"));
});

describe("a size", () => {
  it.each([
    ["0", 0],
    ["unlimited", 0],
    ["12b", 12],
    ["2k", 2048],
    ["500 MB", 500 * 2 ** 20],
    ["1.5GiB", 1.5 * 2 ** 30],
  ])("%s is %d bytes, and is shown so that it reads back", (text, bytes) => {
    expect([parseSize(text), parseSize(formatSize(bytes))]).toEqual([bytes, bytes]);
  });

  it.each(["", "-1", "1.5", "1.024G", "1,024M", "1e9", "5X", "99999999T"])("is not %j", (text) => {
    expect(() => parseSize(text)).toThrow("is not a size");
  });

  it.each([
    ["1048576S,100C", { bytes: 2 ** 20, messages: 100 }],
    ["100C", { messages: 100 }],
    ["10M", { bytes: 10 * 2 ** 20 }],
  ])("is read from the stored %s", (stored, quota) => expect(readQuota(stored)).toEqual(quota));
});

describe("other values", () => {
  it("are services, in any case and order", () => {
    expect(parseServices("SMTP, imap")).toEqual(["imap", "smtp"]);
    for (const text of ["", "imap,pop", "all,imap"])
      expect(() => parseServices(text)).toThrow("not a service");
  });

  it("stay on one line", () => {
    expect(() => parseTransport("smtp:a\nb")).toThrow("not a Postfix transport");
    expect(() => parseText("a\nb")).toThrow("line break");
  });
});
