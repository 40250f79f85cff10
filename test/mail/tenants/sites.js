/** Sites with tenants: fresh or drop-in, and domains in Jamm's tree or Courier's. */
import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll } from "vitest";
import { addAll, domain, HOSTING, ROOT, SUFFIX } from "../../support/entries.js";
import { startMailtree } from "../../support/mailtree.js";
import { temporaryFolder } from "../../support/process.js";
import { open } from "../../support/scratch.js";
import { connect } from "../../support/wire.js";

export const PASSWORD = "a password";
export const MAIL_ROOT = "/home/vmail/domains";

export function ssha(password) {
  const digest = createHash("sha1").update(`${password}salt`).digest();
  return `{SSHA}${Buffer.concat([digest, Buffer.from("salt")]).toString("base64")}`;
}

export const as = ([dn], password = PASSWORD) => ({ dn, password });
export const code = async (request) => (await request).code;

const guideRules = (naming, roleClass) => {
  const entries = `dn.regex=".*,${naming}=([^,]+),${HOSTING}"`;
  const postmasters = `group/${roleClass}/roleOccupant.expand="cn=postmaster,${naming}=$1,${HOSTING}"`;
  return `access to ${entries} attrs=userPassword by self write by ${postmasters} write by anonymous auth by * none
access to ${entries} by self write by ${postmasters} write by * read`;
};

/** Those of the Jamm guide and of the Courier guide. */
export const GUIDE_RULES = `${guideRules("jvd", "jammPostmaster")}
${guideRules("o", "organizationalRole")}
access to * by * read`;

export function slapdConf(rules, definitions = "") {
  const includes = ["cosine", "nis", "inetorgperson", "jamm", "courier"].map(
    (name) => `include ${name}.schema`,
  );
  const database = ["database mdb", `suffix "${SUFFIX}"`, `rootdn "${ROOT.dn}"`, `rootpw ${ROOT.password}`];
  return [...includes, definitions, ...database, rules, ""].join("\n");
}

/** One server for the tests around the call. With `rules` it is a drop-in. */
export function sharedSite({ rules, definitions, settings = {} } = {}) {
  const site = { login: (entry, password) => open(site.server, as(entry, password)) };
  let folder;
  beforeAll(async () => {
    folder = temporaryFolder();
    const file = rules && join(folder.path, "slapd.conf");
    if (file) writeFileSync(file, slapdConf(rules, definitions));
    const args = Object.entries(settings).flatMap(([name, value]) => ["--set", `${name}=${value}`]);
    site.server = await startMailtree({ slapdConf: file, args });
    site.root = await connect(site.server.url);
    await site.root.bind(ROOT.dn, ROOT.password);
    if (!file) return;
    await addAll(site.root, [
      [SUFFIX, { objectClass: "domain" }],
      [HOSTING, { objectClass: "organization" }],
    ]);
  });
  afterAll(async () => {
    await site.server?.stop();
    folder?.remove();
  });
  return site;
}

const LIVE = { accountActive: "TRUE", lastChange: "1700000000" };

export const JAMM = {
  naming: "jvd",
  flags: { active: "accountActive", deleted: "delete", accounts: "editAccounts", roles: "editPostmasters" },
  domain: (name) => domain(name, { objectClass: ["JammVirtualDomain", "mailtreeObject"] }),
  account: { objectClass: ["JammMailAccount"], ...LIVE, delete: "FALSE" },
  alias: { objectClass: ["JammMailAlias"], ...LIVE },
  role: { objectClass: ["JammMailAlias", "JammPostmaster"], ...LIVE },
};

export const COURIER = {
  naming: "o",
  flags: {
    active: "mailtreeActive",
    deleted: "mailtreeDeleted",
    accounts: "mailtreeEditAccounts",
    roles: "mailtreeEditPostmasters",
  },
  domain: (name) => [`o=${name},${HOSTING}`, { objectClass: ["organization", "mailtreeObject"] }],
  account: { objectClass: ["mailtreeAddress", "CourierMailAccount", "mailtreeObject"] },
  alias: { objectClass: ["mailtreeAddress", "CourierMailAlias", "simpleSecurityObject"] },
  role: { objectClass: ["organizationalRole", "CourierMailAlias"] },
};

let count = 0;

/** A new domain with a postmaster (`boss`), a user and an alias that can log in. Entries are [dn, attributes]. */
export async function tenant(site, tree = JAMM) {
  const name = `t${++count}.example`;
  const top = tree.domain(name);
  const userPassword = ssha(PASSWORD);
  const entry = (content, local, parent) => [
    `mail=${local}@${name},${parent}`,
    { mail: `${local}@${name}`, userPassword, ...content },
  ];
  const account = (local, more = {}, parent = top[0]) =>
    entry(
      { ...tree.account, homeDirectory: MAIL_ROOT, mailbox: `${name}/${local}/`, ...more },
      local,
      parent,
    );
  const alias = (local, more = {}, parent = top[0]) =>
    entry({ ...tree.alias, maildrop: `user@${name}`, ...more }, local, parent);
  const [boss, user, sales] = [account("boss"), account("user"), alias("sales")];
  const roleDn = `cn=postmaster,${top[0]}`;
  const role = [
    roleDn,
    { ...tree.role, mail: `postmaster@${name}`, maildrop: "postmaster", roleOccupant: [roleDn, boss[0]] },
  ];
  await addAll(site.root, [top, boss, user, sales, role]);
  return { name, dn: top[0], boss, user, sales, role, account, alias };
}

/** Every entry below `base`, as the root sees it. */
export async function dump(site, base, attributes = ["*"]) {
  const { entries } = await site.root.search(base, { attributes });
  return entries.map((entry) => ({ dn: entry.dn, ...entry.attributes }));
}

export function replace(client, [dn], name, values) {
  return code(client.modify(dn, [["replace", name, values]]));
}
