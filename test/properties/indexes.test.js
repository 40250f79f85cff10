import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { addAll } from "../support/entries.js";
import { open, scratch, serve } from "../support/scratch.js";

const ROOT = { dn: "cn=root,o=x", password: "secret" };
const CONF =
  "include cosine.schema\ninclude inetorgperson.schema\ndatabase mdb\nsuffix o=x\nrootdn cn=root,o=x\nrootpw secret\n";
const PARENTS = ["o=x", "ou=a,o=x", "ou=aa,o=x", "ou=b,ou=a,o=x"];
const TYPES = ["mail", "uid", "sn", "title", "title;lang-de"];

const word = fc.constantFrom("a", "A", "b", "a b", " A  B ", "c", "abcde", "xBCDEy");
const words = fc.array(word, { minLength: 1, maxLength: 2 });
const parent = fc.constantFrom(...PARENTS);
const rdn = fc.nat(5).map((number) => `cn=p${number}`);
const dn = fc.tuple(rdn, parent).map((parts) => parts.join(","));
const attributes = fc.record({
  objectClass: fc.constantFrom("inetOrgPerson", ["person", "extensibleObject"]),
  ...Object.fromEntries(TYPES.map((type) => [type, word])),
});
const change = fc.tuple(fc.constantFrom("add", "delete", "replace"), fc.constantFrom(...TYPES), words);
const write = fc.oneof(
  fc.tuple(fc.constant("add"), dn, attributes),
  fc.tuple(fc.constant("modify"), dn, fc.array(change, { minLength: 1, maxLength: 2 })),
  fc.tuple(fc.constant("delete"), dn),
  fc.tuple(fc.constant("rename"), dn, rdn, fc.record({ newSuperior: parent })),
);

const { filter } = fc.letrec((tie) => {
  const type = fc.constantFrom(...TYPES, "name", "surname", "noSuch");
  const list = fc.array(tie("filter"), { maxLength: 3 }).map((filters) => filters.join(""));
  return {
    filter: fc.oneof(
      { maxDepth: 3 },
      fc
        .tuple(
          type,
          fc.oneof(word, word, fc.constantFrom("*", "a*", "a b*", "*bcde*", "*CDE", "abc*e", "*a  b")),
        )
        .map(([name, value]) => `(${name}=${value})`),
      fc
        .constantFrom("top", "PERSON", "2.5.6.7", "inetOrgPerson", "noSuch")
        .map((name) => `(objectClass=${name})`),
      list.map((filters) => `(&${filters})`),
      list.map((filters) => `(|${filters})`),
      tie("filter").map((inner) => `(!${inner})`),
    ),
  };
});
const search = fc.record({ base: parent, scope: fc.constantFrom("base", "one", "sub", "children"), filter });

describe("a search through indexes", () => {
  it("finds what a test of each entry finds, whatever was written before", async () => {
    const path = scratch({ "slapd.conf": `${CONF}index sn,title,name eq,sub\n` });
    const root = await open(await serve({ slapdConf: path("slapd.conf") }), ROOT);
    const classOf = (name) => (name === "o=x" ? "organization" : "organizationalUnit");
    await addAll(
      root,
      PARENTS.map((name) => [name, { objectClass: classOf(name) }]),
    );
    let matches = 0;
    const dns = async (base, options) => {
      const { code, entries } = await root.search(base, { ...options, attributes: ["1.1"] });
      expect(code).toBe(0);
      return entries.map((entry) => entry.dn).sort();
    };
    const property = fc.asyncProperty(fc.array(write), fc.array(search), async (writes, searches) => {
      await Promise.all(writes.map(([operation, ...args]) => root[operation](...args)));
      for (const { base, scope, filter } of searches) {
        const indexed = await dns(base, { scope, filter });
        // No index can answer a negation, so this one looks at every entry in scope.
        expect(indexed).toEqual(await dns(base, { scope, filter: `(!(!${filter}))` }));
        matches += indexed.length;
      }
    });
    await fc.assert(property, { seed: 4515, numRuns: 200, endOnFailure: true });
    expect(matches).toBeGreaterThan(500);
  });
});
