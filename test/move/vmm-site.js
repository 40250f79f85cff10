/** A site in vmm's own schema, with vmm's own maps for Postfix. The real vmm 0.7.0 made the hashes in vmm-hashes.json. */
import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { PASSWORD as DATABASE_PASSWORD } from "../peers/postgres.js";
import { VMM_EXAMPLES } from "../peers/unpacked.js";

export const PASSWORD = "old-Secret1";
/** By the local part of an account in example.org, on which DIGEST-MD5 depends. */
export const HASHES = {
  ...JSON.parse(readFileSync(new URL("vmm-hashes.json", import.meta.url), "utf8")),
  // vmm has doveadm make these, and Dovecot 2.3 no longer can.
  lanman: "{LANMAN}e52cac67419a9a224a3b108f3fa6cb6d",
  rpa: "{RPA}2e1e3faa2ed9dabed2d2d02d94746cf3",
  skey: "{SKEY}md4 99 alpha1 d150c82cce6f62d1",
};
export const OTHER_PASSWORDS = {
  "ntlm-umlaut": "pässwörd",
  lanman: "Password",
  rpa: "secret",
  skey: "AbCdEfGhIjK",
};

/** The file is written for psql, and for a PostgreSQL that lacks PL/pgSQL until it is asked for. */
function schema() {
  return readFileSync(`${VMM_EXAMPLES}/pgsql/create_tables.pgsql`, "utf8")
    .replace("CREATE LANGUAGE plpgsql;", "")
    .replace(/COPY (.*) FROM stdin;\n([^\\]*)\n\\\./, (_, table, rows) => {
      return `INSERT INTO ${table} VALUES (${rows.replaceAll("\t", ",").replaceAll("\n", "),(")});`;
    });
}

export async function vmmDatabase(cluster, rows = "") {
  const database = await cluster.createDatabase();
  await database.sql(`SET ROLE mailtree; ${schema()}; ${rows}`);
  return database;
}

/** Two accounts and an alias in example.org, whose gid is 70000. */
export function smallSite(base = "/srv/mail") {
  return `
INSERT INTO domain_data (domaindir) VALUES ('${base}/t/70000');
INSERT INTO domain_name VALUES ('example.org', 70000, true);
INSERT INTO users (gid, local_part, passwd) VALUES (70000, 'ann', '${HASHES.ssha}'), (70000, 'bo', '${HASHES.ssha}');
INSERT INTO alias VALUES (70000, 'team', 'ann@example.org');`;
}

/** Uses every feature. Of the sets of services, 1 has all, 3 no POP3, 5 no IMAP, and 16 none. */
export function wholeSite(base) {
  const hash = `'${HASHES["sha512-crypt"]}'`;
  const schemes = Object.entries(HASHES).map(([local, one]) => `(70000, '${local}', '${one}')`);
  return `
INSERT INTO quotalimit (bytes, messages) VALUES (524288000, 1000), (5368709120, 0);
INSERT INTO transport (transport) VALUES ('dovecot:'), ('smtp:[mx.other.example]'), ('virtual:'), ('error:5.1.1 closed');
INSERT INTO maillocation (fid, directory) VALUES (2, 'mdbox'), (3, 'sdbox'), (1, '.mail');
INSERT INTO domain_data (domaindir, qid, ssid, tid, note) VALUES
  ('${base}/t/70000', 2, 3, 1, E'Paid until May.\\nAsk Ann.'), ('${base}/e/70001', 1, 5, 2, NULL), ('${base}/0/70002', 1, 1, 3, NULL);
INSERT INTO domain_name VALUES
  ('example.net', 70000, false), ('example.org', 70000, true),
  ('xn--bcher-kva.example', 70001, true), ('books.example', 70001, false), ('relay.example', 70002, true);
INSERT INTO users (gid, local_part, passwd, name, note, mid, qid, ssid, tid) VALUES
  (70000, 'ann', ${hash}, 'Änn Lee', 'the owner', 1, NULL, NULL, NULL),
  (70000, 'bo', ${hash}, NULL, NULL, 2, 3, 1, 2),
  (70000, 'cy', ${hash}, NULL, NULL, 3, 1, NULL, NULL),
  (70000, 'di', ${hash}, NULL, NULL, 4, NULL, NULL, 4),
  (70000, 'a+b', ${hash}, NULL, NULL, 1, NULL, NULL, NULL),
  (70000, 'postmaster', ${hash}, NULL, NULL, 1, NULL, NULL, NULL),
  (70000, 'mute', ${hash}, NULL, NULL, 1, NULL, 16, NULL),
  (70000, 'far', ${hash}, NULL, NULL, 1, NULL, NULL, 3),
  (70000, 'closed', ${hash}, NULL, NULL, 1, NULL, NULL, 5),
  (70001, 'ed', ${hash}, NULL, NULL, 1, NULL, 1, NULL),
  (70001, 'flo', ${hash}, NULL, NULL, 1, NULL, NULL, NULL),
  (70002, 'gus', ${hash}, NULL, NULL, 1, NULL, NULL, NULL),
  (70002, 'home', ${hash}, NULL, NULL, 1, NULL, NULL, 1);
INSERT INTO users (gid, local_part, passwd) VALUES ${schemes.join(", ")};
INSERT INTO userquota VALUES (70000, 12345, 6);
INSERT INTO alias VALUES
  (70000, 'team', 'ann@example.org'), (70000, 'team', 'ed@books.example'), (70000, 'team', 'Zoe@other.example'),
  (70000, 'all', 'team@example.net'), (70000, 'all', 'root@localhost'),
  (70000, 'a/b', 'ann@example.org'),
  (70000, 'fill', '%n@other.example'), (70000, 'fill', 'in+%d@other.example'), (70000, 'fill', '%=@other.example'),
  (70000, 'glued', '%n2%dx@other.example'),
  (70000, 'cy', 'cy@example.org'), (70000, 'cy', 'cy@other.example'),
  (70000, 'back', 'ann@example.org'),
  (70000, 'tomoved', 'moved@example.org'),
  (70001, 'info', 'ed@xn--bcher-kva.example');
INSERT INTO catchall VALUES (70001, 'ann@example.org'), (70001, 'all-%=@other.example');
INSERT INTO relocated VALUES
  (70000, 'moved', 'moved@other.example'), (70000, 'back', 'back@other.example'), (70001, 'gone', 'gone@other.example');`;
}

/** The options of `startOldSite`. vmm's transports to Dovecot end in virtual(8) here. */
export function oldPostfix(cluster, database) {
  const maps =
    "virtual_mailbox_domains virtual_mailbox_maps virtual_alias_maps relocated_maps transport_maps".split(
      " ",
    );
  const connection = {
    hosts: `127.0.0.1:${cluster.port}`,
    user: "mailtree",
    password: DATABASE_PASSWORD,
    dbname: database.name,
  };
  const mapFile = (name) =>
    readFileSync(`${VMM_EXAMPLES}/postfix/pgsql-${name}.cf`, "utf8").replace(
      /^(hosts|user|password|dbname) = .*/gm,
      (_, setting) => `${setting} = ${connection[setting]}`,
    );
  return {
    files: Object.fromEntries(maps.map((name) => [`${name}.cf`, mapFile(name)])),
    mainCf: Object.fromEntries(maps.map((name) => [name, `pgsql:$config_directory/${name}.cf`])),
    masterCf: ["lmtp", "dovecot"].map((name) => `${name} unix - n n - - virtual`),
  };
}

/** What vmm's functions tell Dovecot about each account, by its address. */
export async function dovecotUsers(database) {
  const rows = await database.sql(`
SELECT one.*, smtp, pop3, imap, sieve FROM users JOIN domain_name USING (gid),
  dovecotquotauser(local_part, domainname) AS one, dovecotpassword(local_part, domainname) WHERE is_primary`);
  return Object.fromEntries(rows.map((row) => [row.userid, row]));
}

/** The limits that a running Dovecot applies. 0 is unlimited. */
export async function quotaOf(dovecot, user) {
  const { code, stdout, stderr } = await dovecot.doveadm("-f", "json", "quota", "get", "-u", user);
  expect(code, stderr).toBe(0);
  const [kib, messages] = JSON.parse(stdout).map(({ limit }) => Number(limit) || 0);
  return { kib, messages };
}
