/** Gathers the whole configuration. Flags beat the environment, which beats mailtree.conf, then slapd.conf. */
import { resolve } from "node:path";
import type { Site } from "../directory/site.js";
import { inDatabase, inFolder, type Location } from "../store/location.js";
import { toDisplay } from "../text/bytes.js";
import { InputError, quote, type Warn } from "../text/input-error.js";
import { buildSite } from "./build-site.js";
import { DEFAULT_SUFFIX, readFreshSite, withSuffix } from "./fresh-site.js";
import { findMailtreeConf, readMailtreeConf } from "./mailtree-conf.js";
import type { Settings } from "./setting-table.js";
import { fromEnvironment, type Given, resolveSettings, xdgFolder } from "./settings.js";
import { buildSchema } from "./slapd/schema-directives.js";
import { settingsIn } from "./slapd/settings.js";
import { readSlapdConf, type SlapdConf } from "./slapd/slapd-conf.js";
import { requireName } from "./slapd/statement.js";

export interface Sources {
  readonly configFile: string | undefined;
  readonly flags: readonly Given[];
  readonly env: NodeJS.ProcessEnv;
}

export interface Configuration {
  readonly settings: Settings;
  /** What was said about them, lowest priority first. */
  readonly given: readonly Given[];
  readonly conf: SlapdConf;
  readonly site: Site;
}

/** What has been said outside slapd.conf, lowest priority first. */
export function gather({ configFile, flags, env }: Sources, warn: Warn): Given[] {
  const file = configFile ?? findMailtreeConf(env);
  return [...(file === undefined ? [] : readMailtreeConf(file)), ...fromEnvironment(env, warn), ...flags];
}

/** A database counts before a data folder, unless only the folder is on the command line. */
export async function locationOf(given: readonly Given[], env: NodeJS.ProcessEnv): Promise<Location> {
  const settings = resolveSettings(given, "fresh");
  const database = settings["store.database"];
  const [folder, url] = ["store.data", "store.database"].map((wanted) =>
    given.findLast(({ name }) => name === wanted),
  );
  const isOverruled = folder?.text && folder.label.startsWith("--") && !url?.label.startsWith("--");
  return database && !isOverruled
    ? inDatabase(database, env)
    : inFolder(resolve(settings["store.data"] ?? xdgFolder(env.XDG_DATA_HOME, ".local/share")));
}

export function slapdConfOf(given: readonly Given[]): string | undefined {
  return resolveSettings(given, "fresh")["directory.slapd_conf"];
}

export function configure(
  given: readonly Given[],
  storedSuffix: string | undefined,
  warn: Warn,
  isEarlier: boolean = false,
): Configuration {
  const file = slapdConfOf(given);
  const isOpen = resolveSettings(given, "fresh")["access.anonymous_read"];
  const read = file === undefined ? readFreshSite(isOpen, warn) : readSlapdConf(file, warn);
  const all = [...(file === undefined ? [] : settingsIn(read)), ...given];
  const settings = resolveSettings(all, file === undefined ? "fresh" : "dropIn", isEarlier);
  const schema = buildSchema(read.schema, read.supplements, warn);
  const asked = settings["directory.suffix"];
  const wanted = (): Site["suffix"] => requireName("suffix", asked ?? storedSuffix ?? DEFAULT_SUFFIX, schema);
  const conf = file === undefined ? withSuffix(read, wanted()) : read;
  const site = buildSite(conf, schema, settings, warn);
  if (asked !== undefined && wanted().key !== site.suffix.key) {
    throw new InputError(`${file} has the suffix ${quote(toDisplay(site.suffix.dn))}, not ${quote(asked)}`);
  }
  return { settings, given: all, conf, site };
}
