/** `import --from iredmail`: a dump of iRedMail's OpenLDAP backend. */
import { IREDMAIL } from "../../../../mail/foreign/layouts.js";
import { emptySite, type OldSite } from "../../../old-site.js";
import type { FileSource } from "../../../source.js";
import { readDump, remarkOnStrays, requirePasswords } from "../dump.js";
import { domainOf } from "../entry.js";
import { accountIn } from "./accounts.js";
import { addAdmins } from "./admins.js";
import { addOtherNames, domainIn } from "./domains.js";
import { ATTRIBUTES, type IredEntry } from "./entries.js";
import { reportLosses } from "./losses.js";
import { aliasMapsOf } from "./maps.js";

const ADDRESS_CLASSES = ["mailUser", "mailAlias", "mailList", "mailExternalUser"];

export async function readIredmail(source: FileSource): Promise<OldSite> {
  const site = emptySite();
  site.usualLocation = "maildir:~/Maildir";
  const entries = await readDump(source, IREDMAIL, ATTRIBUTES, site);
  const isAddress = (entry: IredEntry): boolean => ADDRESS_CLASSES.some((name) => entry.is(name));
  const addresses = entries.filter(isAddress);
  const domains = new Map(
    entries.filter((entry) => entry.is("mailDomain")).map((entry) => [domainIn(site, entry), entry]),
  );
  const byName = new Map([...domains.keys()].map((domain) => [domain.name, domain]));
  for (const domain of domains.keys()) site.domains.push(domain);

  const disabled = new Set(site.domains.filter(({ active }) => !active).map(({ name }) => name));
  const maps = aliasMapsOf(site, addresses, disabled);
  // A catch-all is a mailUser too.
  const accounts = addresses
    .filter((entry) => entry.is("mailUser") && !entry.addresses()[0]?.startsWith("@"))
    .map((user) => accountIn(site, maps, user, byName.get(domainOf(user.addresses()[0] ?? ""))));
  addOtherNames(site, maps, domains);
  maps.carryOver(site, accounts);
  addAdmins(site, entries);

  for (const entry of [...domains.values(), ...addresses]) reportLosses(site, maps, entry);
  remarkOnStrays(
    site,
    entries.filter((entry) => !isAddress(entry) && !entry.is("mailAdmin")),
  );
  requirePasswords(site, source.label);
  return site;
}
