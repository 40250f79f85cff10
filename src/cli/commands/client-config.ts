/** `mailtree client-config`: the files with which a mail program uses this site. */

import { mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { hasOldFiles } from "../../check/client-files.js";
import { sieveBeforeClash } from "../../check/vacation.js";
import { mailSettingsOf, storageOf } from "../../config/mail.js";
import { hostingName } from "../../directory/base-entries.js";
import { generatePassword } from "../../directory/operations/password-modify.js";
import { type Endpoint, formatEndpoint, parseEndpoint, reachable } from "../../ldap/url.js";
import { type Client, type ClientFiles, plainDn } from "../../mail/clients/client.js";
import { generate } from "../../mail/clients/generators.js";
import { withWritten } from "../../mail/clients/revisions.js";
import { addServicePassword, serviceName } from "../../mail/clients/service-accounts.js";
import { requireNativeTree } from "../../mail/foreign/notice.js";
import { ownerOf } from "../../mail/storage/maildir.js";
import { QUICK_SCHEME } from "../../passwords/app-password.js";
import { EMPTY_BATCH, StoreError } from "../../store/store.js";
import { InputError, quote, systemCause } from "../../text/input-error.js";
import type { Admin } from "../local-tasks.js";
import { administer } from "../local-tasks.js";
import { type Options, readOption, UsageError } from "../options.js";
import { printResult } from "../output.js";
import { withPasswords } from "../password-input.js";
import { getsAccount } from "./client-account.js";

export interface ClientOptions extends Options {
  readonly out: string;
  readonly url?: string;
  readonly postfixQueue: string;
  readonly rotate?: boolean;
}

/** main.cf, dovecot.conf and a shell each have characters that a path cannot hold, and no common way to quote. */
function plainPath(flag: string, given: string): string {
  const path = resolve(given);
  if (given !== "" && /^[\p{L}\p{N}_@+./-]+$/u.test(path)) return path;
  throw new UsageError(
    `${flag}: mail programs cannot be given the path ${quote(given && path)}; use letters, digits and _ @ + . / - only`,
  );
}

/** The files appear only once `commit` has made the password in them work. */
async function writeFiles(
  folder: string,
  files: ClientFiles["files"],
  password: string | undefined,
  commit: () => Promise<void>,
): Promise<string[]> {
  const paths = Object.keys(files).map((name) => join(folder, name));
  const draft = (path: string): string => `${path}.${process.pid}.new`;
  const attempt = (work: () => void): void => {
    try {
      work();
    } catch (error) {
      throw new InputError(`cannot write to ${folder}: ${systemCause(error)}`);
    }
  };
  attempt(() => mkdirSync(folder, { recursive: true }));
  try {
    for (const [name, text] of Object.entries(files)) {
      const mode = password && text.includes(password) ? 0o600 : 0o644;
      attempt(() => writeFileSync(draft(join(folder, name)), text, { flag: "wx", mode }));
    }
    await commit();
    for (const path of paths) attempt(() => renameSync(draft(path), path));
    return paths;
  } finally {
    for (const path of paths) rmSync(draft(path), { force: true });
  }
}

/** For `check`. The files work without it, so a store that is absent or cannot be written stops nothing. */
async function record({ hasStore, store: open, warn }: Admin, client: Client, folder: string): Promise<void> {
  if (!hasStore()) return;
  const store = open();
  try {
    await store.begin((await store.head()).position);
    await store.commit(EMPTY_BATCH, withWritten(await store.metadata(), client, folder));
  } catch (error) {
    if (!(error instanceof StoreError)) throw error;
    warn(`the files are written, but "mailtree check" will not know of them: ${error.message}`);
  } finally {
    await store.rollback().catch(() => {});
  }
}

export function clientConfig(given: string, options: ClientOptions): Promise<void> {
  const client = given as Client;
  const [folder, postfixQueue] = [
    plainPath("--out", options.out),
    plainPath("--postfix-queue", options.postfixQueue),
  ];
  const asked = readOption("--url", options.url, parseEndpoint);
  return administer(options, async (admin) => {
    await admin.look(requireNativeTree);
    const { site, settings, warn } = admin;
    const storage = storageOf(settings);
    const owner = ownerOf(storage);
    const name = serviceName(site, client);
    // Nobody types it, and no throttle guards a service account.
    const password = (await getsAccount(admin, client)) ? generatePassword(site, 20) : undefined;
    const {
      files,
      instructions,
      settings: lines,
      services,
    } = generate(client, {
      url: formatEndpoint(reachable(asked ?? (settings["ldap.listen"][0] as Endpoint))),
      base: plainDn(hostingName(site)),
      account: password && { dn: plainDn(name), password },
      folder,
      postfixQueue,
      mail: mailSettingsOf(settings),
      storage,
      owner: owner?.uid === 0 ? undefined : owner,
      hashesClearText: site.passwordPolicy.hashClearText,
    });
    const isUpgrade = hasOldFiles(folder, client);
    const written = await writeFiles(folder, files, password, async () => {
      if (!password) return;
      const hash = await withPasswords((passwords) => passwords.hash(password, QUICK_SCHEME));
      await admin.change((mail) => addServicePassword(mail, name, hash, options.rotate === true));
    });
    if (!owner?.uid && (client === "dovecot" || client === "courier"))
      warn('the files take the mail to belong to the user "vmail"; if it does not, set storage.owner');
    const clash = client === "dovecot" && password && sieveBeforeClash(mailSettingsOf(settings));
    if (clash) warn(clash);
    if (isUpgrade)
      warn("these files replace those of an earlier mailtree; follow docs/upgrading.md before you reload");
    await record(admin, client, folder);
    printResult(
      options.json,
      { files: written, serviceAccount: password && plainDn(name), settings: lines, services, instructions },
      [...written.map((path) => `Wrote ${path}`), "", ...instructions],
    );
  });
}
