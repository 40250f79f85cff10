/**
 * Reads an SPF record with all that it includes (RFC 7208). A receiver stops at the first match, and so may never
 * meet a fault; this reads on, to find the faults that hit other senders.
 */
import { BlockList, isIP } from "node:net";
import type { Dns } from "./resolver.js";

/** Undefined where it depends on the message, or on a reverse lookup. */
type Test = (ip: string) => boolean | undefined;

export interface Directive {
  readonly text: string;
  readonly qualifier: string;
  readonly matches: Test;
}

export interface Walk {
  readonly dns: Dns;
  readonly faults: string[];
  lookups: number;
  /** The names that gave no record. */
  readonly voids: string[];
}

/** Section 4.6.4. */
const MOST_LOOKUPS = 10;
const MOST_EXCHANGERS = 10;

const MECHANISM =
  /^([-+~?]?)(all|include|a|mx|ptr|ip4|ip6|exists)(?::([!-~]+?))?(?:\/(\d+))?(?:\/\/(\d+))?$/i;
const MODIFIER = /^([a-z][\w.-]*)=([!-~]*)$/i;
const DOMAIN_SPEC = /%|\.(?!\d+\.?$)[a-z\d-]+\.?$/i;
const UNKNOWN: Test = () => undefined;

export async function spfRecordsOf(dns: Dns, domain: string): Promise<string[]> {
  return (await dns.texts(domain)).filter((text) => /^v=spf1(?: |$)/i.test(text));
}

/** The qualifier of the first match: "?" if there is none, and undefined if that cannot be told. */
export function resultFor(directives: readonly Directive[], ip: string): string | undefined {
  for (const { qualifier, matches } of directives) {
    const isMatch = matches(ip);
    if (isMatch !== false) return isMatch && qualifier;
  }
  return "?";
}

function within(networks: readonly string[], bits4: number, bits6: number): Test {
  const lists = { ipv4: new BlockList(), ipv6: new BlockList() };
  const familyOf = (ip: string): "ipv4" | "ipv6" => (isIP(ip) === 4 ? "ipv4" : "ipv6");
  for (const ip of networks) lists[familyOf(ip)].addSubnet(ip, isIP(ip) === 4 ? bits4 : bits6, familyOf(ip));
  return (ip) => lists[familyOf(ip)].check(ip, familyOf(ip));
}

/** Whether the name is to be looked up. The limit also ends a circle of includes. */
function spend(walk: Walk, name: string): boolean {
  if (++walk.lookups === MOST_LOOKUPS + 1)
    walk.faults.push(`it takes more than ${MOST_LOOKUPS} DNS lookups, at which receivers give up`);
  return walk.lookups <= MOST_LOOKUPS && !name.includes("%");
}

async function follow(walk: Walk, name: string): Promise<Directive[]> {
  const unknown = [{ text: `redirect=${name}`, qualifier: "?", matches: UNKNOWN }];
  if (!spend(walk, name)) return unknown;
  const [record, second] = await spfRecordsOf(walk.dns, name);
  if (record !== undefined && second === undefined) return readPolicy(walk, name, record);
  walk.faults.push(`it refers to ${name}, which has ${record ? "more than one" : "no"} SPF record`);
  return unknown;
}

async function addressesFor(walk: Walk, kind: string, name: string): Promise<string[]> {
  const { dns } = walk;
  const hosts = kind === "a" ? [name] : (await dns.exchangers(name)).map(({ host }) => host).filter(Boolean);
  if (hosts.length > MOST_EXCHANGERS) walk.faults.push(`${name} has more than ${MOST_EXCHANGERS} MX records`);
  const found = (
    await Promise.all(hosts.slice(0, MOST_EXCHANGERS).map((host) => dns.addresses(host)))
  ).flat();
  if ((kind === "a" ? found : hosts).length === 0) walk.voids.push(name);
  return found;
}

/** Undefined for what is no mechanism. */
async function readMechanism(walk: Walk, domain: string, text: string): Promise<Directive | undefined> {
  const [, sign, word, value, first, second] = MECHANISM.exec(text) ?? [];
  const kind = word?.toLowerCase();
  const directive = (matches: Test): Directive => ({ text, qualifier: sign || "+", matches });
  if (kind === "ip4" || kind === "ip6") {
    const [family, most] = kind === "ip4" ? [4, 32] : [6, 128];
    const bits = Number(first ?? most);
    if (!value || isIP(value) !== family || value.includes("%") || bits > most || second) return undefined;
    return directive(within([value], bits, bits));
  }
  if (!kind || (value !== undefined && !DOMAIN_SPEC.test(value))) return undefined;
  const name = value ?? domain;
  if (kind === "a" || kind === "mx") {
    const [bits4, bits6] = [Number(first ?? 32), Number(second ?? 128)];
    if (bits4 > 32 || bits6 > 128) return undefined;
    return directive(
      spend(walk, name) ? within(await addressesFor(walk, kind, name), bits4, bits6) : UNKNOWN,
    );
  }
  if (first || second) return undefined;
  if (kind === "all") return value ? undefined : directive(() => true);
  if (kind !== "ptr" && !value) return undefined;
  if (kind !== "include") {
    spend(walk, name);
    return directive(UNKNOWN);
  }
  const included = await follow(walk, name);
  return directive((ip) => {
    const result = resultFor(included, ip);
    return result === undefined ? undefined : result === "+";
  });
}

export function isAll(term: string): boolean {
  return /^[-+~?]?all$/i.test(term);
}

export async function readPolicy(walk: Walk, domain: string, record: string): Promise<Directive[]> {
  const directives: Directive[] = [];
  const targets = new Map<string, string>();
  const isEnded = (): boolean => directives.some(({ text }) => isAll(text));
  const reject = (term: string): void =>
    void walk.faults.push(`"${term}" in the record of ${domain} is not valid SPF`);
  for (const term of record.split(" ").slice(1).filter(Boolean)) {
    const [, word, target = ""] = MODIFIER.exec(term) ?? [];
    const modifier = word?.toLowerCase();
    if (modifier === "redirect" || modifier === "exp") {
      if (targets.has(modifier)) walk.faults.push(`the record of ${domain} has ${modifier}= twice`);
      else if (DOMAIN_SPEC.test(target)) targets.set(modifier, target);
      else reject(term);
    }
    if (modifier) continue;
    // What follows "all" is never looked up, but must be valid all the same (section 4.6).
    const spent: Walk = { ...walk, lookups: Infinity };
    const directive = await readMechanism(isEnded() ? spent : walk, domain, term);
    if (!directive) reject(term);
    else if (!isEnded()) directives.push(directive);
  }
  const redirect = targets.get("redirect");
  return redirect === undefined || isEnded()
    ? directives
    : [...directives, ...(await follow(walk, redirect))];
}
