/**
 * Alias expansion, as Postfix's cleanup(8) does it. Postfix does not look for loops. It rewrites each result
 * again, stops at an address that has named itself, and gives up with 451 when it reaches a limit.
 */
import type { Entry } from "../../tree/entry.js";
import { type Address, joinAddress } from "../address.js";
import type { MailTree } from "../mail-tree.js";
import { forwards } from "./answers.js";
import { recipientOf, withoutTag } from "./destinations.js";
import type { PostfixMaps, Rewrite } from "./maps.js";
import { fillIn, isTemplate, LONGEST_FILLED, needsFilling } from "./placeholders.js";

/** virtual_alias_recursion_limit and virtual_alias_address_length_limit. */
const MAX_NESTING = 1000;
const MAX_LENGTH = 1000;
/** A longer loop is found when it reaches a limit. Looking further back at each step would take quadratic time. */
const SHORT_LOOP = 32;
/** Stands for every tag, and every name, that the site does not use. */
const UNUSED = "{any~name}";

export interface Step {
  readonly address: string;
  readonly parent: Step | undefined;
  /** How many rewrites in a row led here as their first result. That is the nesting which Postfix counts. */
  readonly nesting: number;
  /** Undefined for a final recipient. */
  rewrite?: Rewrite | undefined;
  next: readonly Step[];
}

export interface Failure {
  readonly cause: "loop" | "size" | "nesting" | "empty";
  /** From the start. In a loop, it ends where an entry is met again. */
  readonly path: readonly Step[];
}

export interface Expansion {
  readonly start: Step;
  /** Each once. Empty after a failure, since then nobody gets the message. */
  readonly recipients: readonly string[];
  readonly failure: Failure | undefined;
  /**
   * A loop in which a name grows until no placeholder takes it. Postfix sees that end as an unknown user, so it
   * accepts the message and then bounces it.
   */
  readonly runaway?: Failure | undefined;
}

function pathTo(last: Step): Step[] {
  const path: Step[] = [];
  for (let step: Step | undefined = last; step; step = step.parent) path.push(step);
  return path.reverse();
}

/** The path up to the second visit to the entry. */
function loopThrough(path: readonly Step[], entry: Entry | undefined): Failure {
  const [, again] = path.filter(({ rewrite }) => rewrite?.entry === entry);
  return { cause: "loop", path: path.slice(0, path.indexOf(again as Step) + 1) };
}

/**
 * A tag that grows at each turn never repeats an address, so such a loop shows only at a limit. Twice through
 * one entry is no proof, since an address in an alias domain does that too.
 */
function failureAt(last: Step, cause: Failure["cause"]): Failure {
  const path = pathTo(last);
  const visits = new Map<Entry | undefined, number>();
  for (const { rewrite } of path) {
    visits.set(rewrite?.entry, (visits.get(rewrite?.entry) ?? 0) + 1);
    if (visits.get(rewrite?.entry) === 3) return loopThrough(path, rewrite?.entry);
  }
  return { cause, path };
}

/** Whether the address has come round again with nothing on the way that would stop it the next time. */
function repeats(step: Step, stopped: ReadonlySet<string>): boolean {
  const key = step.address.toLowerCase();
  for (let above = step.parent, back = 0; above && back < SHORT_LOOP; above = above.parent, back++) {
    const earlier = above.address.toLowerCase();
    if (stopped.has(earlier)) return false;
    if (earlier === key) return true;
  }
  return false;
}

/** `onStep` may throw, to bound the work. */
export function expand(maps: PostfixMaps, address: string, onStep?: () => void): Expansion {
  const start: Step = { address: maps.qualified(address), parent: undefined, nesting: 0, next: [] };
  const failed = (failure: Failure): Expansion => ({ start, recipients: [], failure });
  const namedThemselves = new Set<string>();
  const recipients = new Map<string, string>();
  // Postfix counts before it drops duplicates.
  let count = 1;
  let overgrown: Step | undefined;
  const pending = [start];
  for (let step = pending.pop(); step; step = pending.pop()) {
    onStep?.();
    const key = step.address.toLowerCase();
    if (key.lastIndexOf("@") > LONGEST_FILLED) overgrown ??= step;
    if (!namedThemselves.has(key)) {
      if (step.nesting >= MAX_NESTING) return failed(failureAt(step, "nesting"));
      step.rewrite = maps.rewrite(step.address);
    }
    if (!step.rewrite) {
      if (!recipients.has(key)) recipients.set(key, step.address);
      continue;
    }
    const { entry, next } = step.rewrite;
    if (next.length === 0) return failed({ cause: "empty", path: pathTo(step) });
    if (next.some((one) => one.toLowerCase() === key)) namedThemselves.add(key);
    else if (repeats(step, namedThemselves)) return failed(loopThrough(pathTo(step), entry));
    count += next.length - 1;
    if (count > maps.settings.expansionLimit) return failed(failureAt(step, "size"));
    if (next.some((one) => one.length > MAX_LENGTH)) return failed(failureAt(step, "nesting"));
    maps.mail.tree.prefetch(next, (one) => maps.rewrite(one));
    const parent = step;
    step.next = next.map((one, index) => ({
      address: one,
      parent,
      nesting: index === 0 ? parent.nesting + 1 : 0,
      next: [],
    }));
    for (const one of step.next.toReversed()) pending.push(one);
  }
  const growth = overgrown && failureAt(overgrown, "nesting");
  const runaway = growth?.cause === "loop" ? growth : undefined;
  return { start, recipients: [...recipients.values()], failure: undefined, runaway };
}

/** What makes an address useless, whether Postfix gives up on it or not. */
export function faultOf({ failure, runaway }: Expansion): Failure | undefined {
  return failure ?? runaway;
}

/** In an alias domain, an address takes the primary's way, but for `%d` and that domain's own addresses. */
function spellingsThatDiffer(mail: MailTree, entry: Entry, address: Address): Address[] {
  const others = mail.spellingsOf(address).slice(1).map(recipientOf);
  if (others.length === 0) return [address];
  const fills = [entry, mail.owner(joinAddress("", address.domain))].some(
    (one) => one && needsFilling(mail.destinationsOf(one)),
  );
  return [address, ...others.filter(({ domain }) => fills || mail.domainNamed(domain))];
}

/**
 * The recipients that together take every way which leads through the entry. A tag can pass by an alias that
 * has another tag, and so loop where the plain address does not.
 */
export function probesOf(mail: MailTree, entry: Entry): string[] {
  return mail
    .addressesOf(entry)
    .flatMap((own) => spellingsThatDiffer(mail, entry, own))
    .flatMap((address) => {
      const { local, domain, text } = address;
      if (local === "") return joinAddress(UNUSED, domain).text;
      return withoutTag(address) ? text : [text, joinAddress(`${local}+${UNUSED}`, domain).text];
    });
}

/** For people, who never see the stand-in for a tag. */
export function shown(address: string): string {
  return address.replaceAll(UNUSED, "…");
}

/** For a catch-all that keeps the local part: its addresses that are lists in the domains to which it leads. */
export function namesPassedOnBy(mail: MailTree, entry: Entry): string[] {
  const [own] = mail.addressesOf(entry);
  if (own?.local !== "") return [];
  const locals = mail
    .recipientsOf(entry)
    .filter(isTemplate)
    .flatMap((template) => fillIn(template, joinAddress(UNUSED, own.domain)) ?? [])
    .flatMap((filled) => mail.domainNamed(mail.routed(recipientOf(filled)).domain) ?? [])
    .flatMap((domain) => mail.below(domain).filter((one) => forwards(mail, one)))
    .flatMap((list) => mail.addressesOf(list).flatMap(({ local }) => local || []));
  return [...new Set(locals)].flatMap((local) => mail.spellingsOf(joinAddress(local, own.domain)));
}
