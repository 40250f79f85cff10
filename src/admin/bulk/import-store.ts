/** Stores an import. A password or link that is made up is handed out before the account has it. */

import pLimit from "p-limit";
import { hashForSite } from "../../directory/logins/new-passwords.js";
import { generatePassword } from "../../directory/operations/password-modify.js";
import { requireAccount } from "../../mail/accounts.js";
import type { ListedAccount } from "../../mail/csv/accounts.js";
import type { Added } from "../../mail/csv/add.js";
import { BadRows, eachRow } from "../../mail/csv/rows.js";
import { maildirMaker } from "../../mail/storage/new-maildir.js";
import { placementOf } from "../../mail/storage/placement.js";
import { fromText } from "../../text/bytes.js";
import { csv } from "../../text/csv.js";
import type { Context } from "../context.js";
import { confirmReset, requirePassword } from "../logins/confirmation.js";
import { draftLink } from "../logins/links.js";
import type { CsvFile, ImportOptions, Plan, Update } from "./import-plan.js";
import { lacksPassword, requireUsable } from "./import-plan.js";
import { rehearsePlan } from "./import-preview.js";
import { withRowOfLoop, writePlan } from "./import-task.js";

/** A password, or a link with its end. */
export interface Generated {
  readonly address: string;
  readonly password?: string;
  readonly link?: string;
  readonly expires?: string;
}

export interface Stored {
  readonly added: Added;
  readonly generated: readonly Generated[];
}

const HEADINGS = { passwords: ["address", "password"], links: ["address", "link", "expires"] } as const;

export function generatedCsv(kind: keyof typeof HEADINGS, generated: readonly Generated[]): string {
  return csv([
    HEADINGS[kind],
    ...generated.map((one) => HEADINGS[kind].map((heading) => one[heading] ?? "")),
  ]);
}

function makePasswords(context: Context, { accounts, updates }: Plan, { generated }: CsvFile): Generated[] {
  return eachRow([...accounts, ...updates].filter(lacksPassword), ({ address: { text: address } }) => {
    const password = generated?.get(address);
    if (password === undefined) return { address, password: generatePassword(context.site) };
    // It has been through a browser, so it may be anything.
    requireUsable(context, { password: fromText(password), hashes: [] });
    return { address, password };
  });
}

function hashAll(context: Context, plan: Plan, made: readonly Generated[], file: CsvFile): Promise<Plan> {
  const generated = new Map(made.map(({ address, password = "" }) => [address, fromText(password)]));
  const inTurn = pLimit(context.person.actor.isLocal ? Infinity : 1);
  const total = plan.accounts.length + plan.updates.length;
  let done = 0;
  return context.withPasswords(async (passwords) => {
    const hashed = <Row extends ListedAccount | Update>(rows: readonly Row[]): Promise<Row[]> =>
      inTurn.map(rows, async (row) => {
        const password = row.password ?? generated.get(row.address.text);
        const hashes = password ? await hashForSite(context.site, passwords, password) : row.hashes;
        done++;
        file.onProgress?.(() => `Hashing passwords: ${done} of ${total}`);
        return { ...row, hashes };
      });
    return { ...plan, accounts: await hashed(plan.accounts), updates: await hashed(plan.updates) };
  });
}

/** As for a single reset, but the present password is checked only once. */
async function confirmResets(
  context: Context,
  { updates }: Plan,
  current: string | undefined,
): Promise<void> {
  if (current) return requirePassword(context, current);
  for (const { address, login, settings } of updates)
    if (login || settings.recovery !== undefined)
      await confirmReset(context, (mail) => requireAccount(mail, address), undefined);
}

export async function storePlan(
  context: Context,
  plan: Plan,
  options: ImportOptions,
  file: CsvFile,
  current: string | undefined,
): Promise<Stored> {
  const { generate } = options;
  const { handout } = file;
  const makeMaildir = maildirMaker(context.settings.storage, (message) => context.log(message));
  const needsHashes = generate || [...plan.accounts, ...plan.updates].some(({ password }) => password);
  const { linked = [] } = needsHashes ? await rehearsePlan(context, plan, options, () => {}) : {};
  await confirmResets(context, plan, current);
  const passwords = generate === "passwords" ? makePasswords(context, plan, file) : [];
  const hashed = await hashAll(context, plan, passwords, file);
  const drafts = new Map(linked.map((address) => [address, draftLink(context, address)]));
  const generated = [
    ...passwords,
    ...[...drafts].map(([address, { link, expires }]) => ({ address, link, expires })),
  ];
  if (generate && generated.length > 0) handout?.write(generatedCsv(generate, generated));
  const { added, places } = await context
    .change((mail) => ({
      added: writePlan(context, mail, hashed, options, drafts),
      places: plan.accounts.map(({ address }) => placementOf(mail.asRoot(), requireAccount(mail, address))),
    }))
    .catch((failure: unknown) => {
      const error = withRowOfLoop(failure, plan);
      // A store that fails to answer may still have committed.
      if (error instanceof BadRows) handout?.discard();
      else if (handout && generated.length > 0)
        context.warn(`${handout.label} is kept, in case the import was stored after all`);
      throw error;
    });
  for (const placement of places) makeMaildir(placement);
  return { added, generated };
}
