/**
 * Bounds on the passwords that a client stores. A wrong password is checked against each value of the
 * entry, in a queue that all logins share, so whoever chooses the values decides how long the others wait.
 */

import { LdapError } from "../../ldap/result.js";
import { effortOf } from "../../passwords/schemes/all.js";
import type { Bytes } from "../../text/bytes.js";
import type { PreparedWrite } from "../operations/write.js";

export const MAX_PASSWORDS = 8;
const MAX_BYTES = 4096;
const MAX_EFFORT_OF_ALL = 2;

function refuse(cause: string): never {
  throw new LdapError("constraintViolation", cause);
}

/** For a value as the client sent it. */
export function requireAffordable(value: Bytes): void {
  if (value.length > MAX_BYTES) refuse(`a password value may have at most ${MAX_BYTES} bytes`);
  if (effortOf(value) > 1) refuse("the hash costs too much to check; use a lower cost, or Password Modify");
}

/** Looks at the outcome, since values can be added one by one. */
export function withBoundedPasswords(prepared: PreparedWrite): PreparedWrite {
  return (context) => {
    const changes = prepared(context);
    const values = changes[0]?.entry?.values(context.tree.schema.system.userPassword) ?? [];
    if (values.length > MAX_PASSWORDS) refuse(`an entry may have at most ${MAX_PASSWORDS} passwords`);
    // What the site's own settings made may cost more than a client's value may.
    const effort = values.reduce((sum, value) => sum + Math.min(effortOf(value), 1), 0);
    if (effort > MAX_EFFORT_OF_ALL) refuse("the entry's hashes together cost too much to check");
    return changes;
  };
}
