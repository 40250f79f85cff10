/**
 * Refuses a write after which Postfix would answer 451 for an address that it took mail for before. A loop that
 * is there already, as after an import, does not stand in the way of its repair.
 *
 * A new loop passes through an address that the write changed, but perhaps only with some tag. That tag then
 * comes from an alias further up, so those are tried too, which also finds a list that grows past the limit.
 *
 * An address that expires may leave its mail to a catch-all, with no write to refuse. So the check is repeated for
 * each such moment that lies ahead.
 */

import type { Transition } from "../../directory/overlays/overlay.js";
import type { Review } from "../../directory/review.js";
import type { Entry } from "../../tree/entry.js";
import type { Address } from "../address.js";
import { showExpiry } from "../expiry.js";
import { isGroup, memberDnsOf } from "../lists/groups.js";
import { MailError } from "../mail-error.js";
import { MailTree } from "../mail-tree.js";
import { rolesHeldBy } from "../tenants/roles.js";
import { forwards } from "./answers.js";
import { baseOf, type RoutingSettings, recipientOf } from "./destinations.js";
import { type Expansion, expand, type Failure, faultOf, probesOf, shown } from "./expansion.js";
import { PostfixMaps } from "./maps.js";
import { isTemplate } from "./placeholders.js";
import { guardedListsIn } from "./posters.js";

/** Lookups wait while a write is checked, so a tenant's check is bounded. The root's is not. */
const MAX_STEPS = 200_000;
/** After so many more steps, whoever writes, later expiries go unchecked. */
const MAX_STEPS_AHEAD = 50_000;

/** The tree as it will be at some moment, if nobody changes it. */
class TreeAt extends MailTree {
  readonly moment: number;
  /** The first later moment at which an address that was looked at leaves its mail to another. */
  next = Infinity;

  constructor({ tree, base }: MailTree, moment: number) {
    super(tree, base);
    this.moment = moment;
  }

  override hasExpired(entry: Entry): boolean {
    const expiry = this.expiryOf(entry) ?? Infinity;
    if (expiry <= this.moment) return true;
    if (expiry < this.next && !this.staysListed(entry)) this.next = expiry;
    return false;
  }
}

export class LoopError extends MailError {
  /** The addresses on the way. */
  readonly addresses: readonly string[];

  constructor(addresses: readonly string[], cause: string, advice?: string) {
    super(cause, advice);
    this.addresses = addresses;
  }
}

/** All that an entry itself contributes to the maps. */
function routingOf(mail: MailTree, entry: Entry | undefined): string {
  if (!entry || !mail.isHosted(entry)) return "";
  return [
    mail.kindOf(entry),
    mail.domainNameOf(entry),
    mail.flag(entry, "active"),
    mail.expiryOf(entry),
    isGroup(mail, entry),
    memberDnsOf(mail, entry),
    mail.flag(entry, "deleted"),
    mail.flag(entry, "inactiveToCatchAll"),
    mail.texts(entry, "mail"),
    mail.destinationsOf(entry),
    mail.texts(entry, "mailtreeAliasDomain"),
  ].join("\n");
}

export function changesRouting(mail: MailTree, { before, after }: Transition): boolean {
  return routingOf(mail, before) !== routingOf(mail, after);
}

/** The domains whose entries now answer for names that they did not answer for before. */
function gainingNames(mail: MailTree, before: Entry | undefined, after: Entry): Entry[] {
  const [had, has] = [mail.texts(before, "mailtreeAliasDomain"), mail.texts(after, "mailtreeAliasDomain")];
  // Their own catch-alls get what this domain does not answer for.
  const aliases = [...had, ...has].flatMap((name) => mail.domainNamed(name.toLowerCase()) ?? []);
  if (mail.stateOf(after) !== "active") return aliases;
  const wasOff =
    !before || before.key !== after.key || !mail.flag(before, "active") || mail.flag(before, "deleted");
  const gains =
    wasOff ||
    has.some((name) => !had.includes(name)) ||
    mail.flag(before, "inactiveToCatchAll") !== mail.flag(after, "inactiveToCatchAll");
  return gains ? [after, mail.aliasTargetOf(mail.domainNameOf(after)) ?? [], aliases].flat() : aliases;
}

/** The entries, as they were or are, whose addresses may now lead somewhere else. */
function changedEntries(mail: MailTree, transition: Transition): Entry[] {
  const { before, after } = transition;
  if (!changesRouting(mail, transition)) return [];
  if (after && mail.kindOf(after) === "domain")
    return gainingNames(mail, before, after).flatMap((domain) => mail.below(domain));
  // A member that comes back makes its groups grow.
  return [before, after, ...(after ? mail.groupsListing(after) : [])].filter((entry) => entry !== undefined);
}

function holdersOf({ mail, settings }: PostfixMaps, base: Address): Entry[] {
  const bare = mail.spellingsOf(base).includes(`${base.local}@${settings.myorigin}`) ? [base.local] : [];
  return [...mail.spellingsOf(base), ...bare].flatMap((text) => mail.naming(text));
}

/** Such a catch-all sends each name somewhere else, so one name cannot stand for all. */
function keepsLocalPart(mail: MailTree, entry: Entry): boolean {
  return mail.nameOf(entry).startsWith("@") && mail.recipientsOf(entry).some(isTemplate);
}

function allThatForward(mail: MailTree): Entry[] {
  mail.tree.requireWhole();
  return mail.domains().flatMap((domain) => mail.below(domain).filter((entry) => forwards(mail, entry)));
}

/** The changed addresses that lead on, and then every alias that leads to them. */
function probesAfter(maps: PostfixMaps, transitions: readonly Transition[]): Set<string> {
  const { mail } = maps;
  const leadsOn = (probe: string): boolean => {
    const entry = maps.rewrite(probe)?.entry;
    // An account's further addresses lead on to its first.
    return entry !== undefined && (forwards(mail, entry) || mail.addressesOf(entry).length > 1);
  };
  mail.tree.prefetch(transitions, (transition) => changedEntries(mail, transition));
  const changed = transitions.flatMap((transition) => changedEntries(mail, transition));
  const starts = changed.some((entry) => keepsLocalPart(mail, entry)) ? allThatForward(mail) : [];
  const probes = new Set([...changed, ...starts].flatMap((entry) => probesOf(mail, entry)).filter(leadsOn));
  const [seen, followed] = [new Set<string>(), new Set<Entry>()];
  for (const probe of probes) {
    const base = baseOf(probe);
    const groups = mail.owners(recipientOf(probe)).flatMap((owner) => mail.groupsListing(owner));
    const holders = [...groups, ...(seen.has(base.text) ? [] : holdersOf(maps, base))];
    seen.add(base.text);
    for (const holder of holders.filter((one) => !followed.has(one))) {
      followed.add(holder);
      if (forwards(mail, holder)) for (const one of probesOf(mail, holder)) probes.add(one);
    }
  }
  return probes;
}

/** From the entry that is met again, with each address on the way that is not simply an entry's name. */
function cycleOf(mail: MailTree, { path }: Failure): string[] {
  const last = path.at(-1)?.rewrite?.entry;
  const steps = path.slice(path.findIndex(({ rewrite }) => rewrite?.entry === last));
  return steps.flatMap(({ address, rewrite }, index) => {
    const name = rewrite ? mail.nameOf(rewrite.entry) : address;
    return index === 0 || name === address.toLowerCase() ? name : [shown(address), name];
  });
}

/** `mayKnow` says of a domain whether its addresses may be named to the writer. */
function errorFor(
  maps: PostfixMaps,
  failure: Failure,
  mayKnow: (domain: string) => boolean,
  when: string,
): LoopError {
  const { mail, settings } = maps;
  const isKnown = (text: string): boolean => mayKnow(mail.routed(recipientOf(text)).domain);
  const names = failure.path.flatMap(({ rewrite }) => (rewrite ? mail.nameOf(rewrite.entry) : []));
  if (failure.cause === "loop") {
    const way = cycleOf(mail, failure)
      .map((name) => (isKnown(name) ? name : "another domain"))
      .filter((name, index, all) => name !== "another domain" || name !== all[index - 1]);
    return new LoopError(names, `${when}that makes a loop: ${way.join(" -> ")}`);
  }
  const [first = ""] = names;
  const who = isKnown(first) ? first : "an alias in another domain";
  if (failure.cause === "empty")
    return new LoopError(
      names,
      `${when}${who} would lead to a destination with no address, and Postfix would refuse its mail`,
    );
  if (failure.cause === "nesting")
    return new LoopError(
      names,
      `${when}${who} would pass through too many aliases, and Postfix would refuse its mail`,
    );
  return new LoopError(
    names,
    `${when}${who} would expand to more than ${settings.expansionLimit} addresses, and Postfix would refuse its mail`,
    isKnown(first) ? "the limit is the setting aliases.expansion_limit" : "ask the site's administrator",
  );
}

/**
 * A list that limits its posters closes every alias which leads to it. So a member who forwarded their mail to one
 * would close the lists that they are on.
 */
function refuseClosing(
  maps: PostfixMaps,
  review: Review,
  expansion: Expansion,
  before: () => Expansion,
): void {
  const { mail } = maps;
  const { actor, transitions } = review;
  const start = expansion.start.rewrite?.entry;
  if (actor.isRoot || !start || start.key === actor.name.key) return;
  const lists = guardedListsIn(maps, expansion).filter(
    ({ list }) => !transitions.some(({ after }) => after === list),
  );
  if (lists.length === 0) return;
  if (rolesHeldBy(mail, actor).some((role) => mail.domainOf(role) === mail.domainOf(start))) return;
  const known = review.asBefore(() => guardedListsIn(maps, before()).map(({ list }) => list.id));
  if (lists.some(({ list }) => !known.includes(list.id)))
    throw new MailError(
      "that leads to a list which limits its posters, so the lists that this address is on would refuse their mail",
    );
}

function newFailureIn(maps: PostfixMaps, review: Review, onStep: () => void): Failure | undefined {
  const { mail, settings } = maps;
  const probes = [...probesAfter(maps, review.transitions)];
  mail.tree.prefetch(probes, (probe) => expand(maps, probe));
  const earlier = new PostfixMaps(mail, settings);
  for (const probe of probes) {
    const [expansion, before] = [
      expand(maps, probe, onStep),
      (): Expansion => expand(earlier, probe, onStep),
    ];
    if (faultOf(expansion) && !faultOf(review.asBefore(before))) return faultOf(expansion);
    refuseClosing(maps, review, expansion, before);
  }
  return undefined;
}

/** `mail` shows the whole tree, since a loop may pass through other tenants. */
export function refuseNewLoops(mail: MailTree, settings: RoutingSettings, review: Review): void {
  const { actor, transitions } = review;
  const now = Date.now();
  let [steps, stepsAhead] = [0, 0];
  const onStep = (): void => {
    if (++steps > MAX_STEPS && !actor.isRoot)
      throw new MailError(
        "too many aliases depend on that address to check them all",
        "ask the site's administrator",
      );
  };
  for (let moment = now; moment < Infinity && stepsAhead < MAX_STEPS_AHEAD; ) {
    const view = new TreeAt(mail, moment);
    const maps = new PostfixMaps(view, settings);
    const failure = newFailureIn(maps, review, moment === now ? onStep : () => void stepsAhead++);
    if (failure) {
      const own = [mail.tree.find(actor.name.key) ?? [], mail.rolesOf(actor.name.key)].flat();
      const mayKnow = (name: string): boolean =>
        actor.isRoot || own.some((one) => mail.domainNameOf(one) === name);
      // The date may be another tenant's.
      const date = actor.isRoot ? ` (${showExpiry(moment)})` : "";
      throw errorFor(maps, failure, mayKnow, moment === now ? "" : `once an address has expired${date}, `);
    }
    stepsAhead += transitions.length;
    moment = view.next;
  }
}
