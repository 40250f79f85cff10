import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { buildSchema } from "../../dist/config/slapd/schema-directives.js";
import { readLdif } from "../../dist/ldap/ldif-reader.js";
import { formatLdif } from "../../dist/ldap/ldif-writer.js";

const SEED = { seed: 2849, numRuns: 500 };
const utf8 = (text) => Buffer.from(text).toString("latin1");
const awkward = (options) =>
  fc.string({ unit: fc.constantFrom(...'aB1 ,;+"<>\\#=:-\t\n\réß書🔑'), ...options });

describe("a DN", () => {
  const { names } = buildSchema([], [], () => {});
  const rdn = fc.tuple(fc.constantFrom("cn", "o", "ou"), awkward({ minLength: 1 }).map(utf8));
  const rdns = fc.array(rdn, { minLength: 1, maxLength: 4 });
  const hex = (value) => Buffer.from(value, "latin1").toString("hex").replace(/../g, "\\$&");
  const inHex = (parts) => parts.map(([type, value]) => `${type}=${hex(value)}`).join(",");
  const valuesOf = (name) => (name.parent ? [name.rdn[0].value, ...valuesOf(name.parent)] : []);

  it("keeps its values through the spelling that mailtree gives it", () => {
    const property = fc.property(rdns, (parts) => {
      const name = names.parse(inHex(parts));
      const again = names.parse(name.dn);
      expect(valuesOf(again)).toEqual(parts.map(([, value]) => value));
      expect([again.dn, again.key]).toEqual([name.dn, name.key]);
      expect(names.parse(name.key).key).toBe(name.key);
      expect(name.key.split(",")).toHaveLength(parts.length);
    });
    fc.assert(property, SEED);
  });

  it("is the same in quotes, in capitals and with spaces as in hexadecimal", () => {
    const quoted = ([type, value]) => {
      const capitals = value.replace(/[a-z]/g, (letter) => letter.toUpperCase());
      return `${type.toUpperCase()} = "${capitals.replace(/["\\]/g, "\\$&")}"`;
    };
    const property = fc.property(rdns, (parts) => {
      expect(names.parse(parts.map(quoted).join(" ; ")).key).toBe(names.parse(inHex(parts)).key);
    });
    fc.assert(property, SEED);
  });
});

describe("LDIF", () => {
  const value = fc.oneof(
    awkward().map(utf8),
    fc.string({ unit: fc.constantFrom(..."a  #:"), maxLength: 250, size: "max" }),
    fc.uint8Array({ maxLength: 200, size: "max" }).map((array) => Buffer.from(array).toString("latin1")),
  );
  const attribute = fc.record({
    name: fc.constantFrom("cn", "userPassword", "cn;lang-de", "2.5.4.4"),
    values: fc.array(value, { minLength: 1, maxLength: 3 }),
  });
  const entry = fc.record({
    dn: value,
    attributes: fc.uniqueArray(attribute, { selector: ({ name }) => name }),
  });
  const saved = fc.constantFrom(
    (text) => Buffer.from(text),
    (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`),
    (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le"),
    (text) => Buffer.from(text.replace(/\n+$/, "")),
  );

  it("reads back as it was written, however it is saved and in whatever pieces it arrives", async () => {
    const sizes = fc.integer({ min: 1, max: 200 });
    const property = fc.asyncProperty(
      fc.array(entry, { maxLength: 4 }),
      saved,
      sizes,
      async (entries, save, size) => {
        const file = save(entries.map(({ dn, attributes }) => formatLdif(dn, attributes)).join(""));
        const chunks = [];
        for (let start = 0; start < file.length; start += size)
          chunks.push(file.subarray(start, start + size));
        const requests = [];
        for await (const batch of readLdif(chunks, "in.ldif", expect.unreachable)) {
          requests.push(...batch.map(({ request }) => request));
        }
        expect(requests).toEqual(entries.map((one) => ({ kind: "add", ...one })));
      },
    );
    await fc.assert(property, SEED);
  });
});
