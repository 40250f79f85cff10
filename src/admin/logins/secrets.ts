/** A person's one-time codes and API tokens: on their entry, or for the root in the site's metadata. */

import { createHash } from "node:crypto";
import { isAdmin } from "../../mail/admins.js";
import type { Token } from "../../mail/credentials/api-tokens.js";
import type { MailEditor, MailTask } from "../../mail/editor.js";
import type { MailTree } from "../../mail/mail-tree.js";
import { toDisplay } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import type { Context } from "../context.js";
import { notYours } from "../refusal.js";

export interface Codes {
  /** In base32. */
  readonly key: string;
  readonly recovery: readonly string[];
}

interface Secrets {
  readonly codes: Codes;
  readonly tokens: readonly Token[];
}

const PLACES = {
  codes: { attribute: "mailtreeOneTimeCodes", key: "root_codes" },
  tokens: { attribute: "mailtreeApiTokens", key: "root_tokens" },
} as const;

/** For secrets that mailtree made up, which cannot be guessed. */
export function digest(secret: string): string {
  return createHash("sha256").update(secret).digest("base64url");
}

function parsed<T>(json: string | undefined): T | undefined {
  return json ? (JSON.parse(json) as T) : undefined;
}

/** With no entry, the root's. */
export function secretOf<Kind extends keyof Secrets>(
  { site, metadata }: Pick<Context, "site" | "metadata">,
  entry: Entry | undefined,
  kind: Kind,
): Secrets[Kind] | undefined {
  const { attribute, key } = PLACES[kind];
  return parsed(entry ? entry.values(site.schema.systemType(attribute)).map(toDisplay)[0] : metadata[key]);
}

export function currentEntry(mail: MailTree, { key }: Entry): Entry {
  const current = mail.tree.find(key);
  if (!current) throw notYours();
  return current;
}

/**
 * The right is asked under the write lock, and of the very entry that is changed. Left to the write, it would
 * not be asked for the value that is stored already, and so the answer would confirm a guess. mailtree's own
 * secrets are closed to all but the root, so they go by this right too, and are written with the root's authority.
 */
export function withPasswordRight<T>(
  context: Context,
  find: MailTask<Entry>,
  task: (mail: MailEditor, entry: Entry) => T,
): MailTask<T> {
  return (mail) => {
    const entry = find(mail);
    // A slapd.conf's rules know nothing of admins.
    if (entry.key !== context.person.entry?.key || !isAdmin(mail, entry)) context.requirePasswordRight(entry);
    return task(mail, entry);
  };
}

export function changeMetadata(
  context: Context,
  change: Parameters<Context["writeMetadata"]>[0],
): Promise<void> {
  return context.writeMetadata((metadata, journal) => {
    context.requireStillIn();
    return change(metadata, journal);
  });
}

/** `change` runs under the write lock. */
export async function changeSecret<Kind extends keyof Secrets>(
  context: Context,
  entry: Entry | undefined,
  kind: Kind,
  change: (present: Secrets[Kind] | undefined) => Secrets[Kind] | undefined,
): Promise<void> {
  const { attribute, key } = PLACES[kind];
  const {
    site,
    person: { actor },
  } = context;
  const changed = (json: string | undefined): string =>
    JSON.stringify(change(parsed(json)))?.replace(/^\[\]$/, "") ?? "";
  if (entry) {
    const task = withPasswordRight(
      context,
      (mail) => currentEntry(mail, entry),
      (mail, current) => mail.change(current, { [attribute]: changed(mail.text(current, attribute)) }),
    );
    await context.change(task, "root");
    return;
  }
  await changeMetadata(context, (metadata, journal) => {
    journal.note(actor, "modify", toDisplay((site.rootName ?? actor.name).dn), [{ attribute }]);
    return { [key]: changed(metadata[key]) };
  });
}
