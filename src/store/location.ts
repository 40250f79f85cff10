/** Where a site's data is, and the one way to open it there. */
import { type DatabaseAddress, showAddress, withEnvironment } from "./postgres/url.js";
import { openSqliteStore, sqliteStoreExists } from "./sqlite/store.js";
import type { Store, Use } from "./store.js";

export interface Location {
  /** A folder, or a URL without its password. */
  readonly name: string;
  /** If not, `open` creates it. A database must exist already, and gets its tables when first used. */
  exists(): boolean;
  open(use: Use): Store;
}

export function inFolder(folder: string): Location {
  return {
    name: folder,
    exists: () => sqliteStoreExists(folder),
    open: (use) => openSqliteStore(folder, use),
  };
}

/** pg is loaded only where it is used. */
export async function inDatabase(given: DatabaseAddress, env: NodeJS.ProcessEnv): Promise<Location> {
  const { PostgresStore } = await import("./postgres/store.js");
  const address = withEnvironment(given, env);
  return { name: showAddress(address), exists: () => true, open: (use) => new PostgresStore(address, use) };
}
