/**
 * What clients ask. A workload gives a connection's next exchange: the request, and every response to it as
 * the very bytes that must come back. Bytes are latin1 strings, and nothing here comes from the server's code.
 */
import { accountOf, HOSTING, SUFFIX } from "./site.js";

export function element(tag, content) {
  const { length } = content;
  if (length < 128) return String.fromCharCode(tag, length) + content;
  return (
    (length < 256
      ? String.fromCharCode(tag, 0x81, length)
      : String.fromCharCode(tag, 0x82, length >> 8, length & 255)) + content
  );
}

const text = (value) => element(4, value);
const result = (tag, code = 0) => element(tag, `\x0a\x01${String.fromCharCode(code)}\x04\0\x04\0`);
const equal = (name, value) => element(0xa3, text(name) + text(value));
const and = (...terms) => element(0xa0, terms.join(""));
const attribute = (name, value) => element(0x30, text(name) + element(0x31, text(value)));

const PREPARED = 300_000;
const [ONE, SUBTREE] = ["\x01", "\x02"];
const DONE = result(0x65);
const ACTIVE = equal("accountActive", "TRUE");
const LIVE = ACTIVE + equal("delete", "FALSE");
const [ACCOUNT, ALIAS, DOMAIN] = ["JammMailAccount", "JammMailAlias", "JammVirtualDomain"].map((name) =>
  equal("objectClass", name),
);

let serial = 0;

function exchange(request, responses) {
  const id = String.fromCharCode(2, 1, 1 + (serial++ % 127));
  const bytes = (operations) =>
    Buffer.from(operations.map((one) => element(0x30, id + one)).join(""), "latin1");
  return { request: bytes([request]), expected: bytes(responses) };
}

/** Makes the exchanges beforehand, when it is first asked, so that the generator is not what is measured. */
export function prepared(count, make) {
  let [exchanges, next] = [undefined, 0];
  return () => {
    exchanges ??= Array.from({ length: count }, (_, number) => make(number));
    return exchanges[next++ % count];
  };
}

/** `found` holds [DN, value]. */
function search(scope, filter, name, found = []) {
  return exchange(
    element(
      0x63,
      `${text(HOSTING)}\x0a\x01${scope}\x0a\x01\0\x02\x01\0\x02\x01\0\x01\x01\0${filter}${element(0x30, text(name))}`,
    ),
    [...found.map(([dn, value]) => element(0x64, text(dn) + element(0x30, attribute(name, value)))), DONE],
  );
}

export function bind(dn, password, code = 0) {
  return exchange(element(0x60, `\x02\x01\x03${text(dn)}${element(0x80, password)}`), [result(0x61, code)]);
}

export function mailboxOf({ mail, dn, mailbox }) {
  return search(SUBTREE, and(ACCOUNT, equal("mail", mail), LIVE), "mailbox", [[dn, mailbox]]);
}

const asRoot = (next) => (step) => (step === 0 ? bind(`cn=Manager,${SUFFIX}`, "secret") : next());

export function workloads(accounts) {
  const anyone = () => accountOf(Math.floor(Math.random() * accounts));
  const ahead = (make) => prepared(PREPARED, (number) => make(anyone(), number));
  const recipient = [
    ({ domain }) =>
      search(ONE, and(DOMAIN, equal("jvd", domain), LIVE), "jvd", [[`jvd=${domain},${HOSTING}`, domain]]),
    ({ mail }) => search(SUBTREE, and(ALIAS, equal("mail", mail), ACTIVE), "maildrop"),
    mailboxOf,
  ];
  const generated = (mail) =>
    and(equal("mail", mail), equal("mailtreeKind", "account"), equal("mailtreeState", "active"));
  const rename = () =>
    element(0x30, element(0x30, `\x0a\x01\x02${attribute("cn", `Name ${Math.random()}`)}`));
  return {
    hit: ahead(mailboxOf),
    miss: ahead(({ mail }) => search(SUBTREE, and(ACCOUNT, equal("mail", `no${mail}`), LIVE), "mailbox")),
    recipient: ahead((account, number) => recipient[number % 3](account)),
    /** With the filter of `mailtree client-config postfix`. */
    generated: ahead(({ mail, dn, mailbox }) => search(SUBTREE, generated(mail), "mailbox", [[dn, mailbox]])),
    bind: ahead(({ dn, password }) => bind(dn, password)),
    modify: asRoot(() => exchange(element(0x66, text(anyone().dn) + rename()), [result(0x67)])),
    substring() {
      const { mail, dn } = anyone();
      return search(
        SUBTREE,
        element(0xa4, text("mail") + element(0x30, element(0x81, mail.slice(1, mail.indexOf("@") + 1)))),
        "mail",
        [[dn, mail]],
      );
    },
    scan: () => search(SUBTREE, equal("cn", "nobody"), "mail"),
    list: asRoot(
      prepared(1, () =>
        search(
          SUBTREE,
          ACCOUNT,
          "mail",
          Array.from({ length: accounts }, (_, number) => accountOf(number)).map(({ dn, mail }) => [
            dn,
            mail,
          ]),
        ),
      ),
    ),
  };
}
