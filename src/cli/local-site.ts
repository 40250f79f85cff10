/** How a command finds the site that it is to work on. */
import { userInfo } from "node:os";
import { resolve } from "node:path";
import { type Configuration, configure, gather, locationOf, slapdConfOf } from "../config/configuration.js";
import type { Given } from "../config/settings.js";
import { emptyTree, loadReplica, requireSameSuffix } from "../directory/persistence/replica.js";
import { type Actor, localAdministrator } from "../directory/site.js";
import { isEarlierSite, type SiteMetadata, type Store, type Use } from "../store/store.js";
import { messageOf, type Warn } from "../text/input-error.js";
import type { Tree } from "../tree/tree.js";
import { type Options, sourcesOf } from "./options.js";
import { tell } from "./output.js";

export interface LocalSite extends Configuration {
  /** Whoever runs the command. */
  readonly actor: Actor;
  /** Of the store. */
  readonly location: string;
  readonly metadata: SiteMetadata;
  /** In full, or "" on a fresh site. */
  readonly slapdConf: string;
  hasStore(): boolean;
  /** Creates the store, if there is none yet. */
  store(): Store;
}

interface Needs {
  readonly warn: Warn;
  /** Whether a store that was last used with a slapd.conf is used with it again. */
  readonly remembering: boolean;
  readonly use?: Use;
  /** For a command that only wants to know which slapd.conf that was. */
  readonly storeIsOptional?: boolean;
}

function loginName(): string {
  const { SUDO_USER } = process.env;
  try {
    return userInfo().username + (SUDO_USER ? ` (sudo by ${SUDO_USER})` : "");
  } catch {
    // In a container, a user ID need not have a name.
    return `uid ${process.getuid?.()}`;
  }
}

/** A bad configuration is found before any folder or entry is created. */
export async function withLocalSite<T>(
  options: Options,
  { warn, remembering, use = "command", storeIsOptional }: Needs,
  work: (local: LocalSite) => Promise<T>,
): Promise<T> {
  const given: Given[] = gather(sourcesOf(options), warn);
  const location = await locationOf(given, process.env);
  let opened = location.exists() ? location.open(use) : undefined;
  try {
    const metadata: SiteMetadata = await (opened?.metadata() ?? Promise.resolve({})).catch(
      (error: unknown) => {
        if (!storeIsOptional) throw error;
        warn(messageOf(error));
        return {};
      },
    );
    if (remembering && metadata.slapd_conf && slapdConfOf(given) === undefined) {
      tell(`using ${metadata.slapd_conf}, with which this site was last used`);
      given.push({ name: "directory.slapd_conf", text: metadata.slapd_conf, label: "the store" });
    }
    const file = slapdConfOf(given);
    const store = (): Store => {
      opened ??= location.open(use);
      return opened;
    };
    const configuration = configure(given, metadata.suffix, warn, isEarlierSite(metadata));
    return await work({
      ...configuration,
      actor: localAdministrator(configuration.site, loginName(), "command line"),
      location: location.name,
      metadata,
      slapdConf: file ? resolve(file) : "",
      hasStore: () => opened !== undefined,
      store,
    });
  } finally {
    await opened?.close();
  }
}

/** For commands that only look. Where there is no store, the tree is empty and none is created. */
export async function readTree({ site, metadata, hasStore, store }: LocalSite): Promise<Tree> {
  if (!hasStore()) return emptyTree(site);
  requireSameSuffix(site, store(), metadata);
  return (await loadReplica(site, store())).tree;
}
