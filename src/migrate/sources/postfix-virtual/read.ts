/** Postfix's virtual(5): aliases, catch-alls, and the lines that name a virtual alias domain. */
import { hasPlaceholder } from "../../../mail/routing/placeholders.js";
import { InputError, quote } from "../../../text/input-error.js";
import { emptySite, type OldSite } from "../../old-site.js";
import type { FileSource } from "../../source.js";
import { BadRow, tryRow } from "../bad-row.js";
import { readFlatFile } from "../flat-file.js";
import { splitResult, withoutNeedlessQuotes } from "./result.js";
import { entryOf, logicalLines, otherTableOf, refuseOtherTable, type TableEntry } from "./table.js";

/** What people write after a domain, where Postfix takes anything. */
const FILLER = /^(?:anything|whatever|virtual|domain|ignored?|placeholder|dummy|ok|yes|[^a-z]*|x+)$|\s/i;

function destinationsOf(result: string): string[] {
  if (/(?:^|[\s,])#/.test(result))
    throw new BadRow("Postfix takes the comment at its end for destinations; put it on a line of its own");
  const destinations = splitResult(result);
  const literal = destinations.find(hasPlaceholder);
  if (literal)
    throw new BadRow(`Postfix takes the "%" in ${quote(literal)} as it is, and mailtree for a placeholder`);
  return destinations;
}

/** A key with a dot and no "@" may as well be the name of a user, such as ann.lee. */
function namesDomain({ key, result }: TableEntry, domains: ReadonlySet<string>, source: FileSource): boolean {
  if (domains.has(key)) return true;
  if (!key.includes(".") || result.includes("@")) return false;
  if (FILLER.test(result) || result.toLowerCase() === key || !source.domain) return true;
  throw new BadRow(
    'it may be a domain or a user; write the user\'s whole address, or "anything" after the domain',
  );
}

/** A name with no domain counts in Postfix's `myorigin`, where its whole address has no line. */
function addressOf(key: string, domain: string | undefined): string {
  if (key.includes("@")) return key;
  if (domain) return `${key}@${domain.toLowerCase()}`;
  throw new BadRow(
    "it has no domain, so Postfix uses it for myorigin; give that with --domain, or write the address out",
  );
}

function whyNeverFound(key: string, address: string, keys: ReadonlyMap<string, number>): string | undefined {
  if (withoutNeedlessQuotes(key) !== key) return "Postfix never finds a name in quotes that needs none";
  return address !== key && keys.has(address)
    ? `Postfix finds ${address} on line ${keys.get(address)} first`
    : undefined;
}

function addAlias(site: OldSite, { origin, key, result }: TableEntry, address: string): void {
  site.aliases.push({ origin, address, active: true, destinations: destinationsOf(result) });
  if (!address.startsWith("@")) return;
  const cause =
    "it also took the mail of any mailbox of the domain that has no line here; such a one now gets its own";
  site.remarks.push({ origin, name: key, cause });
}

export async function readPostfixVirtual(source: FileSource): Promise<OldSite> {
  const site = emptySite();
  const lines = logicalLines(await readFlatFile(source));
  refuseOtherTable(lines, source.label);
  const keys = new Map<string, number>();
  const entries = lines.flatMap((line) => {
    const other = otherTableOf(line.text);
    if (!other) return entryOf(line, keys, site.remarks) ?? [];
    const name = /^[^\s:]*/.exec(line.text)?.[0] ?? "";
    site.badRows.push({
      origin: line.origin,
      name,
      cause: `the line belongs in ${other.replace(/;.*/, "")}`,
    });
    return [];
  });
  if (entries.length === 0)
    throw new InputError(
      `${source.label} is not a virtual(5) table: it has no line like "info@example.org ann@example.org"`,
    );
  const domains = new Set(
    entries.flatMap(({ key }) => (key.includes("@") ? key.slice(key.lastIndexOf("@") + 1) : [])),
  );
  for (const entry of entries) {
    const { origin, key } = entry;
    tryRow(site, origin, key, () => {
      if (!key.includes("@") && namesDomain(entry, domains, source)) {
        site.domains.push({ origin, name: key, active: true });
        return;
      }
      const address = addressOf(key, source.domain);
      const why = whyNeverFound(key, address, keys);
      if (why) site.remarks.push({ origin, name: key, cause: `${why}, so it is left out` });
      // By the whole address, so that `--update` keeps the alias of a bad line.
      else tryRow(site, origin, address, () => addAlias(site, entry, address));
    });
  }
  return site;
}
