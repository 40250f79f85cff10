/**
 * Looks through whole domains for addresses that need attention. It runs in the server too, so it gives way to
 * lookups, and follows an alias through the model of Postfix only if the alias is not plainly sound.
 */

import { setImmediate } from "node:timers/promises";
import { isGroup } from "../mail/lists/groups.js";
import type { Kind, MailTree } from "../mail/mail-tree.js";
import { forwards } from "../mail/routing/answers.js";
import { type RoutingSettings, withFallback } from "../mail/routing/destinations.js";
import { PostfixMaps } from "../mail/routing/maps.js";
import { rankOf } from "../mail/usage/filter.js";
import type { ActivityTable } from "../mail/usage/table.js";
import type { Entry } from "../tree/entry.js";
import { EntryCache } from "../tree/entry-cache.js";
import { routingFaultsOf } from "./addresses.js";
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
  /** Undefined unless it has just one, which is plain and in its own domain. A group of DNs has none. */
  readonly address: string | undefined;
  readonly hasTransport: boolean;
  readonly destinations: readonly string[];
}

/** Before and after now. */
const EXPIRY_WINDOW_MS = 30 * 86_400_000;
const NEARLY_FULL = 90;
const TURN_MS = 2;
/** With no tag, quotes, route or placeholder. */
const PLAIN_ADDRESS = /^\w[\w.-]{0,63}@[a-z\d][a-z\d.-]{0,250}[a-z\d]$/;
const NONE: readonly string[] = [];

const sketches = new EntryCache<Sketch>();

function sketchOf(whole: MailTree, entry: Entry): Sketch {
  const known = sketches.get(entry);
  if (known) return known;
  const [address = "", another] = whole.texts(entry, "mail");
  const isPlain =
    !another && PLAIN_ADDRESS.test(address) && address.endsWith(`@${whole.domainNameOf(entry)}`);
  const destinations = whole.destinationsOf(entry);
  return sketches.set(entry, {
    kind: whole.kindOf(entry),
    isDeleted: whole.flag(entry, "deleted"),
    isSwitchedOn: whole.flag(entry, "active"),
    expiry: whole.expiryOf(entry),
    hasPassword: entry.values(whole.tree.schema.system.userPassword).length > 0,
    address: isPlain && !isGroup(whole, entry) ? address.toLowerCase() : undefined,
    hasTransport: whole.ownMailboxSettings(entry).transport !== undefined,
    destinations: destinations.length > 0 ? destinations : NONE,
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

/** `mailboxes` are addresses at which mail is known to end in a mailbox. */
async function findBroken(
  { whole, reader, settings }: Scope,
  forwarders: readonly Entry[],
  mailboxes: ReadonlySet<string>,
  broken: Survey["broken"],
): Promise<void> {
  const { tree } = reader;
  let [maps, version] = [new PostfixMaps(reader, settings), tree.version];
  const endsWell = (destination: string): boolean => {
    if (mailboxes.has(destination)) return true;
    const address = withFallback(destination, settings).toLowerCase();
    if (!PLAIN_ADDRESS.test(address)) return false;
    const domain = address.slice(address.indexOf("@") + 1);
    if (reader.domainNamed(domain) ?? reader.aliasTargetOf(domain)) return mailboxes.has(address);
    return !maps.rewrite(address);
  };
  const turns = new Turns();
  for (const entry of forwarders) {
    if (turns.isOver) await turns.next();
    if (tree.version !== version) [maps, version] = [new PostfixMaps(reader, settings), tree.version];
    const { address, destinations } = sketchOf(whole, entry);
    const isShort = destinations.length > 0 && destinations.length <= settings.expansionLimit;
    if (address && isShort && destinations.every(endsWell)) continue;
    const current = tree.get(entry.id);
    const faults = current && forwards(reader, current) ? [...routingFaultsOf(maps, current)] : [];
    if (faults.length > 0) broken.add({ entry, faults });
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
  const mailboxes = new Set<string>();
  const forwarders: Entry[] = [];
  for (const domain of domains) {
    const isActive = whole.stateOf(domain) === "active";
    const delivers = !whole.flag(domain, "backupMx") && !whole.transportOf(domain).startsWith("error");
    for (const entry of whole.below(domain)) {
      if (turns.isOver) await turns.next();
      const sketch = sketchOf(whole, entry);
      const { kind, expiry = Infinity, address } = sketch;
      if (sketch.isDeleted || (kind !== "account" && kind !== "alias")) continue;
      found.held[kind === "account" ? "accounts" : "aliases"]++;
      if (!isActive || !sketch.isSwitchedOn) continue;
      // What can still be prevented comes first.
      const wait = expiry - now;
      if (Math.abs(wait) <= EXPIRY_WINDOW_MS && isShown(entry))
        found.expiring.add(entry, wait > 0 ? wait : EXPIRY_WINDOW_MS - wait);
      if (wait <= 0) continue;
      if (kind === "alias" || sketch.destinations.length > 0) forwarders.push(entry);
      else if (address && delivers && !sketch.hasTransport) mailboxes.add(address);
      if (kind !== "account") continue;
      const rank = fullestFirst?.(entry) ?? 0;
      if (-rank >= NEARLY_FULL && isShown(entry)) found.full.add(entry, rank);
      if (!sketch.hasPassword && isShown(entry)) found.withoutPassword.add(entry);
    }
  }
  await findBroken(scope, forwarders, mailboxes, found.broken);
  return found;
}
