/** Whether a domain has a valid DMARC policy (RFC 7489), of its own or from a domain above it. */
import { asTxt, type Notes, readTags, type Subject } from "./verdict.js";

const VERSION = /^[vV]\s*=\s*DMARC1\s*(?:;|$)/;
const POLICY = [/^(?:none|quarantine|reject)$/i, "none, quarantine or reject"] as const;
const ALIGNMENT = [/^[rs]$/i, "r or s"] as const;
const REPORTS = [
  /^mailto:[^\s,@]+@[^\s,@]+(?:\s*,\s*mailto:[^\s,@]+@[^\s,@]+)*$/i,
  "mailto:ADDRESS",
] as const;

const VALUES: Readonly<Record<string, readonly [RegExp, string]>> = {
  p: POLICY,
  sp: POLICY,
  adkim: ALIGNMENT,
  aspf: ALIGNMENT,
  pct: [/^(?:100|\d\d?)$/, "a number from 0 to 100"],
  rua: REPORTS,
  ruf: REPORTS,
};

/** The domain and those above it, without the top-level one. */
function lineage(domain: string): string[] {
  const labels = domain.split(".");
  return [domain, ...labels.slice(1, -1).map((_, index) => labels.slice(index + 1).join("."))];
}

function judge(record: string, owner: string, { domain }: Subject, notes: Notes): void {
  // Unlike DKIM's, these names may be in capitals (section 6.4).
  const tags = new Map([...readTags(record, notes)].map(([name, value]) => [name.toLowerCase(), value]));
  if (!VERSION.test(record)) notes.faults.push('it must begin with "v=DMARC1;"');
  if (!tags.has("p")) notes.faults.push("it has no policy, such as p=quarantine");
  else if ([...tags.keys()].indexOf("p") > 1)
    notes.warnings.push("p= belongs right after v=, or a strict receiver ignores the record");
  for (const [name, [pattern, expected]] of Object.entries(VALUES)) {
    const value = tags.get(name);
    if (value !== undefined && !pattern.test(value))
      notes.faults.push(`${name}=${value} must be ${expected}`);
  }
  const policy = (owner !== domain && tags.get("sp")) || tags.get("p");
  if (policy?.toLowerCase() === "none")
    notes.warnings.push(
      "the policy is none, so forged mail is delivered; once SPF and DKIM pass, use quarantine",
    );
  else if (/^0+$/.test(tags.get("pct") ?? "")) notes.warnings.push("pct=0 applies the policy to no mail");
}

export async function checkDmarc(subject: Subject, notes: Notes): Promise<void> {
  const { dns, domain } = subject;
  for (const owner of lineage(domain)) {
    // A wildcard may put any text here. One that was meant as DMARC is worth a word, valid or not.
    const meant = (await dns.texts(`_dmarc.${owner}`)).filter((text) => /v\s*=\s*dmarc/i.test(text));
    // Receivers drop the others before they count (section 6.6.3).
    const valid = meant.filter((text) => VERSION.test(text));
    const records = valid.length > 0 ? valid : meant.slice(0, 1);
    const [record, second] = records;
    if (record === undefined) continue;
    notes.found = records.map((text) => (owner === domain ? text : `${text} (at _dmarc.${owner})`));
    if (second === undefined) judge(record, owner, subject, notes);
    else notes.faults.push("there is more than one DMARC record, so receivers use none; keep one");
    break;
  }
  // A stricter policy would lose mail where SPF or DKIM is not right yet.
  if (notes.found.length === 0) notes.advice = asTxt(`v=DMARC1; p=none; rua=mailto:postmaster@${domain}`);
}
