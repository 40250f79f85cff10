/** The password or hash of a row. No message shows any part of it. */

import {
  type ForeignContext,
  lockedValue,
  PLAIN,
  readForeignPassword,
  toSchemeName,
} from "../../passwords/foreign.js";
import { type Bytes, fromText } from "../../text/bytes.js";
import { MailError } from "../mail-error.js";
import type { Row } from "./rows.js";

export interface Credentials {
  /** In clear text. */
  readonly password?: Bytes;
  readonly hashes: readonly Bytes[];
  /** It gets mail, but nobody can log in until it has a new password. */
  readonly locked?: boolean;
}

const IF_CLEAR = `if it really is the password, add --hash-scheme ${PLAIN}`;

function clearText(password: string): Bytes {
  if (password !== password.trim())
    throw new MailError("the password begins or ends with a space, which may or may not be meant");
  if (/\p{Cc}/u.test(password))
    throw new MailError("the password has a line break or another control character");
  if (/^\d(?:[.,]\d+)?E\+\d+$|^#(?:NAME\?|VALUE!|REF!)$/.test(password)) {
    throw new MailError(
      "a spreadsheet seems to have taken the password for a number or a formula",
      "format the column as text, and type it again",
    );
  }
  return fromText(password);
}

function schemeIn(cell: string): string | undefined {
  if (cell.trim() === "") return undefined;
  const scheme = toSchemeName(cell);
  if (scheme) return scheme;
  throw new MailError("the scheme is not one that mailtree knows", 'see "mailtree hash --list"');
}

export function credentialsOf(
  { password = "", hash: padded = "", scheme: ownScheme = "" }: Row["cells"],
  context: ForeignContext,
): Credentials {
  const hash = padded.trim();
  if (password.trim() && hash)
    throw new MailError("there is both a password and a hash", "empty one of them");
  const scheme = schemeIn(ownScheme) ?? context.scheme;
  const found = readForeignPassword(
    hash || password,
    hash ? { scheme: scheme === PLAIN ? undefined : scheme, amongHashes: true } : { ...context, scheme },
  );
  switch (found.kind) {
    case "absent":
      return { hashes: [] };
    case "hash":
      return { hashes: [found.stored] };
    case "locked":
      return { hashes: [found.stored], locked: true };
    case "clear":
      if (!hash) return { password: clearText(password), hashes: [] };
      throw new MailError(
        "the hash does not name its scheme",
        "name it with --hash-scheme, or put it first, as in {SHA256}",
      );
    case "unnamed": {
      const advice = `name it, as in --hash-scheme ${found.likely}`;
      if (hash) throw new MailError("the hash does not name its scheme", advice);
      throw new MailError(
        "the password looks like a hash that does not name its scheme",
        `${advice}; ${IF_CLEAR}`,
      );
    }
    case "unverifiable":
      if (hash) throw new MailError(`the hash cannot be verified: ${found.cause}`);
      // The cause is not given, since it may quote the start of a password.
      if (scheme) throw new MailError(`the password is not a ${scheme} hash that mailtree can verify`);
      throw new MailError(
        "the password looks like a hash, but not like one that mailtree can verify",
        `empty the cell and set a new password later, or name its scheme with --hash-scheme; ${IF_CLEAR}`,
      );
  }
}

/** A hash is kept behind the lock. Clear text is not. */
export function withLock(credentials: Credentials): Credentials {
  return credentials.locked ? credentials : { hashes: [lockedValue(credentials.hashes[0])], locked: true };
}
