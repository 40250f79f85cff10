/** Whether a domain's MX records bring its mail to this server (RFC 5321, section 5.1). */
import { isIP } from "node:net";
import type { MailExchanger } from "./resolver.js";
import type { Notes, Subject } from "./verdict.js";

const MOST_EXCHANGERS = 20;

async function addressesOf({ dns }: Subject, host: string, notes: Notes): Promise<string[]> {
  if (isIP(host)) {
    notes.faults.push(`${host} is an IP address, and an MX record must name a host`);
    return [];
  }
  const [addresses, target] = await Promise.all([dns.addresses(host), dns.aliasTarget(host)]);
  if (addresses.length === 0) notes.faults.push(`${host} has no A or AAAA record`);
  else if (target) notes.warnings.push(`${host} is a CNAME, which RFC 2181 forbids here; name ${target}`);
  return addresses;
}

function adviceFor({ host, isBackupMx }: Subject, present: readonly MailExchanger[]): string | undefined {
  const priority = isBackupMx ? Math.min((present.at(-1)?.priority ?? 10) + 10, 65_535) : 10;
  return host && `MX ${priority} ${host}.`;
}

export async function checkMx(subject: Subject, notes: Notes): Promise<void> {
  const { dns, domain, host, isBackupMx } = subject;
  const all = await dns.exchangers(domain);
  notes.found = all.map((one) => `${one.priority} ${one.host}.`);
  const named = all.filter((one) => one.host !== "").slice(0, MOST_EXCHANGERS);
  if (all.some((one) => one.host === ""))
    notes.faults.push('the null MX "0 ." says that the domain takes no mail; remove it');
  if (named.length === 0) {
    notes.advice = adviceFor(subject, []) ?? "MX 10 YOUR-MAIL-SERVER.";
    return;
  }
  const reached: string[][] = [];
  for (const one of named) reached.push(await addressesOf(subject, one.host, notes));
  if (!host) return;
  const own = await dns.addresses(host);
  const isOurs = (one: MailExchanger, index: number): boolean =>
    one.host === host || own.some((address) => reached[index]?.includes(address));
  const ours = named.find(isOurs);
  const other = named.find((one, index) => !isOurs(one, index));
  if (!ours) {
    notes.faults.push(`mail goes to ${named[0]?.host}, and no MX record leads to ${host}`);
    notes.advice = adviceFor(subject, named);
  } else if (isBackupMx && !(other && other.priority < ours.priority)) {
    notes.faults.push("this server is the domain's backup MX, so another server needs a lower number");
  } else if (!isBackupMx && other && other.priority <= ours.priority) {
    const share = other.priority < ours.priority ? "mail goes first" : "a part of the mail goes";
    notes.warnings.push(`${share} to ${other.host}, which is not this server`);
  }
}
