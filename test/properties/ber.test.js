import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { BerError } from "../../dist/ldap/ber.js";
import { decodeMessage } from "../../dist/ldap/decode.js";
import { Framer } from "../../dist/server/framer.js";
import { encodeMessage, requests } from "../support/wire.js";

const SEED = { seed: 4511, numRuns: 500 };
const bytes = fc.uint8Array({ maxLength: 300, size: "max" }).map((array) => Buffer.from(array));
const FILTER = "(&(|(a=b)(c=d*e*f))(!(g>=1))(h<=2)(i~=j)(k=*)(l:dn:m:=n))";

const operation = fc.tuple(bytes, bytes).chain(([dn, value]) =>
  fc.constantFrom(
    requests.bind(dn, value),
    requests.unbind(),
    requests.search("o=x", { filter: FILTER, attributes: ["cn"] }),
    requests.add(dn, { cn: [value, "x"] }),
    requests.modify("o=x", [
      ["replace", "cn", value],
      ["delete", "sn"],
    ]),
    requests.delete(dn),
    requests.rename("o=x", "o=y", { newSuperior: dn }),
    requests.compare("o=x", "cn", value),
    requests.abandon(7),
    requests.extended("1.2.3", value),
  ),
);
const message = fc
  .tuple(fc.nat(), operation, fc.constantFrom([], [{ oid: "1.2", critical: true, value: "v" }]))
  .map((parts) => encodeMessage(...parts));

describe("the framer", () => {
  it("finds the same messages wherever the stream is cut", () => {
    const sizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 4 }), fc.integer({ min: 1, max: 900 })), {
      minLength: 1,
    });
    const property = fc.property(fc.array(message), sizes, (messages, cuts) => {
      const stream = Buffer.concat(messages).toString("latin1");
      const framer = new Framer();
      const framed = [];
      for (let start = 0, turn = 0; start < stream.length; start += cuts[turn++ % cuts.length]) {
        framer.push(stream.slice(start, start + cuts[turn % cuts.length]));
        for (let next = framer.next(1000); next; next = framer.next(1000)) framed.push(next);
      }
      expect(framed).toEqual(messages.map((one) => one.toString("latin1")));
      expect(framer.buffered).toBe(0);
    });
    fc.assert(property, SEED);
  });
});

describe("the decoder", () => {
  it("gives back the ID and every byte of a request", () => {
    const property = fc.property(fc.nat(), bytes, bytes, (id, dn, value) => {
      const decoded = decodeMessage(
        encodeMessage(id, requests.add(dn, { cn: value })).toString("latin1"),
        100,
      );
      const attributes = [{ name: "cn", values: [value.toString("latin1")] }];
      expect(decoded).toMatchObject({ id, request: { kind: "add", dn: dn.toString("latin1"), attributes } });
    });
    fc.assert(property, SEED);
  });

  it("meets a damaged message with a request or a BerError, and nothing else", () => {
    const damage = fc.array(fc.tuple(fc.nat(120), fc.nat(255)), { minLength: 1, maxLength: 3 });
    const property = fc.property(message, damage, (sound, changes) => {
      const damaged = Buffer.from(sound);
      for (const [position, byte] of changes) damaged[position % damaged.length] = byte;
      let decoded;
      try {
        decoded = decodeMessage(damaged.toString("latin1"), 100);
      } catch (error) {
        return error instanceof BerError;
      }
      return decoded.id >= 0 && typeof decoded.request.kind === "string";
    });
    fc.assert(property, { ...SEED, numRuns: 5000 });
  });
});
