/** The root password of a fresh site: from the environment, or as stored, or made up at the first start. */
import { ROOT_PASSWORD_VARIABLE } from "../../config/settings.js";
import { generatePassword } from "../../directory/operations/password-modify.js";
import { transact } from "../../directory/persistence/transaction.js";
import type { Site } from "../../directory/site.js";
import { type Passwords, UnhashablePassword } from "../../passwords/passwords.js";
import { type Bytes, fromText, NO_BYTES, toDisplay } from "../../text/bytes.js";
import { InputError } from "../../text/input-error.js";
import { withLocalSite } from "../local-site.js";
import { printResult, terminalWarnings } from "../output.js";
import { hashNewPassword, obtainPassword, type PasswordOptions } from "../password-input.js";

export interface RootPassword {
  readonly hash: Bytes;
  /** To be shown, this once. */
  readonly generated?: Bytes;
}

export async function settleRootPassword(
  site: Site,
  stored: string | undefined,
  passwords: Passwords,
): Promise<RootPassword> {
  const given = fromText(process.env[ROOT_PASSWORD_VARIABLE] ?? "");
  const hash = fromText(stored ?? "");
  if (hash && (!given || (await passwords.verify(hash, given)).matches)) return { hash };
  const password = given || generatePassword(site);
  try {
    return { hash: await passwords.hash(password, "ARGON2ID"), generated: given ? undefined : password };
  } catch (error) {
    throw error instanceof UnhashablePassword
      ? new InputError(`${ROOT_PASSWORD_VARIABLE}: ${error.message}`)
      : error;
  }
}

/** `mailtree root-password`. Whoever can write to the store needs no old password. */
export function resetRootPassword(options: PasswordOptions): Promise<void> {
  return withLocalSite(options, { warn: terminalWarnings(), remembering: true }, async (local) => {
    const { site, actor, slapdConf } = local;
    if (slapdConf)
      throw new InputError(
        `the root password is the "rootpw" of ${slapdConf}; put the output of "mailtree hash" there, and restart`,
      );
    const given = await obtainPassword(site, {
      ...options,
      generate: options.generate || !(options.passwordStdin || process.stdin.isTTY),
    });
    const [hash] = await hashNewPassword({ ...site, passwordSchemes: ["ARGON2ID"] }, given);
    const rootDn = toDisplay(site.rootName?.dn ?? NO_BYTES);
    await transact(site, local.store(), actor, async ({ record, journal }) => {
      // Whoever has lost the password may have lost the phone too, and a thief may have made tokens.
      record({ root_password: hash, root_codes: "", root_tokens: "" });
      journal.note(actor, "modify", rootDn, [{ attribute: "userPassword" }]);
    });
    const { generated: password } = given;
    printResult(options.json, { rootDn, password }, [
      `Changed the password of ${rootDn}.`,
      ...(password ? [`Password: ${password}`] : []),
    ]);
  });
}
