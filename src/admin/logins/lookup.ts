/** The accounts and aliases that operations name, as things that can log in. */
import type { Address } from "../../mail/address.js";
import { NotFoundError } from "../../mail/mail-error.js";
import type { MailTree } from "../../mail/mail-tree.js";
import type { Entry } from "../../tree/entry.js";
import type { Context, Person } from "../context.js";

export interface LoginInfo {
  readonly domain: string;
  readonly hasPassword: boolean;
  readonly lockedUntil: string | null;
}

/** That an entry has a password is no secret from someone who administers it, even where the hash is. */
export function describeLogin(context: Context, mail: MailTree, entry: Entry): LoginInfo {
  return {
    domain: mail.domainNameOf(entry),
    hasPassword: entry.values(mail.tree.schema.system.userPassword).length > 0,
    lockedUntil: context.lockedUntil(entry)?.toISOString() ?? null,
  };
}

/** Not an account that forwards its mail. */
export function aliasAt(mail: MailTree, given: Address): Entry {
  const address = mail.inPrimary(given);
  const entries = mail.owners(address).filter((entry) => mail.kindOf(entry) === "alias");
  const entry = entries.find((one) => !mail.flag(one, "deleted")) ?? entries[0];
  if (entry) return entry;
  throw new NotFoundError(
    `there is no alias ${address.text}`,
    `see "mailtree list aliases ${address.domain}"`,
  );
}

/** "" stands for the root, in sessions and tokens. */
export function subjectOf({ entry }: Pick<Person, "entry">): string {
  return entry ? Buffer.from(entry.key, "latin1").toString("base64url") : "";
}
