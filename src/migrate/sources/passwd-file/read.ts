/**
 * Dovecot's passwd-file: `user:password:uid:gid:gecos:home:shell:extra fields`, of which all but the first two may
 * be missing. It names no scheme for bare passwords, since the default is CRYPT in Dovecot 2.3 and PLAIN in 2.4.
 */
import { InputError, quote } from "../../../text/input-error.js";
import { emptySite, type OldAccount, type OldSite } from "../../old-site.js";
import type { FileSource } from "../../source.js";
import { BadRow, tryRow } from "../bad-row.js";
import { type Line, readFlatFile } from "../flat-file.js";
import { ExtraFields } from "./extra-fields.js";
import { takeLogin } from "./login.js";
import { takeQuota } from "./quota.js";
import { type KnownIds, takeStorage } from "./storage.js";
import type { Login } from "./variables.js";

const COLUMNS = 7;
/** With another separator than ":", the password would follow in the same column. */
const NAME = /^[^\s:,;|"{$]*/;

function loginOf(name: string, fallback: string | undefined): Login {
  if (NAME.exec(name)?.[0] !== name)
    throw new BadRow("its name has a space or a sign that no login name has");
  const at = name.indexOf("@");
  if (at >= 0) return { local: name.slice(0, at), domain: name.slice(at + 1), isQualified: true };
  if (!fallback) throw new BadRow("its name has no domain; give one with --domain");
  return { local: name, domain: fallback, isQualified: false };
}

/** adduser(8) puts a room and telephone numbers after the name. */
function nameIn(gecos: string): string {
  const parts = gecos.split(",");
  return (parts.length > 3 ? (parts[0] ?? "") : gecos).trim();
}

function accountOf(line: Line, login: Login, known: KnownIds, remark: (cause: string) => void): OldAccount {
  const columns = line.text.split(":");
  const [, password = "", uid = "", gid = "", gecos = "", home = "", shell = ""] = columns;
  const extra = columns.slice(COLUMNS).join(":");
  if (/[^\S ]/.test(extra.trimEnd()))
    throw new BadRow("its extra fields are separated by something other than spaces");
  if ([gecos, shell].some((column) => /^(?:userdb_\w+|allow_nets)=/.test(column.trim())))
    throw new BadRow("its extra fields begin before the seventh colon, where Dovecot does not read them");
  const fields = new ExtraFields(extra.trimEnd(), login);
  const account: OldAccount = {
    origin: line.origin,
    address: `${login.local}@${login.domain}`,
    active: true,
    name: nameIn(gecos),
    storage: takeStorage({ uid, gid, home }, fields, known),
    ...takeLogin(password, fields, login, remark),
    ...takeQuota(fields, remark),
  };
  for (const field of fields.names())
    remark(
      `${/^[\w/-]{1,60}$/.test(field) ? `the field ${quote(field)}` : "an extra field"} does not come over`,
    );
  return account;
}

/** Dovecot looks the name up in lower case, unless it is told not to, and the first line of a name wins. */
function winners(lines: readonly Line[]): Map<string, Line> {
  const found = new Map<string, Line>();
  for (const line of lines) {
    const name = nameOf(line);
    const lower = name.toLowerCase();
    const earlier = found.get(lower);
    if (!earlier || (name === lower && nameOf(earlier) !== lower)) found.set(lower, line);
  }
  return found;
}

function nameOf({ text }: Line): string {
  return text.split(":", 1)[0] ?? "";
}

/** For messages, and so that `--update` keeps the account of a bad line. */
function shownName({ text }: Line, domain: string | undefined): string {
  const name = NAME.exec(text.trimStart())?.[0] ?? "";
  // A line with no colon may be the end of a password that an editor wrapped.
  if (!name || !(text.includes(":") || /@[\w-]+\./.test(name))) return "a line";
  return domain && !name.includes("@") ? `${name}@${domain}` : name;
}

export async function readPasswdFile(source: FileSource): Promise<OldSite> {
  const lines = (await readFlatFile(source)).filter(({ text }) => !text.startsWith(":"));
  if (!lines.some(({ text }) => /^\S+?:/.test(text)))
    throw new InputError(
      `${source.label} is not a passwd-file: it has no line like ann@example.org:PASSWORD`,
    );
  const site = emptySite();
  const known: KnownIds = new Map();
  const found = winners(lines);
  let hasBareNames = false;
  for (const line of lines) {
    const { origin } = line;
    const written = nameOf(line);
    const name = shownName(line, source.domain);
    const winner = found.get(written.toLowerCase());
    if (winner !== line) {
      site.remarks.push({
        origin,
        name,
        cause: `Dovecot takes line ${winner?.number} for this name, and so does the import`,
      });
      continue;
    }
    tryRow(site, origin, name, () => {
      if (!line.text.includes(":")) throw new BadRow('the line has no ":" and password after the name');
      const login = loginOf(written, source.domain);
      const causes: string[] = [];
      const account = accountOf(line, login, known, (cause) => causes.push(cause));
      if (written !== written.toLowerCase())
        causes.push("by default Dovecot never finds a name with capital letters; it can log in from now on");
      hasBareNames ||= !login.isQualified;
      site.accounts.push(account);
      for (const cause of causes) site.remarks.push({ origin, name: account.address, cause });
    });
  }
  if (hasBareNames && source.domain) {
    const cause =
      "its users log in with their whole address, unless Dovecot has auth_default_realm (in 2.4, auth_default_domain)";
    site.remarks.push({ origin: source.label, name: source.domain, cause });
  }
  return site;
}
