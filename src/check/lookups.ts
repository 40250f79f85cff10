/** Runs the searches of the generated client configuration, as those clients, and says which go wrong and why. */
import { grants } from "../access/privileges.js";
import type { Aspect } from "../access/rule.js";
import { explain, imaginedChannel } from "../directory/explain.js";
import { anonymous } from "../directory/logins/bind.js";
import { Paging } from "../directory/operations/search/paging.js";
import { search } from "../directory/operations/search/search.js";
import type { Actor, Site } from "../directory/site.js";
import { NO_CONTROLS } from "../ldap/controls.js";
import type { FoundEntry } from "../ldap/encode.js";
import { parseFilter } from "../ldap/filter-string.js";
import { LdapError } from "../ldap/result.js";
import { accountFilter, CLIENT_NAMES, CLIENTS, type Client } from "../mail/clients/client.js";
import { DOVECOT_USER_ATTRIBUTES } from "../mail/clients/dovecot.js";
import { POSTFIX_MAPS, type PostfixMap } from "../mail/clients/postfix.js";
import { LISTINGS, serviceName } from "../mail/clients/service-accounts.js";
import type { Kind, MailTree, State } from "../mail/mail-tree.js";
import { EMPTY_NAME, type Name } from "../schema/name.js";
import { toDisplay } from "../text/bytes.js";
import { showPlace } from "../text/input-error.js";
import type { Entry } from "../tree/entry.js";
import { type Finding, Tally } from "./finding.js";

interface Lookup extends Omit<PostfixMap, "about"> {
  readonly client: Client;
  readonly what: string;
  readonly kinds: readonly Kind[];
  /** Of the entries that it is to find. Without it, the active ones. */
  readonly state?: State;
  /** Whether the client then binds as the entry. */
  readonly binds?: boolean;
}

function postfix(map: keyof typeof POSTFIX_MAPS, ...kinds: Kind[]): Lookup {
  return { client: "postfix", what: `${map}.cf`, kinds, ...POSTFIX_MAPS[map] };
}

function login(client: Client, filter: string, ...attributes: string[]): Lookup {
  return { client, what: "login", kinds: ["account"], filter, attributes, binds: true };
}

const LOOKUPS: readonly Lookup[] = [
  postfix("domains", "domain"),
  postfix("relay", "domain"),
  postfix("nexthop", "domain"),
  postfix("accounts", "account"),
  postfix("maildirs", "account"),
  postfix("uids", "account"),
  postfix("gids", "account"),
  postfix("accountsmap", "account", "relocated"),
  postfix("aliases", "alias"),
  postfix("transport", "account"),
  { ...postfix("inactive", "domain"), state: "inactive" },
  postfix("quota", "account"),
  postfix("relocated", "relocated"),
  postfix("recipients", "relocated"),
  postfix("senders", "account", "alias", "relocated"),
  {
    client: "dovecot",
    what: "user lookup",
    kinds: ["account"],
    filter: accountFilter("%s"),
    attributes: DOVECOT_USER_ATTRIBUTES,
  },
  {
    client: "dovecot",
    what: "home for Sieve",
    kinds: ["account"],
    filter: accountFilter("%s"),
    attributes: ["entryUUID"],
  },
  login("dovecot", accountFilter("%s", "doveadm"), "mail"),
  login("saslauthd", accountFilter("%s", "doveadm")),
  login("courier", accountFilter("%s"), "homeDirectory", "mailbox"),
  login("roundcube", accountFilter("%s")),
];

/** Access rules tell entries apart by their place and class, so a spread of entries meets every rule. */
const SAMPLE_SIZE = 1000;

function sample(entries: readonly Entry[]): Entry[] {
  const step = Math.ceil(entries.length / SAMPLE_SIZE);
  return entries.filter((_, index) => index % step === 0);
}

function run(
  site: Site,
  mail: MailTree,
  actor: Actor,
  { filter, attributes, scope }: Omit<PostfixMap, "about">,
  key: string,
): FoundEntry[] {
  const escaped = key.replace(/[*()\\\0]/g, (one) => `\\${one.charCodeAt(0).toString(16).padStart(2, "0")}`);
  const request = {
    kind: "search",
    dn: mail.base.dn,
    scope: scope ?? "subtree",
    sizeLimit: 0,
    timeLimit: 0,
    typesOnly: false,
    filter: parseFilter(filter.split(/%[sd]/).join(escaped)),
    attributes: attributes.length > 0 ? attributes : ["1.1"],
  } as const;
  const results = search(site, mail.tree, actor, request, {
    controls: NO_CONTROLS,
    paging: new Paging(),
    now: () => 0,
  });
  return [...results].filter((found) => found !== undefined);
}

function whyDenied(
  site: Site,
  mail: MailTree,
  actor: Actor,
  entry: Entry,
  privilege: "auth" | "search" | "read",
  name: string,
): string | undefined {
  const aspect: Aspect | undefined = name === "entry" ? name : site.schema.describe(name);
  if (!aspect) return undefined;
  const { privileges, steps } = explain(site, mail.tree, {
    as: actor.name,
    channel: actor.channel,
    entry,
    aspect,
  });
  if (grants(privileges, privilege)) return undefined;
  const place = steps.at(-1)?.clause?.place ?? steps.at(-1)?.rule.place;
  return `${place ? showPlace(place) : "no rule"} gives ${toDisplay(actor.name.dn) || "anonymous"} ${place ? "no " : ""}${privilege} access to ${name}`;
}

/** Undefined if the client gets what the root would. */
function whyFails(
  site: Site,
  mail: MailTree,
  actor: Actor,
  lookup: Lookup,
  entry: Entry,
): string | undefined {
  const key =
    mail.kindOf(entry) === "domain" ? mail.domainNameOf(entry) : (mail.addressesOf(entry)[0]?.text ?? "");
  const expected = run(site, mail, { ...actor, isRoot: true, isLocal: true }, lookup, key);
  if (!expected.some(({ dn }) => dn === entry.dn)) return undefined;
  try {
    if (JSON.stringify(run(site, mail, actor, lookup, key)) === JSON.stringify(expected)) {
      const hasPassword = lookup.binds && mail.texts(entry, "userPassword").length > 0;
      return hasPassword
        ? whyDenied(site, mail, { ...actor, name: EMPTY_NAME }, entry, "auth", "userPassword")
        : undefined;
    }
  } catch (error) {
    if (!(error instanceof LdapError)) throw error;
    const base = mail.tree.find(mail.base.key);
    return (
      (base && whyDenied(site, mail, actor, base, "search", "entry")?.concat(" of o=hosting")) ??
      `the search is refused: ${error.reason ?? error.message}`
    );
  }
  const searched = [...lookup.filter.matchAll(/\((\w+)=/g)].map(([, name = ""]) =>
    whyDenied(site, mail, actor, entry, "search", name),
  );
  const read = ["entry", ...lookup.attributes].map((name) =>
    whyDenied(site, mail, actor, entry, "read", name),
  );
  return [...searched, ...read].find(Boolean) ?? "the access rules hide some of the values";
}

/** Whatever else keeps accounts out of the list shows in the lookups of single ones. */
function whyListingFails(site: Site, mail: MailTree, actor: Actor, client: Client): string | undefined {
  try {
    run(site, mail, actor, { filter: accountFilter("*"), attributes: [] }, "");
    return undefined;
  } catch (error) {
    if (!(error instanceof LdapError)) throw error;
    if (error.code !== "sizeLimitExceeded") return undefined;
    const dn = toDisplay(actor.name.dn);
    return dn
      ? `there are more accounts than one search may return to ${dn}; set limits.exempt_services = yes, or give it size=unlimited in the first "limits" line of slapd.conf`
      : `there are more accounts than one anonymous search may return; run "mailtree client-config ${client}" to make a service account`;
  }
}

export interface Failure {
  /** Such as "Dovecot's login". */
  readonly what: string;
  readonly cause: string;
  /** Undefined if no one entry is to blame. */
  readonly entry?: Entry;
}

/** What goes wrong for the client if it binds as `name`, which may be empty. */
export function failingLookups(
  site: Site,
  mail: MailTree,
  entries: readonly Entry[],
  client: Client,
  name: Name,
): Failure[] {
  const nobody = anonymous(imaginedChannel(0), 3);
  const actor = { ...nobody, name };
  const failures: Failure[] = [];
  const note = (what: string, cause: string | undefined, entry?: Entry): void => {
    if (cause) failures.push({ what: `${CLIENT_NAMES[client]}'s ${what}`, cause, ...(entry && { entry }) });
  };
  const account = mail.tree.find(name.key);
  if (account) note("bind", whyDenied(site, mail, nobody, account, "auth", "userPassword"));
  const samples = new Map<string, Entry[]>();
  for (const lookup of LOOKUPS.filter((one) => one.client === client)) {
    const { state = "active" } = lookup;
    for (const kind of lookup.kinds) {
      const some =
        samples.get(state + kind) ??
        sample(entries.filter((entry) => mail.kindOf(entry) === kind && mail.stateOf(entry) === state));
      samples.set(state + kind, some);
      for (const entry of some) note(lookup.what, whyFails(site, mail, actor, lookup, entry), entry);
    }
  }
  // Few sites have Courier, and its service account is the only sign of it.
  if (LISTINGS[client] && (account || client === "dovecot"))
    note(`list of users (${LISTINGS[client]})`, whyListingFails(site, mail, actor, client));
  return failures;
}

/** A client binds as its service account, if it has one. */
export function checkLookups(
  site: Site,
  mail: MailTree,
  entries: readonly Entry[],
  isOpen: boolean,
): Finding[] {
  const hasAddresses = entries.some((entry) => mail.kindOf(entry) && mail.stateOf(entry) === "active");
  const unset: Finding[] = [];
  const failures: Failure[] = [];
  for (const client of CLIENTS) {
    const name = serviceName(site, client);
    const hasAccount = mail.tree.find(name.key) !== undefined;
    if (isOpen || hasAccount) {
      failures.push(...failingLookups(site, mail, entries, client, hasAccount ? name : EMPTY_NAME));
    } else if (hasAddresses && (client === "postfix" || client === "dovecot")) {
      unset.push({
        kind: "no-service-account",
        message: `${CLIENT_NAMES[client]}'s lookups would fail: anonymous reading is closed, and it has no service account; run "mailtree client-config ${client}"`,
      });
    }
  }
  return [...unset, ...findingsOf(failures)];
}

/** The failures on entries make one finding for each cause, with the first such entry as its example. */
function findingsOf(failures: readonly Failure[]): Finding[] {
  const causes = new Tally<string>();
  const affected = new Map<string, Set<string>>();
  const findings: Finding[] = [];
  for (const { what, cause, entry } of failures) {
    if (!entry) {
      findings.push({ kind: "lookup", message: `${what} would fail: ${cause}` });
      continue;
    }
    if (!affected.has(cause)) causes.add(cause, entry);
    affected.set(cause, (affected.get(cause) ?? new Set<string>()).add(what));
  }
  for (const [cause, who] of causes.described()) {
    const what = [...(affected.get(cause) ?? [])].join(", ");
    findings.push({ kind: "lookup", message: `${what} would fail, as for ${who}: ${cause}` });
  }
  return findings;
}
