/** The directory and the slapd.conf that both servers get. */
import { createHash } from "node:crypto";
import { once } from "node:events";
import { copyFileSync, createWriteStream, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fixture } from "../test/support/mailtree.js";

export const SUFFIX = "dc=myhosting,dc=example";
export const HOSTING = `o=hosting,${SUFFIX}`;
const DOMAIN_SIZE = 100;

export function accountOf(number) {
  const domain = `d${Math.floor(number / DOMAIN_SIZE)}.example`;
  const mail = `user${number}@${domain}`;
  return {
    domain,
    mail,
    dn: `mail=${mail},jvd=${domain},${HOSTING}`,
    mailbox: `${domain}/user${number}/`,
    password: `pw${number}`,
  };
}

export function record(dn, attributes) {
  const lines = Object.entries(attributes).flatMap(([name, values]) =>
    [values].flat().map((value) => `${name}: ${value}\n`),
  );
  return `dn: ${dn}\n${lines.join("")}\n`;
}

function ssha(password) {
  const salt = createHash("md5").update(password).digest().subarray(0, 4);
  return `{SSHA}${Buffer.concat([createHash("sha1").update(password).update(salt).digest(), salt]).toString("base64")}`;
}

/** Each domain has a postmaster, and every tenth account an alias. */
function* recordsFor(number) {
  const { domain, mail, dn, mailbox, password } = accountOf(number);
  const parent = `jvd=${domain},${HOSTING}`;
  const live = { accountActive: "TRUE", lastChange: 1700000000 };
  const alias = (local, ...more) => ({
    objectClass: ["top", "JammMailAlias", ...more],
    mail: `${local}@${domain}`,
    maildrop: mail,
    ...live,
  });
  if (number % DOMAIN_SIZE === 0) {
    yield record(parent, {
      objectClass: ["top", "JammVirtualDomain"],
      jvd: domain,
      delete: "FALSE",
      editAccounts: "TRUE",
      editPostmasters: "TRUE",
      ...live,
    });
    yield record(`cn=postmaster,${parent}`, {
      ...alias("postmaster", "JammPostmaster"),
      cn: "postmaster",
      roleOccupant: dn,
    });
  }
  if (number % 10 === 0) yield record(`mail=alias${number}@${domain},${parent}`, alias(`alias${number}`));
  yield record(dn, {
    objectClass: ["top", "JammMailAccount"],
    mail,
    cn: `User ${number}`,
    homeDirectory: "/home/vmail/domains",
    mailbox,
    delete: "FALSE",
    ...live,
    userPassword: ssha(password),
  });
}

export async function writeLdif(path, accounts) {
  const file = createWriteStream(path);
  file.write(record(SUFFIX, { objectClass: ["top", "domain"], dc: "myhosting" }));
  file.write(record(HOSTING, { objectClass: ["top", "organization"], o: "hosting" }));
  for (let number = 0; number < accounts; number++) {
    if (!file.write([...recordsFor(number)].join(""))) await once(file, "drain");
  }
  await once(file.end(), "close");
}

/** The Jamm guide's site, as the tests have it. `edit` makes a variant. */
export function writeSlapdConf(folder, name, edit = (text) => text) {
  mkdirSync(join(folder, "db"), { recursive: true });
  copyFileSync(new URL("../schema/jamm.schema", import.meta.url), join(folder, "jamm.schema"));
  const text = readFileSync(fixture("jamm/slapd.conf"), "utf8")
    .replace(/maxsize \d+/, "maxsize 16000000000")
    .replace("moduleload back_mdb", "$&\nmoduleload argon2");
  writeFileSync(join(folder, name), edit(text));
  return join(folder, name);
}
