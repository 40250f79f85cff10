/** A user's password, and the extra fields that restrict or redirect a login. No restriction is lifted in silence. */
import type { OldAccount } from "../../old-site.js";
import { BadRow } from "../bad-row.js";
import type { ExtraFields } from "./extra-fields.js";
import type { Login } from "./variables.js";

/** libpam-pwdfile's `HASH[34]`. Dovecot takes any other number for crypt. */
const NUMBERED = /^([^{$].*)\[(..)\]$/s;
const NUMBERED_SCHEMES: Readonly<Record<string, string>> = { 34: "PLAIN-MD5", 56: "DIGEST-MD5" };
const BARRING = ["nologin", "userdb_nologin", "fail", "noauthenticate", "userdb_tempfail"];

function labelled(password: string): string {
  const [, hash, number = ""] = NUMBERED.exec(password) ?? [];
  return hash === undefined ? password : `{${NUMBERED_SCHEMES[number] ?? "CRYPT"}}${hash}`;
}

function refuseRedirection(fields: ExtraFields, { local, domain }: Login): void {
  if (fields.names(/^(?:proxy|proxy_maybe|proxy_always|host|hostip)$/).length > 0)
    throw new BadRow("its proxy or host field puts its mailbox on another server");
  const own = { user: `${local}@${domain}`, userdb_user: `${local}@${domain}`, username: local, domain };
  for (const [field, value] of Object.entries(own)) {
    const given = fields.take(field);
    if (given && given.toLowerCase() !== value.toLowerCase())
      throw new BadRow(
        `its ${field} field makes it a login for another mailbox, and an account has one login name`,
      );
  }
}

/** Why the account is to be locked. */
function takeRestrictions(fields: ExtraFields): string[] {
  const causes = BARRING.filter((field) => fields.takeFlag(field)).map((field) => `it has ${field}`);
  // What a refused user is told.
  if (causes.length > 0) fields.takeFlag("reason");
  for (const field of ["allow_nets", "allow_real_nets"]) {
    const networks = fields.take(field)?.split(",");
    if (networks && !(networks.includes("0.0.0.0/0") && networks.includes("::/0")))
      causes.push(`mailtree has nothing like ${field}`);
  }
  const delay = fields.take("delay_until");
  if (delay !== undefined && !(Number.parseInt(delay, 10) * 1000 <= Date.now()))
    causes.push("it has delay_until");
  return causes;
}

export function takeLogin(
  column: string,
  fields: ExtraFields,
  login: Login,
  remark: (cause: string) => void,
): Pick<OldAccount, "passwords" | "locked"> {
  refuseRedirection(fields, login);
  const restrictions = takeRestrictions(fields);
  if (restrictions.length > 0) remark(`it gets mail, but is locked, since ${restrictions.join(", and ")}`);
  const locked = restrictions.length > 0;
  // Beside a password, Dovecot ignores it.
  const tookAny = fields.takeFlag("nopassword");
  const password = labelled(column);
  if (/^(?:\{[^}]*\})?$/.test(password) || password === "x") {
    if (tookAny && password !== "x")
      remark("nopassword let any password in; now none does until you set one");
    return { passwords: [], locked };
  }
  if (password !== password.trim())
    remark("its password begins or ends with a space, which Dovecot takes for a part of it");
  if (!login.isQualified && /^\{DIGEST-MD5/i.test(password))
    remark("its DIGEST-MD5 hash works only if it was made for the whole address");
  return { passwords: [password], locked };
}
