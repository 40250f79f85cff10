/** `mailtree import`: LDIF into the store, all or nothing. */
import { open } from "node:fs/promises";
import type { Readable } from "node:stream";
import { importRecords } from "../directory/import.js";
import { transact } from "../directory/transaction.js";
import { InputError, systemCause } from "../ldap/input-error.js";
import { readLdif } from "../ldap/ldif-reader.js";
import { withLocalSite } from "./local-site.js";
import type { Options } from "./options.js";
import { counted, printResult, terminalWarnings } from "./output.js";

function unreadable(file: string, error: unknown): InputError {
  return new InputError(`cannot read ${file}: ${systemCause(error)}`);
}

async function openInput(file: string): Promise<Readable> {
  if (file === "-") return process.stdin;
  const handle = await open(file).catch((error: unknown) => Promise.reject(unreadable(file, error)));
  return handle.createReadStream();
}

async function* chunksOf(input: Readable, file: string): AsyncGenerator<Buffer> {
  try {
    yield* input;
  } catch (error) {
    throw unreadable(file, error);
  }
}

export function importFile(file: string, options: Options): Promise<void> {
  const warn = terminalWarnings();
  const label = file === "-" ? "standard input" : file;
  return withLocalSite(options, { warn, remembering: true }, async ({ site, store, slapdConf }) => {
    const input = await openInput(file);
    let result = {};
    let summary = "";
    await transact(site, store(), async (transaction) => {
      const counts = await importRecords(site, transaction, readLdif(chunksOf(input, label), label, warn));
      const done = Object.entries(counts).filter(([, count]) => count > 0);
      if (done.length === 0) throw new InputError(`${label} holds no entries`);
      // An import with some other slapd.conf says nothing about how the site is served.
      if (transaction.facts.slapd_conf === undefined) transaction.record({ slapd_conf: slapdConf });
      result = counts;
      summary = done.map(([what, count]) => `${counted(count, "entry", "entries")} ${what}`).join(", ");
    }).finally(() => input.destroy());
    printResult(options.json, result, [`Imported ${label}: ${summary}.`]);
  });
}
