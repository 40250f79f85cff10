/** Whether a domain's SPF record is valid, lets this server send, and keeps others out. */
import { type Directive, isAll, readPolicy, resultFor, spfRecordsOf, type Walk } from "./spf-policy.js";
import { asTxt, type Notes, type Subject } from "./verdict.js";

/** RFC 7208, section 4.6.4. */
const MOST_VOIDS = 2;

/** The two ends of IPv4 and of IPv6, where no mail server is. */
const STRANGERS = [
  ["0.0.0.1", "255.255.255.254"],
  ["100::1", "feff::1"],
] as const;

/** The term that lets any server pass, as a network of /0 does, or the "+all" of an included record. */
function openingIn(policy: readonly Directive[]): Directive | undefined {
  const passing = STRANGERS.find((ends) => ends.every((ip) => resultFor(policy, ip) === "+"));
  return passing && policy.find(({ matches }) => matches(passing[0]));
}

/** An address takes no lookup, so adding it cannot push the record over the limit. */
function allowing(record: string, addresses: readonly string[]): string {
  const terms = addresses.map((ip) => `${ip.includes(":") ? "ip6" : "ip4"}:${ip}`);
  return ["v=spf1", ...terms, ...record.split(" ").slice(1).filter(Boolean)].join(" ");
}

export async function checkSpf({ dns, domain, host, isBackupMx }: Subject, notes: Notes): Promise<void> {
  notes.found = await spfRecordsOf(dns, domain);
  const [record, second] = notes.found;
  if (record === undefined) {
    notes.advice = asTxt(host && !isBackupMx ? `v=spf1 a:${host} ~all` : "v=spf1 mx ~all");
    return;
  }
  if (second !== undefined) {
    notes.faults.push("there is more than one SPF record, so receivers use none; join them into one");
    return;
  }
  const walk: Walk = { dns, faults: notes.faults, lookups: 0, voids: [] };
  const policy = await readPolicy(walk, domain, record);
  if (walk.voids.length > 0)
    (walk.voids.length > MOST_VOIDS ? notes.faults : notes.warnings).push(
      `an "a" or "mx" finds no record for ${[...new Set(walk.voids)].join(", ")}`,
    );
  const rest = policy.find(({ text }) => isAll(text))?.qualifier;
  const opening = openingIn(policy);
  if (rest === "+") notes.faults.push('"all" with no "~" or "-" lets every server send as the domain');
  else if (opening) notes.faults.push(`"${opening.text}" lets every server send as the domain`);
  if (notes.faults.length > 0) return;
  if (policy.at(-1)?.text.startsWith("redirect="))
    notes.warnings.push("what it says of other servers depends on a macro, and was not checked");
  else if (rest === undefined || rest === "?")
    notes.warnings.push('it says nothing against other servers; end it with "~all" or "-all"');
  if (!host || isBackupMx) return;

  const own = await dns.addresses(host);
  const results = own.map((ip) => resultFor(policy, ip));
  const refused = own.filter((_, index) => (results[index] ?? "+") !== "+");
  if (own.length === 0) notes.warnings.push(`${host} has no address to hold against the record`);
  if (results.includes(undefined))
    notes.warnings.push(
      `whether ${host} may send depends on "ptr", "exists" or a macro, and was not checked`,
    );
  if (refused.length === 0) return;
  notes.faults.push(`it does not let ${host} send from ${refused.join(" or ")}`);
  notes.advice = asTxt(allowing(record, refused));
}
