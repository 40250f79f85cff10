/**
 * Postfix is the oracle for routing, as slapd is for the protocol. A seed names one site, and the host it is on.
 * For a long run: ROUTING_SEED=1 ROUTING_SITES=200 npx vitest run test/mail/routing/random
 */
import { afterAll, beforeAll, describe, expect, it, vi } from "vitest";
import { dice } from "../../differential/random/dice.js";
import { describeWith } from "../../peers/installed.js";
import { loggedIn } from "../../web/site.js";
import { MAIL_HOST } from "../clients/site.js";
import { DOMAINS, EXPIRIES, namesFrom, PASSWORD, PEOPLE, randomChange } from "./harness/changes.js";
import { STRANGER, startHost, withPolicy } from "./harness/host.js";
import { empty, entriesOf, force, replaceAll, unguarded, WAYS, waysOf } from "./harness/ways.js";

// Only for commands in this process, which show Postfix what the real program has refused.
vi.mock("../../../dist/mail/routing/loops.js", async (original) => ({
  ...(await original()),
  refuseNewLoops() {},
}));

const FIRST_SEED = Number(process.env.ROUTING_SEED ?? 1);
const SEEDS = Array.from(
  { length: Number(process.env.ROUTING_SITES ?? 4) },
  (_, index) => FIRST_SEED + index,
);
const CHANGES = 56;
/** The tests' Postfix ends by itself after a quarter of an hour. */
const SITES_PER_HOST = 5;
const REFUSED_BY_THE_CHECK = /makes a loop|would expand to more than|would pass through too many/;

const HOSTS = [
  ["the defaults", async () => ({})],
  [
    "myorigin a hosted domain, and no anonymous lookups",
    async () => ({ settings: { "postfix.myorigin": "a.test", "access.anonymous_read": "no" } }),
  ],
  [
    "the policy service and a hosted fallback, on Debian 13",
    async () => ({
      version: "2.4",
      settings: { ...(await withPolicy()), "aliases.postmaster": "cy@b.test", "postfix.myorigin": "b.test" },
    }),
  ],
  [
    "a low expansion limit",
    async () => ({ settings: { "aliases.expansion_limit": 8, "aliases.postmaster": "Ops@far.test" } }),
  ],
];

const counts = {};
function count(what, more = 1) {
  counts[what] = (counts[what] ?? 0) + more;
}

const leavesOf = (hop) => (hop.next.length > 0 ? hop.next.flatMap(leavesOf) : [hop]);
const statusOf = (reply) => reply.slice(0, 9);
/** Postfix adds the machine's name where myorigin is not set. Of two spellings of an address, it keeps either. */
const plain = (addresses) =>
  addresses.map((one) => one.replace("@mail.myhosting.example", "").toLowerCase()).sort();

/** Sends to each recipient, holds the outcome against `trace`, and gives the traces. */
async function compare(host, recipients, user) {
  const outcomes = await host.sendAll(recipients, user);
  const traces = [];
  for (const [index, outcome] of outcomes.entries()) {
    const trace = await host.traceFrom(user ? "" : STRANGER, recipients[index]);
    const reply = statusOf(user ? trace.replyAfterLogin : trace.reply);
    const leaves = reply.startsWith("250") ? leavesOf(trace) : [];
    const mailboxes = leaves.filter(({ kind }) => kind === "mailbox").map(({ address }) => address);
    const expected = (finals) => (reply.startsWith("250") ? plain(finals) : []);
    expect(
      {
        reply: statusOf(outcome.reply),
        delivered: plain(outcome.delivered),
        bounced: plain(outcome.bounced),
        mailboxes: await host.mailboxesOf(outcome),
        hasDeadEnd: outcome.bounced.length > 0,
      },
      `${user ?? "a stranger"} to ${recipients[index]}: ${outcome.reply}\n${outcome.log}\n${JSON.stringify(trace)}`,
    ).toEqual({
      reply,
      delivered: expected(trace.delivered),
      bounced: expected(trace.bounced),
      mailboxes: [...new Set(mailboxes)].sort(),
      hasDeadEnd: leaves.some(({ outcome }) => outcome === "lost"),
    });
    if (!trace.replyAfterLogin.startsWith("250"))
      expect(
        leavesOf(trace).map(({ outcome }) => outcome),
        JSON.stringify(trace),
      ).toEqual(["lost"]);
    count(`reply ${reply}`);
    count("final recipients", outcome.delivered.length + outcome.bounced.length);
    traces.push(trace);
  }
  return traces;
}

/** Every address of the site, with and without a tag that it does not know. */
function everyAddress(entries) {
  const otherNames = (domain) =>
    entries.find(({ jvd, o }) => (jvd ?? o)?.[0] === domain)?.mailtreeAliasDomain ?? [];
  const addresses = entries
    .flatMap(({ mail = [] }) => mail)
    .map((one) => one.replace(/^@/, "unknown@").split("@"))
    .flatMap(([local, domain]) => [domain, ...otherNames(domain)].map((name) => `${local}@${name}`));
  return [...new Set(addresses.flatMap((one) => [one, one.replace("@", "+other@")]))];
}

async function letTimePass(host) {
  const [[, [future]], [, past]] = [EXPIRIES.future, EXPIRIES.past];
  const entries = await entriesOf(host);
  await replaceAll(
    host,
    entries.map((entry) =>
      entry.mailtreeExpires?.[0] === future ? { ...entry, mailtreeExpires: past } : entry,
    ),
  );
  count("loops that waited for an expiry");
}

async function expectPostfixToRefuse(host, change, way, entries, refusal) {
  await force(host, change, way);
  if (/once an address has expired/i.test(refusal)) await letTimePass(host);
  // A loop may open only to an address with a tag that no entry has, which the refusal then names.
  const named = refusal.match(/[\w+]+@\w+\.test/g) ?? [];
  const addresses = [...new Set([...everyAddress([...entries, ...(await entriesOf(host))]), ...named])];
  const traces = await Promise.all(addresses.map(host.trace));
  const failing = addresses.filter((_, index) => traces[index].reply.startsWith("451"));
  expect(failing, "the addresses that fail once the refused change is made").not.toEqual([]);
  await compare(host, failing.slice(0, 3));
  expect(await unguarded(host, ["check"])).toContain("loops or passes the expansion limit");
  await replaceAll(host, entries);
}

async function build(host, random, story) {
  await empty(host);
  for (const domain of DOMAINS) {
    await unguarded(host, [
      "domain",
      "add",
      domain,
      "--set",
      `domains.kind=${random.pick(["jamm", "courier"])}`,
    ]);
    for (const address of PEOPLE.filter((name) => name === "ann" || random.chance(60)))
      await host.root.ok(`POST /domains/${domain}/accounts`, { address, password: PASSWORD });
  }
  for (let made = 0; made < CHANGES; made++) {
    const entries = await entriesOf(host);
    const change = randomChange(random, entries);
    const way = random.pick(waysOf(change));
    const refusal = await WAYS[way](host, change);
    const isLoop = REFUSED_BY_THE_CHECK.test(refusal ?? "");
    story.push(
      `${way}: ${JSON.stringify(way === "ldap" ? change.ldap : change.command)} ${refusal?.slice(0, 200) ?? ""}`,
    );
    count(`${isLoop ? "loops refused" : refusal ? "otherwise refused" : "changes"} by ${way}`);
    if (refusal) expect(await entriesOf(host)).toEqual(entries);
    if (isLoop) await expectPostfixToRefuse(host, change, way, entries, refusal);
  }
}

async function compareSenders(host, user, senders) {
  const smtp = await host.smtp(user);
  for (const from of senders) {
    const reply = statusOf(await smtp.send({ from, to: "pat@far.test" }));
    const { senders: allowed } = await host.trace(from);
    expect(reply, `${user} as ${from}`).toBe(allowed.includes(user) ? "250 2.1.5" : "553 5.7.1");
    count(`sender ${reply}`);
  }
  smtp.close();
}

/** Each list's reply to each sender, at RCPT TO. A login gives only the senders that it may use. */
async function comparePosters(host, lists, senders, user) {
  const smtp = await host.smtp(user);
  for (const from of senders) {
    if (user && !(await host.trace(from)).senders.includes(user)) continue;
    for (const to of lists) {
      const [reply, way] = [await smtp.send({ from, to }), await host.traceFrom(from, to)];
      const isRefused = statusOf(reply) === "550 5.7.1";
      const expected = statusOf(user ? way.replyAfterLogin : way.reply) === "550 5.7.1";
      // Where several logins may use the sender, trace answers for the one that fares best.
      if (!user || expected || (await host.trace(from)).senders.length === 1)
        expect(isRefused, `${user ?? "a stranger"} as ${from} to ${to}: ${reply}`).toBe(expected);
      count(`poster ${statusOf(reply)}`);
    }
  }
  smtp.close();
}

async function examine(host, random) {
  const entries = await entriesOf(host);
  const addresses = everyAddress(entries);
  const { recipient } = namesFrom(random);
  const traces = await compare(host, [...new Set([...addresses, ...random.several(25, 25, recipient)])]);
  // No loop got past the check.
  expect(traces.flatMap(leavesOf).filter(({ note }) => note.startsWith("a loop"))).toEqual([]);
  const accounts = await Promise.all(
    entries
      .filter(({ mailtreeKind }) => mailtreeKind?.[0] === "account")
      .map(({ mail }) => host.root.ok(`GET /accounts/${mail[0]}`)),
  );
  const users = accounts.filter(({ state }) => state === "active").map(({ address }) => address);
  const guarded = addresses.filter((_, index) => traces[index].guardedBy.length > 0);
  const lists = guarded.length > 0 ? random.several(4, 4, () => random.pick(guarded)) : [];
  await comparePosters(host, lists, [...users, "pat@far.test", "reply-abc+x@far.test"]);
  for (const user of lists.length > 0 ? users : []) await comparePosters(host, lists, [user, ...lists], user);
  for (const user of users.length > 0 ? random.several(2, 2, () => random.pick(users)) : []) {
    await compare(host, random.several(5, 5, recipient), user);
    await compareSenders(host, user, [...addresses, ...random.several(10, 10, recipient)]);
  }
}

describeWith([...MAIL_HOST, "dovecot-2.4"], "mail goes where trace says", () => {
  afterAll(() => {
    if (process.env.ROUTING_SITES) process.stdout.write(`${JSON.stringify(Object.entries(counts).sort())}\n`);
  });

  const hosts = HOSTS.flatMap(([name, options], index) => {
    const own = SEEDS.filter((seed) => seed % HOSTS.length === index);
    const starts = own.map((_, start) => start).filter((start) => start % SITES_PER_HOST === 0);
    return starts.map((start) => [name, options, own.slice(start, start + SITES_PER_HOST)]);
  });
  describe.each(hosts)("with %s", (_, options, seeds) => {
    let host;
    beforeAll(async () => {
      host = await startHost(await options());
      host.visitor = await loggedIn(host.web, "root");
      host.csrf = await host.visitor.csrf();
    });
    afterAll(() => host?.stop());

    it.each(seeds)("on the site of seed %d", { timeout: 600_000 }, async (seed) => {
      const [random, story] = [dice(seed), []];
      try {
        await build(host, random, story);
        await examine(host, random);
      } catch (error) {
        error.message += `\n\nThe site was made so:\n${story.join("\n")}`;
        throw error;
      }
    });
  });
});
