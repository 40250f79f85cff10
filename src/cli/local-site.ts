/** How a command finds the site that it is to work on. */
import { resolve } from "node:path";
import { type Configuration, configure, dataFolderOf, gather, slapdConfOf } from "../config/configuration.js";
import type { Given } from "../config/settings.js";
import { loadReplica, requireSameSuffix } from "../directory/replica.js";
import { Tree } from "../directory/tree.js";
import type { Warn } from "../ldap/input-error.js";
import { openSqliteStore, sqliteStoreExists } from "../store/sqlite.js";
import type { SiteFacts, Store } from "../store/store.js";
import { type Options, sourcesOf } from "./options.js";
import { tell } from "./output.js";

export interface LocalSite extends Configuration {
  readonly folder: string;
  readonly facts: SiteFacts;
  /** In full, or "" on a fresh site. */
  readonly slapdConf: string;
  /** Creates the store, if there is none yet. */
  store(): Store;
}

/**
 * With `remembering`, a store that was last used with a slapd.conf is used with it again. A bad
 * configuration is found before anything is created.
 */
export async function withLocalSite<T>(
  options: Options,
  { warn, remembering }: { readonly warn: Warn; readonly remembering: boolean },
  work: (local: LocalSite) => Promise<T>,
): Promise<T> {
  const given: Given[] = gather(sourcesOf(options), warn);
  const folder = dataFolderOf(given, process.env);
  let opened = sqliteStoreExists(folder) ? openSqliteStore(folder) : undefined;
  try {
    const facts = (await opened?.facts()) ?? {};
    if (remembering && facts.slapd_conf && slapdConfOf(given) === undefined) {
      tell(`using ${facts.slapd_conf}, with which this site was last used`);
      given.push({ name: "directory.slapd_conf", text: facts.slapd_conf, label: "the store" });
    }
    const file = slapdConfOf(given);
    const store = (): Store => {
      opened ??= openSqliteStore(folder);
      return opened;
    };
    return await work({
      ...configure(given, facts.suffix, warn),
      folder,
      facts,
      slapdConf: file ? resolve(file) : "",
      store,
    });
  } finally {
    await opened?.close();
  }
}

/** For commands that only look. Where there is no store, the tree is empty and none is created. */
export async function readTree({ site, folder, facts, store }: LocalSite): Promise<Tree> {
  if (!sqliteStoreExists(folder)) return new Tree(site.schema, site.indexes);
  requireSameSuffix(site, store(), facts);
  return (await loadReplica(site, store())).tree;
}
