/** The PostgreSQL database of vmm 0.6 or 0.7, and its vmm.cfg. */
import { InputError } from "../../../text/input-error.js";
import { emptySite, type OldSite } from "../../old-site.js";
import type { DatabaseSource } from "../../source.js";
import { type Database, readDatabase } from "../sql/database.js";
import { readAliases } from "./aliases.js";
import { readVmmCfg } from "./cfg-file.js";
import { type Domains, readDomains, withAddress } from "./domains.js";
import { readMailboxSettings, referred, SETTING_COLUMNS, type SettingsReader } from "./mailbox-settings.js";
import { carrySettings } from "./settings.js";
import { requireVmm } from "./version.js";

async function readAccounts(
  database: Database,
  domains: Domains,
  settingsOf: SettingsReader,
  site: OldSite,
): Promise<void> {
  const formats = new Map(
    (await database.rows("mailboxformat", ["fid", "format"])).map((row) => [row.fid, row.format]),
  );
  const locations = new Map(
    (await database.rows("maillocation", ["mid", "fid", "directory"])).map((row) => [row.mid, row]),
  );
  const columns = ["local_part", "passwd", "name", "uid", "gid", "mid", ...SETTING_COLUMNS] as const;
  const origin = "table users";
  for (const row of await database.rows("users", columns, ["note"])) {
    withAddress(site, origin, domains.get(row.gid), row.local_part ?? "", (address, { folder }) => {
      const { fid, directory } = referred(locations, row.mid, "maillocation");
      site.accounts.push({
        origin,
        address,
        active: true,
        passwords: row.passwd ? [row.passwd] : [],
        name: row.name ?? "",
        note: row.note ?? "",
        // An alias of its address adds to these.
        forwards: [],
        storage: {
          home: `${folder}/${row.uid}`,
          location: `${referred(formats, fid, "mailboxformat")}:~/${directory?.replaceAll(":", "::")}`,
          uid: Number(row.uid),
          gid: Number(row.gid),
        },
        ...settingsOf(row),
      });
    });
  }
}

/** vmm leaves an alias domain's address as it is, which shows only where the mail goes on to another server. */
function remarkOnRelayedAliasDomains(site: OldSite): void {
  const isRelayed = ({ transport }: { readonly transport?: string | undefined }): boolean =>
    transport !== "" && transport !== "domain";
  const relaying = new Set([
    ...site.domains.filter(isRelayed).map(({ name }) => name),
    ...site.accounts.filter(isRelayed).map(({ address }) => address.slice(address.lastIndexOf("@") + 1)),
  ]);
  for (const { origin, name, primary } of site.aliasDomains) {
    if (relaying.has(primary))
      site.remarks.push({
        origin,
        name,
        cause: `an account's transport now gets its address in ${primary}, not in this domain`,
      });
  }
}

/** CRAM-MD5 is vmm's default scheme, and its sites mostly offer the mechanism of that name. */
function remarkOnChallenges(site: OldSite): void {
  if (!site.accounts.some(({ passwords }) => /^\{(?:CRAM|HMAC|DIGEST)-MD5/.test(passwords[0] ?? ""))) return;
  const cause =
    'the hashes keep working, but mail programs that are set to "encrypted password" need "normal password"';
  site.remarks.push({ origin: "table users", name: "CRAM-MD5 and DIGEST-MD5", cause });
}

export async function readVmm(source: DatabaseSource): Promise<OldSite> {
  if (!/^postgres(?:ql)?:\/\//i.test(source.location))
    throw new InputError(
      "vmm keeps its site in PostgreSQL; give a URL such as postgres://vmm@localhost/mailsys",
    );
  const site = emptySite();
  const cfg = source.vmmCfg === undefined ? undefined : readVmmCfg(source.vmmCfg);
  if (cfg) carrySettings(cfg, site);
  const password = source.password ?? cfg?.options.get("database.pass")?.text;
  await readDatabase({ ...source, password }, async (database) => {
    requireVmm(database);
    const settingsOf = await readMailboxSettings(database, site.remarks);
    const domains = await readDomains(database, settingsOf, site);
    await readAccounts(database, domains, settingsOf, site);
    await readAliases(database, domains, site);
  });
  remarkOnRelayedAliasDomains(site);
  remarkOnChallenges(site);
  return site;
}
