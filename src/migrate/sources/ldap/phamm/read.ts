/** `import --from phamm`: a dump of Phamm's tree, read as by the Postfix and Dovecot files that come with it. */
import { PHAMM } from "../../../../mail/foreign/layouts.js";
import { readQuota } from "../../../../mail/quota.js";
import { SERVICES } from "../../../../mail/values.js";
import { emptySite, type OldAccount, type OldDomain, type OldSite } from "../../../old-site.js";
import type { FileSource } from "../../../source.js";
import { AliasMaps } from "../alias-maps.js";
import { readDump, remarkOnStrays, requirePasswords } from "../dump.js";
import { type DumpEntry, domainOf } from "../entry.js";
import { amountReader, MIB, transportIn, unreadable } from "../values.js";
import { VACATION_ATTRIBUTES, vacationIn } from "./vacation.js";

const ATTRIBUTES = [
  ...VACATION_ATTRIBUTES,
  "accountActive",
  "delete",
  "editAccounts",
  "forwardActive",
  "mailbox",
  "maildrop",
  "maxAlias",
  "maxMail",
  "maxQuota",
  "postfixTransport",
  "quota",
  "smtpAuth",
  "vd",
  "vdHome",
] as const;

type Attribute = (typeof ATTRIBUTES)[number];
type PhammEntry = DumpEntry<Attribute>;

/** The alias maps, in the order of main.cf. */
const [FORWARDS, ALIASES, ACCOUNTS] = [0, 1, 2];
const CLASSES = ["VirtualMailAccount", "VirtualMailAlias", "VirtualAdmin", "VirtualBackupMail"];

function isSet(entry: PhammEntry, flag: Attribute): boolean {
  return entry.has(flag, "true");
}

function isDomain(entry: PhammEntry): boolean {
  return entry.is("VirtualDomain") || entry.is("VirtualBackupDomain");
}

function isPostmaster(entry: PhammEntry): boolean {
  return entry.is("VirtualMailAlias") && /^cn *= *postmaster *,/i.test(entry.dn);
}

function nameOf(entry: PhammEntry): string {
  return (isDomain(entry) ? entry.words("vd") : entry.addresses())[0] ?? "";
}

/** What is marked as deleted gets no mail, and waits for Phamm's cleaning job. */
function withoutDeleted(site: OldSite, entries: readonly PhammEntry[]): PhammEntry[] {
  const marked = entries.filter((entry) => isSet(entry, "delete"));
  for (const entry of marked)
    site.remarks.push(entry.remark(nameOf(entry), "it is marked for deletion, and does not come over"));
  const gone = new Set(marked.filter(isDomain).map(nameOf));
  const isGone = (entry: PhammEntry): boolean =>
    !entry.is("VirtualAdmin") && gone.has(domainOf(nameOf(entry)));
  return entries.filter((entry) => !isSet(entry, "delete") && !isGone(entry));
}

function domainIn(
  site: OldSite,
  entry: PhammEntry,
  largestQuota: number,
  postmaster: PhammEntry | undefined,
): OldDomain {
  const name = nameOf(entry);
  const amount = amountReader(site, entry, name);
  // Phamm has no value for "unlimited", and 0 allows none.
  const count = (what: Attribute): number => {
    const limit = amount(what, entry.text(what));
    return limit === undefined ? 0 : limit || -1;
  };
  const maxQuota = Math.max(amount("maxQuota", entry.text("maxQuota"), MIB) ?? 0, 0);
  const isPassed = maxQuota > 0 && largestQuota > maxQuota;
  if (isPassed)
    site.remarks.push(
      entry.remark(name, "an account has more than its maxQuota, so that limit does not come over"),
    );
  const backupMx = entry.is("VirtualBackupDomain");
  if (backupMx)
    site.remarks.push(
      entry.remark(
        name,
        "as a backup MX it relays every address from now on, not only its VirtualBackupMail entries",
      ),
    );
  else if (!entry.text("postfixTransport"))
    site.remarks.push(
      entry.remark(
        name,
        "without a postfixTransport, Phamm's main.cf refused its mail; it is hosted from now on",
      ),
    );
  return {
    origin: entry.origin,
    name,
    active: isSet(entry, "accountActive"),
    note: entry.line("description"),
    backupMx,
    inactiveToCatchAll: true,
    editAccounts: postmaster && isSet(postmaster, "editAccounts"),
    transport: transportIn(entry.text("postfixTransport")),
    services: SERVICES,
    maxAccounts: count("maxMail"),
    maxAliases: count("maxAlias"),
    maxQuota: isPassed ? 0 : maxQuota,
  };
}

function accountIn(site: OldSite, maps: AliasMaps, entry: PhammEntry, asksSmtpAuth: boolean): OldAccount {
  const [address = ""] = entry.addresses();
  const remark = (cause: string): number => site.remarks.push(entry.remark(address, cause));
  const active = isSet(entry, "accountActive");
  const forwards = isSet(entry, "forwardActive") ? entry.values("maildrop") : [];
  for (const key of entry.addresses()) {
    maps.add(key, { map: FORWARDS, entry, destinations: forwards, isOn: active, main: address });
    maps.add(key, { map: ACCOUNTS, entry, destinations: [address], isOn: active, main: address });
  }
  const wasFound =
    forwards.length > 0 ? entry.has("vacationActive", "false") : entry.has("forwardActive", "false");
  if (active && !wasFound)
    remark(
      `Phamm's maps did not find it with these values of forwardActive and vacationActive; from now on its mail is ${forwards.length > 0 ? "forwarded" : "delivered"}`,
    );
  else if (forwards.length === 0 && entry.text("maildrop"))
    remark("its forwarding was switched off, and does not come over");
  const stored = entry.text("quota")?.trim() ?? "";
  const { bytes, messages } = readQuota(stored);
  if (stored !== "" && (bytes ?? messages) === undefined) remark(unreadable("quota", stored));
  const [root, mailbox = ""] = [entry.text("vdHome"), entry.text("mailbox")];
  return {
    origin: entry.origin,
    address,
    active,
    passwords: entry.values("userPassword"),
    name: entry.line("cn"),
    note: entry.line("description"),
    quota: bytes ?? 0,
    messages: messages ?? 0,
    services: asksSmtpAuth && !isSet(entry, "smtpAuth") ? SERVICES.filter((one) => one !== "smtp") : "domain",
    storage: {
      home: root && !mailbox.startsWith("/") ? `${root.replace(/\/$/, "")}/${mailbox}` : mailbox || undefined,
    },
    vacation: vacationIn(site, entry, address),
  };
}

function addAlias(site: OldSite, maps: AliasMaps, entry: PhammEntry): void {
  const [main = ""] = entry.addresses();
  const [destinations, isOn] = [entry.values("maildrop"), isSet(entry, "accountActive")];
  for (const key of entry.addresses()) maps.add(key, { map: ALIASES, entry, destinations, isOn, main });
  maps.describe(main, entry);
  const passwords = entry.values("userPassword");
  if (passwords.length === 0) return;
  if (isPostmaster(entry))
    site.admins.push({
      origin: entry.origin,
      login: main,
      active: isOn,
      passwords,
      domains: [domainOf(main)],
    });
  else
    site.remarks.push(
      entry.remark(main, "it is an alias, so its password does not come over, and it cannot log in"),
    );
}

export async function readPhamm(source: FileSource): Promise<OldSite> {
  const site = emptySite();
  site.usualLocation = "maildir:~";
  const entries = withoutDeleted(site, await readDump(source, PHAMM, ATTRIBUTES, site));
  const all = (objectClass: string): PhammEntry[] => entries.filter((entry) => entry.is(objectClass));
  const maps = new AliasMaps();

  // Phamm comes with two settings for saslauthd, and only one asks for smtpAuth, which is FALSE in a new account.
  const users = all("VirtualMailAccount");
  const asksSmtpAuth = users.some((entry) => isSet(entry, "smtpAuth"));
  if (!asksSmtpAuth && users.length > 0)
    site.remarks.push({
      origin: source.label,
      name: "smtpAuth",
      cause: "no account has it set, so every account may send mail",
    });
  const accounts = users.map((entry) => accountIn(site, maps, entry, asksSmtpAuth));
  for (const entry of all("VirtualMailAlias")) addAlias(site, maps, entry);
  maps.carryOver(site, accounts);

  const largest = new Map<string, number>();
  for (const { address, quota } of accounts)
    largest.set(domainOf(address), Math.max(largest.get(domainOf(address)) ?? 0, Number(quota)));
  const postmasters = new Map(entries.filter(isPostmaster).map((entry) => [domainOf(nameOf(entry)), entry]));
  for (const entry of entries.filter(isDomain))
    site.domains.push(domainIn(site, entry, largest.get(nameOf(entry)) ?? 0, postmasters.get(nameOf(entry))));

  const hosted = new Set(site.domains.map(({ name }) => name));
  for (const entry of all("VirtualAdmin")) {
    site.admins.push({
      origin: entry.origin,
      login: nameOf(entry),
      active: isSet(entry, "accountActive"),
      passwords: entry.values("userPassword"),
      domains: entry.words("vd").filter((name) => hosted.has(name)),
    });
  }
  remarkOnStrays(
    site,
    entries.filter((entry) => !CLASSES.some((name) => entry.is(name))),
  );
  requirePasswords(site, source.label);
  return site;
}
