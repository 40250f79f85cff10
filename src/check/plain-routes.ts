/**
 * A quick way to see that most aliases are sound: each destination is a working mailbox, or is on another site.
 * It only ever says "sound". Whatever it does not recognise is for the model of Postfix, which takes far longer.
 */

import { isGroup } from "../mail/lists/groups.js";
import type { MailTree } from "../mail/mail-tree.js";
import { withFallback } from "../mail/routing/destinations.js";
import type { PostfixMaps } from "../mail/routing/maps.js";
import type { Entry } from "../tree/entry.js";
import { EntryCache } from "../tree/entry-cache.js";

/** Of an entry with one plain address, in its own domain, and no members by DN. */
interface Route {
  readonly destinations: readonly string[];
  /** An account that is switched on, with no forwarding and no transport of its own. */
  readonly isMailbox: boolean;
  readonly expiry: number;
}

/** With no tag, quotes, route or placeholder. */
const PLAIN_ADDRESS = /^\w[\w.-]{0,63}@[a-z\d][a-z\d.-]{0,250}[a-z\d]$/;

const routes = new EntryCache<Route | null>();

function readRoute(whole: MailTree, entry: Entry): Route | null {
  const [address = "", another] = whole.texts(entry, "mail");
  const isPlain =
    !another && PLAIN_ADDRESS.test(address) && address.endsWith(`@${whole.domainNameOf(entry)}`);
  if (!isPlain || isGroup(whole, entry)) return null;
  const destinations = whole.destinationsOf(entry).map((one) => one.toLowerCase());
  const isMailbox =
    destinations.length === 0 &&
    whole.kindOf(entry) === "account" &&
    whole.flag(entry, "active") &&
    !whole.flag(entry, "deleted") &&
    whole.ownMailboxSettings(entry).transport === undefined;
  return { destinations, isMailbox, expiry: whole.expiryOf(entry) ?? Infinity };
}

function routeOf(whole: MailTree, entry: Entry): Route | null {
  const known = routes.get(entry);
  return known === undefined ? routes.set(entry, readRoute(whole, entry)) : known;
}

/** `whole` must hide no value, since what it shows is remembered. Like `maps`, it is good only while the tree does not change. */
export function plainlySound(whole: MailTree, maps: PostfixMaps): (entry: Entry) => boolean {
  const { mail, settings } = maps;
  const domains = new Map<string, "delivers" | "elsewhere" | "unsure">();
  function judge(name: string): "delivers" | "elsewhere" | "unsure" {
    const domain = mail.domainNamed(name);
    if (!domain) return mail.aliasTargetOf(name) ? "unsure" : "elsewhere";
    const delivers =
      whole.stateOf(domain) === "active" &&
      !whole.flag(domain, "backupMx") &&
      !whole.transportOf(domain).startsWith("error");
    return delivers ? "delivers" : "unsure";
  }
  function endsWell(destination: string): boolean {
    const address = destination.includes("@")
      ? destination
      : withFallback(destination, settings).toLowerCase();
    if (!PLAIN_ADDRESS.test(address)) return false;
    const name = address.slice(address.indexOf("@") + 1);
    const verdict = domains.get(name) ?? domains.set(name, judge(name)).get(name);
    if (verdict !== "delivers") return verdict === "elsewhere" && !maps.rewrite(address);
    const [owner, another] = whole.holding("mail", address);
    const route = owner && !another ? routeOf(whole, owner) : null;
    return route?.isMailbox === true && route.expiry > Date.now();
  }
  return (entry) => {
    const { destinations = [] } = routeOf(whole, entry) ?? {};
    return (
      destinations.length > 0 &&
      destinations.length <= settings.expansionLimit &&
      destinations.every(endsWell)
    );
  };
}
