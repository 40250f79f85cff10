/** The root password of a fresh site: from the environment, or as stored, or made up at the first start. */
import { ROOT_PASSWORD_VARIABLE } from "../config/settings.js";
import { generatePassword } from "../directory/password-modify.js";
import { type Bytes, fromText } from "../ldap/bytes.js";
import { InputError } from "../ldap/input-error.js";
import { type Passwords, UnhashablePassword } from "../passwords/passwords.js";

export interface RootPassword {
  readonly hash: Bytes;
  /** To be shown, this once. */
  readonly generated?: Bytes;
}

export async function settleRootPassword(
  stored: string | undefined,
  passwords: Passwords,
): Promise<RootPassword> {
  const given = fromText(process.env[ROOT_PASSWORD_VARIABLE] ?? "");
  const hash = fromText(stored ?? "");
  if (hash && (!given || (await passwords.verify(hash, given)).matches)) return { hash };
  const password = given || generatePassword();
  try {
    return { hash: await passwords.hash(password, "ARGON2ID"), generated: given ? undefined : password };
  } catch (error) {
    throw error instanceof UnhashablePassword
      ? new InputError(`${ROOT_PASSWORD_VARIABLE}: ${error.message}`)
      : error;
  }
}
