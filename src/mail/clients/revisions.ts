/** The generated files change from release to release. Each says which revision it is, and the store keeps a record. */
import type { SiteMetadata } from "../../store/store.js";
import { type Client, HEADER } from "./client.js";

/** That of mailtree 0.1.0, whose files name none. */
export const FIRST_REVISION = 1;

/** The faults that each later revision mends, from revision 2 on. docs/upgrading.md has the steps for each. */
const MENDS: Readonly<Record<Client, readonly (readonly string[])[]>> = {
  postfix: [
    [
      "an alias with a +tag is refused when the account without the tag is inactive, relocated or full",
      "a full account refuses mail that it would only forward",
      "mail for an inactive domain leaves the server through an alias",
      "postmaster@ and abuse@ go astray when myorigin is a hosted domain",
      "AUTH is offered before STARTTLS",
      "on the submission port, any login may send as anyone",
    ],
    [
      "mail for a backup MX domain is not relayed",
      "the transport virtual: ignores an account's own uid and gid, and a mail path outside the mail root",
    ],
  ],
  dovecot: [
    [
      "Sieve scripts do not run, and turning Sieve on by hand can turn quota off",
      "Sieve's files show as a mail folder, and pass to a later owner of the address",
      "without a service account, doveadm -A stops at the search limit",
      "on 2.4, the inbox is kept in .INBOX, and the mail that was there before is out of sight",
      "on 2.4, a mailbox may exceed its quota by 10 MB, and doveadm prints a warning",
    ],
    [
      "an account's own mail format and home are ignored, which hides its mail and its Sieve scripts",
      "an account whose uid is below that of the mail's owner cannot log in or get mail",
    ],
    ["out-of-office replies are not sent"],
  ],
  saslauthd: [],
  courier: [
    [
      "with anonymous reading off, right passwords are refused after mailtree restarts",
      "without a service account, authenumerate stops at the search limit",
    ],
  ],
  roundcube: [],
};

export function currentRevision(client: Client): number {
  return FIRST_REVISION + MENDS[client].length;
}

export function mendedSince(client: Client, revision: number): string[] {
  return MENDS[client].slice(revision - FIRST_REVISION).flat();
}

export function withRevision(text: string, client: Client): string {
  return text.replace(HEADER, `${HEADER} Revision ${currentRevision(client)}.`);
}

/** Undefined for a file that mailtree did not write. */
export function revisionIn(text: string): number | undefined {
  const [, rest] = text.split(HEADER);
  return rest === undefined ? undefined : Number(/^ Revision ([1-9]\d*)\./.exec(rest)?.[1] ?? FIRST_REVISION);
}

/** What `client-config` last wrote for each client. */
export type Written = Readonly<
  Partial<Record<Client, { readonly revision: number; readonly folder: string }>>
>;

export function writtenIn({ client_files }: SiteMetadata): Written {
  return JSON.parse(client_files ?? "{}");
}

export function withWritten(metadata: SiteMetadata, client: Client, folder: string): SiteMetadata {
  const written: Written = {
    ...writtenIn(metadata),
    [client]: { revision: currentRevision(client), folder },
  };
  return { client_files: JSON.stringify(written) };
}
