/** The accounts and aliases as CSV, which the import reads again. */

import { setImmediate } from "node:timers/promises";
import { parseDomain } from "../../mail/address.js";
import { EXPORTED_HEADINGS, exportedRow } from "../../mail/csv/export.js";
import type { MailTree } from "../../mail/mail-tree.js";
import { csv } from "../../text/csv.js";
import type { Entry } from "../../tree/entry.js";
import type { Context } from "../context.js";
import type { Operation } from "../operation.js";
import { operation } from "../operation.js";
import { notYours } from "../refusal.js";
import { shape } from "../shapes.js";

interface Exported {
  readonly file: string;
  readonly rows: number;
}

/** Between turns, mail lookups are answered. */
const ENTRIES_PER_TURN = 250;

/** Each with a key that sorts by domain, and then by address. */
function linesOf(mail: MailTree, entries: readonly Entry[]): (readonly [string, string])[] {
  return entries.flatMap(({ id }) => {
    const entry = mail.tree.get(id);
    const row = entry && exportedRow(mail, entry);
    return entry && row ? [[`${mail.domainNameOf(entry)} ${row[0]}`, csv([row])] as const] : [];
  });
}

async function linesIn(context: Context, name: string | undefined): Promise<string[]> {
  const { whole, entries } = await context.look((mail) => {
    mail.tree.requireWhole();
    const domains = name === undefined ? mail.domains() : [mail.requireDomain(name)];
    const own = domains.filter((domain) => context.administers(mail.domainNameOf(domain)));
    return { whole: mail.asRoot(), entries: own.flatMap((domain) => mail.below(domain)) };
  });
  const lines: (readonly [string, string])[] = [];
  for (let start = 0; start < entries.length; start += ENTRIES_PER_TURN) {
    const some = entries.slice(start, start + ENTRIES_PER_TURN);
    // A command would load the tree anew for each look, and has nothing to hide.
    lines.push(
      ...(context.person.actor.isLocal
        ? linesOf(whole, some)
        : await context.look((mail) => linesOf(mail, some))),
    );
    await setImmediate();
  }
  return lines.sort(([left], [right]) => (left < right ? -1 : 1)).map(([, line]) => line);
}

export const exportCsv: Operation<Exported> = operation({
  summary: "Export the accounts and aliases of the domains that you administer as CSV, without passwords",
  role: "postmaster",
  fields: { domain: { type: "string", about: "Only this domain", read: parseDomain } },
  async run(context, { domain }) {
    if (domain !== undefined && !context.administers(domain)) throw notYours();
    const lines = await linesIn(context, domain);
    return { file: csv([EXPORTED_HEADINGS]) + lines.join(""), rows: lines.length };
  },
  route: "GET /export",
  returns: shape<Exported>("Export", { file: "string", rows: "integer" }),
  command: { none: '"export --csv" does this' },
});
