/**
 * What a site of sites.js does with mail. An outcome is "refused" (5xx), "deferred" (4xx), or the sorted final recipients:
 * "ann@example.org" for a mailbox, "bo@other.example via other.example" for a next hop, "cy@example.org bounced".
 */
import { expect } from "vitest";
import { openSmtp } from "../../mail/routing/harness/smtp.js";
import { until } from "../../support/process.js";

let sent = 0;

async function finalRecipients(site, log, { id, queueId }) {
  const pattern = new RegExp(`/(\\w+)\\[\\d+\\]: ${queueId}: to=<(.*?)>,.* status=(\\w+) \\((.*)\\)`, "g");
  const [stored, others] = [[], []];
  for (const [, agent, written, status, detail] of log.matchAll(pattern)) {
    // The case of a local part may matter to another site. That of a domain cannot.
    const to = written.replace(/@[^@]*$/, (domain) => domain.toLowerCase());
    if (status !== "sent") others.push(`${to} ${status}`);
    else if (agent === "discard") others.push(`${to} via ${detail.toLowerCase()}`);
    else stored.push(to);
  }
  const mailboxes = await site.mailboxesOf({ id, stored, saved: stored.length });
  return [...new Set([...mailboxes, ...others])].sort();
}

/** Sends a stranger's message to each address, and gives the outcomes by address. */
export async function routesOf(site, addresses) {
  const smtp = await openSmtp(site.port);
  const messages = [];
  for (const to of new Set(addresses)) {
    const id = `move${++sent}@elsewhere.example`;
    const reply = await smtp.send({ from: `from${id}`, to, id });
    messages.push({ to, id, reply, queueId: /queued as (\w+)/.exec(reply)?.[1] });
  }
  smtp.close();
  const isDone = (log, id) => !id || new RegExp(` ${id}: (removed|.*status=deferred)`).test(log);
  const log = await until(
    () => {
      const text = site.postfix.log();
      return messages.every(({ queueId }) => isDone(text, queueId)) && text;
    },
    "the queue to empty",
    120_000,
  );
  const outcomes = {};
  for (const message of messages) {
    const refusal = message.reply.startsWith("5") ? "refused" : "deferred";
    outcomes[message.to] = message.queueId ? await finalRecipients(site, log, message) : refusal;
  }
  return outcomes;
}

/**
 * Both sites must do the same with each address, but for `intended`, which is { address: { old, now } }. Those must
 * differ in just that way. Gives the old outcomes, of which a test should pin some: two broken sites agree too.
 */
export async function expectSameRoutes(oldSite, newSite, addresses, intended = {}) {
  const all = [...addresses, ...Object.keys(intended)];
  const [old, now] = await Promise.all([routesOf(oldSite, all), routesOf(newSite, all)]);
  const differences = all
    .filter((to) => JSON.stringify(old[to]) !== JSON.stringify(now[to]))
    .map((to) => [to, { old: old[to], now: now[to] }]);
  expect(Object.fromEntries(differences)).toEqual(intended);
  return old;
}
