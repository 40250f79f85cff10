/**
 * Looks through whole domains for addresses that need attention. It runs in the server too, so it gives way to
 * lookups, and follows an alias through the model of Postfix only if the alias is not plainly sound.
 */

import { setImmediate } from "node:timers/promises";
import type { Kind, MailTree } from "../mail/mail-tree.js";
import { forwards } from "../mail/routing/answers.js";
import type { RoutingSettings } from "../mail/routing/destinations.js";
import { PostfixMaps } from "../mail/routing/maps.js";
import { rankOf } from "../mail/usage/filter.js";
import type { ActivityTable } from "../mail/usage/table.js";
import type { Entry } from "../tree/entry.js";
import { EntryCache } from "../tree/entry-cache.js";
import { routingFaultsOf } from "./addresses.js";
import { plainlySound } from "./plain-routes.js";
import { Shortlist } from "./shortlist.js";

export interface Scope {
  /** It must hide no value, since what it shows is remembered for everyone. */
  readonly whole: MailTree;
  /** As the asker may know it, so that an alias into another tenant's domain says nothing of that domain. */
  readonly reader: MailTree;
  readonly settings: RoutingSettings;
  readonly domains: readonly Entry[];
  readonly activity: ActivityTable;
}

/** Only what is switched on is listed. */
export interface Survey {
  /** Those that are not deleted. */
  readonly held: Record<"accounts" | "aliases", number>;
  readonly full: Shortlist<Entry>;
  readonly withoutPassword: Shortlist<Entry>;
  readonly expiring: Shortlist<Entry>;
  readonly broken: Shortlist<{ readonly entry: Entry; readonly faults: readonly string[] }>;
}

/** What an entry says for itself. */
interface Sketch {
  readonly kind: Kind | undefined;
  readonly isDeleted: boolean;
  readonly isSwitchedOn: boolean;
  readonly expiry: number | undefined;
  readonly hasPassword: boolean;
  readonly mayForward: boolean;
}

/** Before and after now. */
const EXPIRY_WINDOW_MS = 30 * 86_400_000;
/** In percent of the quota. */
export const NEARLY_FULL = 90;
const TURN_MS = 2;
/** Reading the clock costs as much as looking at an entry. */
const ENTRIES_PER_CLOCK = 32;

const sketches = new EntryCache<Sketch>();

function sketchOf(whole: MailTree, entry: Entry): Sketch {
  const known = sketches.get(entry);
  if (known) return known;
  const kind = whole.kindOf(entry);
  return sketches.set(entry, {
    kind,
    isDeleted: whole.flag(entry, "deleted"),
    isSwitchedOn: whole.flag(entry, "active"),
    expiry: whole.expiryOf(entry),
    hasPassword: entry.values(whole.tree.schema.system.userPassword).length > 0,
    mayForward: kind === "alias" || ["mailtreeForward", "maildrop"].some((name) => whole.text(entry, name)),
  });
}

/** Says when the work has held the event loop long enough. */
class Turns {
  private end = performance.now() + TURN_MS;

  get isOver(): boolean {
    return performance.now() > this.end;
  }

  async next(): Promise<void> {
    await setImmediate();
    this.end = performance.now() + TURN_MS;
  }
}

async function findBroken(
  { whole, reader, settings }: Scope,
  forwarders: readonly Entry[],
  broken: Survey["broken"],
): Promise<void> {
  const { tree } = reader;
  const turns = new Turns();
  for (let next = 0; next < forwarders.length; ) {
    const { version } = tree;
    const maps = new PostfixMaps(reader, settings);
    const isSound = plainlySound(whole, maps);
    while (next < forwarders.length && tree.version === version) {
      const entry = tree.find((forwarders[next++] as Entry).key);
      if (entry && !isSound(entry) && forwards(reader, entry)) {
        const faults = [...routingFaultsOf(maps, entry)];
        if (faults.length > 0) broken.add({ entry, faults });
      }
      if (turns.isOver) await turns.next();
    }
  }
}

/** Each list keeps its first `size`. */
export async function survey(scope: Scope, size: number): Promise<Survey> {
  const { whole, reader, domains } = scope;
  const found: Survey = {
    held: { accounts: 0, aliases: 0 },
    full: new Shortlist(size),
    withoutPassword: new Shortlist(size),
    expiring: new Shortlist(size),
    broken: new Shortlist(size),
  };
  const [turns, now] = [new Turns(), Date.now()];
  const isShown = (entry: Entry): boolean => reader === whole || reader.text(entry, "mail") !== undefined;
  const fullestFirst = rankOf(whole, scope.activity, "percent");
  let seen = 0;
  const forwarders: Entry[] = [];
  for (const domain of domains) {
    const isActive = whole.stateOf(domain) === "active";
    for (const entry of whole.below(domain)) {
      if (++seen % ENTRIES_PER_CLOCK === 0 && turns.isOver) await turns.next();
      const sketch = sketchOf(whole, entry);
      const { kind, expiry = Infinity } = sketch;
      if (sketch.isDeleted || (kind !== "account" && kind !== "alias")) continue;
      found.held[kind === "account" ? "accounts" : "aliases"]++;
      if (!isActive || !sketch.isSwitchedOn) continue;
      // What can still be prevented comes first.
      const wait = expiry - now;
      if (Math.abs(wait) <= EXPIRY_WINDOW_MS && isShown(entry))
        found.expiring.add(entry, wait > 0 ? wait : EXPIRY_WINDOW_MS - wait);
      if (wait <= 0) continue;
      if (sketch.mayForward) forwarders.push(entry);
      if (kind !== "account") continue;
      const rank = fullestFirst?.(entry) ?? 0;
      if (-rank >= NEARLY_FULL && isShown(entry)) found.full.add(entry, rank);
      if (!sketch.hasPassword && isShown(entry)) found.withoutPassword.add(entry);
    }
  }
  await findBroken(scope, forwarders, found.broken);
  return found;
}
