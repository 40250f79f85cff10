/** `mailtree user app-password …`. */
import { requireAccount, requireLiveAccount } from "../mail/accounts.js";
import { parseAddress } from "../mail/address.js";
import { addAppPassword, appPasswordsOf, deleteAppPassword } from "../mail/credentials/app-passwords.js";
import { parseText } from "../mail/values.js";
import { generateAppPassword, QUICK_SCHEME } from "../passwords/app-password.js";
import { administer } from "./admin.js";
import type { Options } from "./options.js";
import { printResult } from "./output.js";
import { withPasswords } from "./password-input.js";
import { table } from "./table.js";

export async function add(given: string, wanted: string | undefined, options: Options): Promise<void> {
  const [address, text] = [parseAddress(given), parseText(wanted ?? "")];
  const password = generateAppPassword();
  const hash = await withPasswords((passwords) => passwords.hash(password, QUICK_SCHEME));
  const { label, created } = await administer(options, (admin) =>
    admin.change((mail) => addAppPassword(mail, requireLiveAccount(mail, address), text, hash)),
  );
  printResult(options.json, { address: address.text, label, created, password }, [password]);
}

export async function list(given: string, options: Options): Promise<void> {
  const address = parseAddress(given);
  const found = await administer(options, (admin) =>
    admin.look((mail) => appPasswordsOf(mail, requireAccount(mail, address))),
  );
  const rows = found.map(({ label, created }) => ({ label, created }));
  printResult(options.json, rows, table(["LABEL", "CREATED"], rows.map(Object.values)));
}

export async function remove(given: string, wanted: string, options: Options): Promise<void> {
  const address = parseAddress(given);
  const { label } = await administer(options, (admin) =>
    admin.change((mail) => deleteAppPassword(mail, requireAccount(mail, address), wanted.trim())),
  );
  printResult(options.json, { address: address.text, label }, [
    `Revoked the app password "${label}" of ${address.text}.`,
  ]);
}
