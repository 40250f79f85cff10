/** `import --from postfix-book`: a dump of a tree in that schema, read as by docker-mailserver's filters. */
import { POSTFIX_BOOK } from "../../../../mail/foreign/layouts.js";
import { readQuota } from "../../../../mail/quota.js";
import { toDisplay } from "../../../../text/bytes.js";
import { emptySite, type OldAccount, type OldSite } from "../../../old-site.js";
import type { FileSource } from "../../../source.js";
import { AliasMaps } from "../alias-maps.js";
import { readDump, remarkOnStrays, requirePasswords } from "../dump.js";
import { type DumpEntry, domainOf } from "../entry.js";
import { amountReader, unreadable } from "../values.js";
import { hostedDomains } from "./domains.js";

const ATTRIBUTES = [
  "mailAlias",
  "mailEnabled",
  "mailForwardingAddress",
  "mailGidNumber",
  "mailGroupMember",
  "mailHomeDirectory",
  "mailQuota",
  "mailSieveRuleSource",
  "mailStorageDirectory",
  "mailUidNumber",
  "uid",
  "uniqueIdentifier",
] as const;

type BookEntry = DumpEntry<(typeof ATTRIBUTES)[number]>;

/** The alias maps, in the order of main.cf. The first is for the schemas that have mailForwardingAddress. */
const [FORWARDS, ALIASES, GROUPS, MAILBOXES] = [0, 1, 2, 3];

interface Member {
  readonly entry: BookEntry;
  readonly isOn: boolean;
  /** One that is named after the login comes first. */
  readonly addresses: readonly string[];
  /** An account without a password or a folder may only stand for someone outside, in a group. */
  readonly hasMailbox: boolean;
}

function isAccount(entry: BookEntry): boolean {
  return entry.is("PostfixBookMailAccount");
}

function isForward(entry: BookEntry): boolean {
  return entry.is("PostfixBookMailForward");
}

function loginsOf(entry: BookEntry): string[] {
  return [...entry.words("uniqueIdentifier"), ...entry.words("uid")];
}

function isLoginFor(login: string, address: string): boolean {
  return address === login || address.startsWith(`${login}@`);
}

function memberOf(entry: BookEntry, asksEnabled: boolean): Member {
  const isNamed = (address: string): number =>
    Number(loginsOf(entry).some((login) => isLoginFor(login, address)));
  const signs = [
    entry.text("userPassword"),
    entry.text("mailHomeDirectory"),
    entry.text("mailStorageDirectory"),
  ];
  return {
    entry,
    isOn: !asksEnabled || entry.has("mailEnabled", "true"),
    addresses: entry.addresses().sort((left, right) => isNamed(right) - isNamed(left)),
    hasMailbox: isAccount(entry) && signs.some(Boolean),
  };
}

/** The schema compares a group's name by case, and Postfix asks in lower case. */
function groupsOf(entry: BookEntry): string[] {
  return entry.values("mailGroupMember").filter((group) => group === group.toLowerCase());
}

function quotaOf(site: OldSite, entry: BookEntry, address: string): number {
  const stored = entry.text("mailQuota")?.trim() ?? "0";
  const { bytes } = readQuota(/^\d+$/.test(stored) ? `${stored}k` : stored);
  if (bytes === undefined) site.remarks.push(entry.remark(address, unreadable("mailQuota", stored)));
  return bytes ?? 0;
}

function accountOf(site: OldSite, { entry, isOn }: Member, address: string): OldAccount {
  const remark = (cause: string): number => site.remarks.push(entry.remark(address, cause));
  const [login] = loginsOf(entry);
  if (login && !loginsOf(entry).some((one) => isLoginFor(one, address)))
    remark(`it logged in as ${login}, and from now on logs in with its address`);
  if (entry.text("mailSieveRuleSource")) remark("its mailSieveRuleSource does not come over");
  const amount = amountReader(site, entry, address);
  const location = entry.text("mailStorageDirectory");
  return {
    origin: entry.origin,
    address,
    active: isOn,
    passwords: entry.values("userPassword"),
    name: entry.line("cn"),
    note: entry.line("description"),
    quota: quotaOf(site, entry, address),
    storage: {
      home: entry.text("mailHomeDirectory"),
      location: location && !/^\w+:/.test(location) ? `maildir:${location}` : location,
      uid: amount("mailUidNumber", entry.text("mailUidNumber")),
      gid: amount("mailGidNumber", entry.text("mailGidNumber")),
    },
  };
}

/** Gives the entry's account, if it is one of a hosted domain. */
function addMember(
  site: OldSite,
  maps: AliasMaps,
  member: Member,
  hosted: ReadonlySet<string>,
): OldAccount[] {
  const { entry, isOn, addresses, hasMailbox } = member;
  const isHosted = (address: string): boolean => hosted.has(domainOf(address));
  const main = isAccount(entry) ? addresses.find(isHosted) : undefined;
  const report = (isLive: boolean, name: string, cause: string): number =>
    (isLive ? site.badRows : site.remarks).push(entry.remark(name, cause));
  const add = (map: number, keys: readonly string[], destinations: readonly string[], on: boolean): void => {
    for (const key of keys) {
      if (isHosted(key))
        maps.add(key, { map, entry, destinations, isOn: on, main: map === GROUPS ? undefined : main });
      else report(on, key, "it is in no domain that the site can be seen to host, and does not come over");
    }
  };
  const destinations = main ? [main] : entry.values("mail");
  const forwards = entry.values("mailForwardingAddress");
  add(ALIASES, entry.words("mailAlias"), destinations, isOn || isForward(entry));
  add(GROUPS, groupsOf(entry), destinations, isOn);
  if (forwards.length > 0) add(FORWARDS, addresses, forwards, isOn || !isAccount(entry));
  if (main || hasMailbox) add(MAILBOXES, addresses, destinations, isOn);
  for (const group of entry.values("mailGroupMember").filter((one) => !groupsOf(entry).includes(one)))
    report(
      false,
      `${destinations.join(", ")} in ${group}`,
      "Postfix found no group by a name with capitals, so it is left out",
    );
  if (!main && !hasMailbox && isAccount(entry))
    report(
      false,
      addresses[0] ?? toDisplay(entry.dn),
      "it has no password and no folder, so it is taken for someone at another site",
    );
  return main ? [accountOf(site, member, main)] : [];
}

export async function readPostfixBook(source: FileSource): Promise<OldSite> {
  const site = emptySite();
  site.usualLocation = "maildir:~";
  const remark = (name: string, cause: string): number =>
    site.remarks.push({ origin: source.label, name, cause });
  const all = await readDump(source, POSTFIX_BOOK, ATTRIBUTES, site);
  const isMailEntry = (entry: BookEntry): boolean => isAccount(entry) || isForward(entry);
  const entries = all.filter(isMailEntry);
  const asksEnabled = entries.some((entry) => entry.text("mailEnabled") !== undefined);
  const members = entries.map((entry) => memberOf(entry, asksEnabled));
  const hosted = hostedDomains({
    aliases: members.flatMap(({ entry, isOn }) => [
      ...(isOn || isForward(entry) ? entry.words("mailAlias") : []),
      ...(isOn ? groupsOf(entry) : []),
    ]),
    mailboxes: members.filter(({ isOn, hasMailbox }) => isOn && hasMailbox).map(({ addresses }) => addresses),
  });
  for (const name of [...hosted].sort())
    site.domains.push({ origin: source.label, name, active: true, inactiveToCatchAll: true });
  const maps = new AliasMaps();
  maps.carryOver(
    site,
    members.flatMap((member) => addMember(site, maps, member, hosted)),
  );

  const withAccounts = new Set(site.accounts.map(({ address }) => domainOf(address)));
  for (const name of hosted) {
    if (!withAccounts.has(name)) remark(name, "it has only aliases; make sure that this domain is yours");
    else if (maps.destinationsOf(`@${name}`).length > 0)
      remark(
        `@${name}`,
        "docker-mailserver's maps gave the accounts' mail to the catch-all too; from now on they get it",
      );
  }
  if (!asksEnabled) remark("mailEnabled", "no entry has it, so all are taken to be enabled");
  if (entries.some((entry) => loginsOf(entry).some((login) => !login.includes("@"))))
    remark("uid", "a uid is no login from now on; users log in with their whole address");
  if (entries.some((entry) => /^[1-9]\d*$/.test(entry.text("mailQuota") ?? "")))
    remark("mailQuota", "a bare number is read as kilobytes, as the schema says");
  remarkOnStrays(
    site,
    all.filter((entry) => !isMailEntry(entry)),
  );
  requirePasswords(site, source.label);
  return site;
}
