/** A person's one-time codes and API tokens: on their entry, or for the root among the site's metadata. */
import { createHash } from "node:crypto";
import type { Token } from "../mail/credentials/api-tokens.js";
import type { MailTree } from "../mail/mail-tree.js";
import { toDisplay } from "../text/bytes.js";
import type { Entry } from "../tree/entry.js";
import { type Context, type Person, type Web, wholeTree } from "./context.js";
import { notYours } from "./refusal.js";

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
  codes: { attribute: "mailtreeOneTimeCodes", fact: "root_codes" },
  tokens: { attribute: "mailtreeApiTokens", fact: "root_tokens" },
} as const;

/** For secrets that mailtree made up, which cannot be guessed. */
export function digest(secret: string): string {
  return createHash("sha256").update(secret).digest("base64url");
}

function parsed<T>(json: string | undefined): T | undefined {
  return json ? (JSON.parse(json) as T) : undefined;
}

export function secretOf<Kind extends keyof Secrets>(
  web: Web,
  { entry }: Pick<Person, "entry">,
  kind: Kind,
): Secrets[Kind] | undefined {
  return parsed(
    entry
      ? wholeTree(web).text(entry, PLACES[kind].attribute)
      : web.services.directory.metadata[PLACES[kind].fact],
  );
}

export function currentEntry(mail: MailTree, { key }: Entry): Entry {
  const current = mail.tree.find(key);
  if (!current) throw notYours();
  return current;
}

/** `change` runs under the write lock. */
export async function changeSecret<Kind extends keyof Secrets>(
  context: Context,
  kind: Kind,
  change: (present: Secrets[Kind] | undefined) => Secrets[Kind] | undefined,
  entry: Entry | undefined = context.person.entry,
): Promise<void> {
  const { attribute, fact } = PLACES[kind];
  const { actor } = context.person;
  const changed = (json: string | undefined): string =>
    JSON.stringify(change(parsed(json)))?.replace(/^\[\]$/, "") ?? "";
  if (entry) {
    await context.changeSecrets(
      (mail) => currentEntry(mail, entry),
      (mail, current) => mail.change(current, { [attribute]: changed(mail.text(current, attribute)) }),
    );
    return;
  }
  await context.changeMetadata((metadata, journal) => {
    journal.note(actor, "modify", toDisplay(actor.name.dn), [{ attribute }]);
    return { [fact]: changed(metadata[fact]) };
  });
}
