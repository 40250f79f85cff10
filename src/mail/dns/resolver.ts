/** DNS lookups with three outcomes: records, none, and a LookupFailure, which says nothing about the records. */
import { Resolver } from "node:dns/promises";

/** An empty list stands for the system's resolvers. */
export type DnsServers = readonly string[] | "off";

export interface MailExchanger {
  readonly priority: number;
  /** Empty in the null MX of RFC 7505. */
  readonly host: string;
}

export interface Dns {
  /** Each record with its strings joined. */
  texts(name: string): Promise<string[]>;
  /** The preferred first. */
  exchangers(name: string): Promise<MailExchanger[]>;
  /** IPv4 and IPv6. */
  addresses(name: string): Promise<string[]>;
  aliasTarget(name: string): Promise<string | undefined>;
}

export class LookupFailure extends Error {}

/** EBADNAME is for a name that cannot exist, such as one with an empty label. */
const ABSENT = ["ENOTFOUND", "ENODATA", "EBADNAME"];
const CAUSES: Readonly<Record<string, string>> = {
  ETIMEOUT: "no answer came in time",
  ESERVFAIL: "the resolver answered SERVFAIL, which often means broken name servers or DNSSEC",
  EREFUSED: "the resolver refused the query",
  ECONNREFUSED: "the resolver cannot be reached",
};

/** Whoever owns a domain decides how many names its records lead to, and how slowly they are answered. */
const DEADLINE_MS = 20_000;

export function openDns(servers: DnsServers): Dns {
  const resolver = new Resolver({ timeout: 1500, tries: 2 });
  if (servers !== "off" && servers.length > 0) resolver.setServers(servers);
  const end = Date.now() + DEADLINE_MS;

  async function ask<T>(type: string, name: string, query: (name: string) => Promise<T[]>): Promise<T[]> {
    const failure = (cause: string): LookupFailure =>
      new LookupFailure(`the lookup of ${type} for ${name} failed: ${cause}`);
    if (servers === "off") throw failure("the setting dns.servers is off");
    if (Date.now() > end) throw failure("the check took too long");
    try {
      return await query.call(resolver, name);
    } catch (error) {
      const code = (error as NodeJS.ErrnoException).code ?? String(error);
      if (ABSENT.includes(code)) return [];
      throw failure(CAUSES[code] ?? code);
    }
  }

  return {
    texts: async (name) => (await ask("TXT", name, resolver.resolveTxt)).map((parts) => parts.join("")),
    exchangers: async (name) =>
      (await ask("MX", name, resolver.resolveMx))
        .map(({ priority, exchange }) => ({ priority, host: exchange.toLowerCase() }))
        .sort((left, right) => left.priority - right.priority || left.host.localeCompare(right.host)),
    addresses: async (name) =>
      (
        await Promise.all([
          ask("A", name, (one) => resolver.resolve4(one)),
          ask("AAAA", name, (one) => resolver.resolve6(one)),
        ])
      ).flat(),
    aliasTarget: async (name) => (await ask("CNAME", name, resolver.resolveCname))[0],
  };
}
