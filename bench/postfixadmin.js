/** The site of site.js as a PostfixAdmin SQLite file: `node bench/postfixadmin.js FILE ACCOUNTS`. */
import { createHash } from "node:crypto";
import { DatabaseSync } from "@photostructure/sqlite";
import { accountOf } from "./site.js";

/** Only the columns that an import needs. */
const TABLES = `
  CREATE TABLE config (name, value);
  CREATE TABLE domain (domain PRIMARY KEY, description DEFAULT '', aliases DEFAULT 0, mailboxes DEFAULT 0,
    maxquota DEFAULT 0, quota DEFAULT 0, transport DEFAULT 'virtual', backupmx DEFAULT 0, active DEFAULT 1);
  CREATE TABLE alias_domain (alias_domain PRIMARY KEY, target_domain, active DEFAULT 1);
  CREATE TABLE mailbox (username PRIMARY KEY, password, name, maildir, quota DEFAULT 0, active DEFAULT 1);
  CREATE TABLE alias (address PRIMARY KEY, goto, active DEFAULT 1);
  CREATE TABLE vacation (email PRIMARY KEY, subject, body, active DEFAULT 1);
  CREATE TABLE admin (username PRIMARY KEY, password, active DEFAULT 1);
  CREATE TABLE domain_admins (username, domain, active DEFAULT 1);
  INSERT INTO config VALUES ('version', '1847');`;

export function writePostfixAdmin(path, accounts) {
  const database = new DatabaseSync(path);
  database.exec(`BEGIN; ${TABLES}`);
  const into = (table, ...columns) =>
    database.prepare(`INSERT INTO ${table} (${columns}) VALUES (${columns.map(() => "?")})`);
  const [domains, mailboxes, aliases, admins, rights] = [
    into("domain", "domain"),
    into("mailbox", "username", "password", "name", "maildir"),
    into("alias", "address", "goto"),
    into("admin", "username", "password"),
    into("domain_admins", "username", "domain"),
  ];
  for (let number = 0; number < accounts; number++) {
    const { domain, mail, mailbox, password } = accountOf(number);
    const hash = `{SHA}${createHash("sha1").update(password).digest("base64")}`;
    if (number === 0 || accountOf(number - 1).domain !== domain) {
      domains.run(domain);
      aliases.run(`postmaster@${domain}`, mail);
      admins.run(mail, hash);
      rights.run(mail, domain);
    }
    if (number % 10 === 0) aliases.run(`alias${number}@${domain}`, mail);
    mailboxes.run(mail, hash, `User ${number}`, mailbox);
    aliases.run(mail, mail);
  }
  database.exec("COMMIT");
  database.close();
}

if (process.argv[1] === import.meta.filename) {
  const [path, accounts] = process.argv.slice(2);
  if (!(Number(accounts) > 0)) throw new Error("usage: node bench/postfixadmin.js FILE ACCOUNTS");
  writePostfixAdmin(path, Number(accounts));
}
