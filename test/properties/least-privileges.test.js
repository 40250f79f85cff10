/** Rights answers most questions from a policy's least privileges, without a walk through its rules. */
import fc from "fast-check";
import { expect, it } from "vitest";
import { compileRules, Policy } from "../../dist/access/policy.js";
import { configure } from "../../dist/config/configuration.js";

const { schema } = configure([], undefined, () => {}).site;
const [ANN, BOB, GROUP] = ["cn=ann,o=x", "cn=bob,o=x", "cn=group,o=x"];
const PLACE = { file: "random.conf", line: 1 };

const ENTRIES = Object.entries({
  "o=x": {},
  [ANN]: { cn: ["ann"] },
  [BOB]: { member: [BOB] },
  [GROUP]: { objectClass: ["groupOfNames"], member: [ANN] },
}).map(([key, attributes]) => ({ key, values: (type) => attributes[type.name] ?? [] }));

const QUESTIONS = ["", ANN, BOB].flatMap((dn) =>
  [0, 128].flatMap((tlsSsf) =>
    ENTRIES.flatMap((entry) =>
      [["entry"], ["cn"], ["cn;lang-de"], ["member"], ["member", ANN]].map(([name, value]) => ({
        requester: { name: schema.names.require(dn), channel: { tlsSsf, transportSsf: 0 } },
        entry,
        aspect: schema.describe(name) ?? name,
        value,
        groups: { find: (key) => ENTRIES.find((one) => one.key === key), memberships: new Map() },
      })),
    ),
  ),
);

const among = (words) => fc.constantFrom(...words.split(" "));
const target = fc.oneof(
  among("* attrs=cn attrs=cn;lang-de attrs=entry,member dn.one=o=x dn.regex=ann filter=(cn=*)"),
  fc.constantFrom("*", `attrs=member val=${ANN}`, `dn=${BOB} attrs=name`),
);
const who = fc.oneof(
  among("* * users anonymous USERS realusers realanonymous"),
  among(`self self.level{1} realself dnattr=member group=${GROUP} dn=${ANN} dn= dn.regex=* tls_ssf=1`),
);
const access = among("none auth read read write manage selfwrite =rs +r +w +0 -r -s -z self+w self-r");
const clause = fc
  .tuple(fc.array(who, { minLength: 1, maxLength: 2 }), access, among("stop stop continue break"))
  .map((parts) => `by ${parts.flat().join(" ")}`);
// Without a last clause for everyone, nearly all least privileges would be empty.
const last = fc.tuple(access, among("stop break continue")).map((parts) => `by * ${parts.join(" ")}`);
const rule = fc
  .tuple(target, fc.array(clause, { maxLength: 3 }), last)
  .map((parts) => `to ${parts.flat().join(" ")}`);
const rules = fc
  .tuple(fc.array(rule, { maxLength: 4 }), among("+0 +r read"))
  .map(([some, rest]) => [...some, `to * by * ${rest}`]);

it("never grants what the walk through the rules would not", () => {
  let granting = 0;
  const property = fc.property(rules, (texts) => {
    const directives = texts.map((line) => ({
      place: PLACE,
      words: line.split(" ").map((text) => ({ ...PLACE, text })),
    }));
    const policy = new Policy(compileRules(directives, schema, false, () => {}));
    return QUESTIONS.every((question) => {
      const standing = question.requester.name.key === "" ? "anonymous" : "authenticated";
      const least = policy.coverageOf(question.aspect)[standing];
      if (least !== 0) granting++;
      return (least & ~policy.decide(question)) === 0;
    });
  });
  fc.assert(property, { seed: 4513, numRuns: 5000 });
  expect(granting).toBeGreaterThan(QUESTIONS.length * 1000);
});
