import { expect } from "vitest";
import { BerError } from "../../dist/ldap/ber.js";
import { decodeMessage } from "../../dist/ldap/decode.js";
import { Framer } from "../../dist/server/framer.js";
import { account, domain, HOSTING, person, ROOT } from "../support/entries.js";
import { mailtree } from "../support/mailtree.js";
import { open, serve } from "../support/scratch.js";
import { ber, controls, encodeMessage, requests } from "../support/wire.js";
import { fuzz, unlessRefused } from "./fuzz.js";
import { mutate } from "./mutate.js";

const [ANN] = account("ann@a.test");
const [BOB] = person("bob");

const MESSAGES = [
  [requests.add(...domain("a.test"))],
  [
    requests.add(
      ...account("ann@a.test", { userPassword: "{SSHA}AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA", quota: "10S" }),
    ),
  ],
  [
    requests.add(...person("bob", { seeAlso: ANN, "cn;lang-de": "Bob", telephoneNumber: "+1 2" })),
    [controls.postRead("*", "+")],
  ],
  [requests.bind(ANN, "a password")],
  [
    requests.search(HOSTING, {
      filter: "(&(mail=ann@a.test)(!(cn~=bob))(|(sn=a*b*c)(createTimestamp>=20200101000000Z)))",
      attributes: ["cn", "@person"],
    }),
  ],
  [
    requests.search(HOSTING, {
      filter: "(|(cn:dn:caseExactMatch:=bob)(mailtreeKind=account))",
      attributes: ["mailtreeSender", "mailtreeMaildirQuota", "mailtreeMailPath"],
    }),
    [controls.pagedResults(2), controls.sort("-cn:caseIgnoreOrderingMatch")],
  ],
  [
    requests.modify(BOB, [
      ["replace", "description", ["x", "y"]],
      ["delete", "seeAlso"],
    ]),
    [controls.assertion("(sn=*)"), controls.preRead("cn")],
  ],
  [
    requests.modify(ANN, [
      ["increment", "lastChange", "1"],
      ["add", "mail", "ann2@a.test"],
    ]),
  ],
  [requests.rename(BOB, "cn=rob+sn=x", { newSuperior: HOSTING })],
  [requests.compare(ANN, "mail", "ann@a.test")],
  [requests.passwordModify({ dn: BOB, oldPassword: "old", newPassword: "a new password" })],
  [requests.delete(BOB)],
].map(([operation, list]) => encodeMessage(1, operation, list).toString("latin1"));

fuzz("any bytes are a message, part of one, or a BerError", 20_000, () => ({
  seeds: MESSAGES,
  check: (input) =>
    unlessRefused([BerError], () => {
      const framer = new Framer();
      framer.push(input);
      const message = framer.next(65_536);
      return message && decodeMessage(message, 100);
    }),
}));

/** Keeps the lengths right, so that the damage gets past the decoder. */
function damageInside(random, element) {
  const inner = element.tag & 0x20 ? ber.children(element) : [];
  if (inner.length === 0) {
    const text = mutate(random, element.content.toString("latin1"), MESSAGES);
    return ber.element(element.tag, Buffer.from(text, "latin1"));
  }
  const chosen = random.below(inner.length);
  const parts = inner.map((one) => ber.element(one.tag, one.content));
  const times = random.pick([0, 2, 1, 1, 1, 1, 1, 1, 1, 1]);
  parts.splice(chosen, 1, ...Array.from({ length: times }, () => damageInside(random, inner[chosen])));
  return ber.sequence(parts, element.tag);
}

fuzz(
  "a server answers any request without a fault of its own, and its store stays usable",
  1500,
  async (random) => {
    const server = await serve({ settings: { "passwords.scheme": "SSHA", "log.level": "error" } });
    let client;
    let runs = 0;
    return {
      seeds: MESSAGES,
      damage(seed) {
        const [, ...parts] = ber.children(ber.readElement(Buffer.from(seed, "latin1")));
        const chosen = random.below(parts.length + 1);
        const damaged = parts.map((one, index) =>
          index === chosen ? damageInside(random, one) : ber.element(one.tag, one.content),
        );
        return ber.sequence([ber.integer(1), ...damaged]).toString("latin1");
      },
      async check(input) {
        if (!client || client.isClosed) client = await open(server);
        await client.bind(ROOT.dn, ROOT.password);
        const answer = client.response(1).catch(() => undefined);
        client.write(Buffer.from(input, "latin1"));
        const code = (await answer)?.code;
        expect(server.log()).toBe("");
        expect(code).not.toBe(52);
        if (++runs % 1500 === 0)
          expect(await mailtree(["check", "--data", server.data])).toMatchObject({ code: 0 });
        return code === 0;
      },
    };
  },
);
