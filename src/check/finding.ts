/** Something that `mailtree check` thinks the site's owner should know. */

import { toDisplay } from "../text/bytes.js";
import { type Place, quote } from "../text/input-error.js";
import type { Entry } from "../tree/entry.js";

export interface Finding {
  readonly kind:
    | "configuration"
    | "shadowed"
    | "no-binds"
    | "readable-passwords"
    | "readable-notes"
    | "self-service"
    | "unverifiable"
    | "not-followed"
    | "foreign-tree"
    | "address"
    | "lookup"
    | "vacation"
    | "client-files"
    | "no-service-account";
  readonly message: string;
  readonly place?: Place | undefined;
}

/** Counts the entries that share a fault, and keeps the first as an example. */
export class Tally<Key> {
  private readonly groups = new Map<Key, { count: number; readonly first: Entry }>();

  add(key: Key, entry: Entry): void {
    const group = this.groups.get(key);
    if (group) group.count++;
    else this.groups.set(key, { count: 1, first: entry });
  }

  /** Each key, with a phrase such as `"cn=a,o=x" and 2 more`. */
  described(): [Key, string][] {
    return [...this.groups].map(([key, { count, first }]) => {
      const others = count > 1 ? ` and ${(count - 1).toLocaleString("en")} more` : "";
      return [key, quote(toDisplay(first.dn)) + others];
    });
  }
}
