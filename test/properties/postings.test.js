import fc from "fast-check";
import { expect, it } from "vitest";
import { Postings } from "../../dist/tree/postings.js";

const KEYS = fc.uniqueArray(fc.oneof(fc.nat(40), fc.nat(2 ** 30 - 1)), {
  minLength: 1,
  maxLength: 40,
  size: "max",
});
const STEPS = fc.array(fc.tuple(fc.boolean(), fc.nat(), fc.integer({ min: 1, max: 3 })), {
  maxLength: 300,
  size: "max",
});

it("lists under each key just the IDs that were added and not deleted, in rising order", () => {
  fc.assert(
    fc.property(KEYS, STEPS, (keys, steps) => {
      const postings = new Postings();
      const model = keys.map(() => new Set());
      for (const [adds, which, id] of steps) {
        const method = adds ? "add" : "delete";
        postings[method](keys[which % keys.length], id);
        model[which % keys.length][method](id);
        expect(keys.map((key) => postings.get(key)).join(";")).toBe(
          model.map((ids) => [...ids].sort()).join(";"),
        );
      }
    }),
    { seed: 1, numRuns: 300 },
  );
});

it("finds every remaining key after many have come and gone", () => {
  const postings = new Postings();
  const ids = Array.from({ length: 50_000 }, (_, index) => index + 1);
  const keyOf = (id) => Math.imul(id * id + id, 12_345) & 0x3fffffff;
  for (const id of ids) postings.add(keyOf(id), id);
  for (const id of ids) if (id % 3 > 0) postings.delete(keyOf(id), id);
  expect(ids.filter((id) => postings.get(keyOf(id)).includes(id))).toEqual(ids.filter((id) => id % 3 === 0));
});
