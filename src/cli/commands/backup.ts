/** `mailtree backup` and `restore`. Neither reads a slapd.conf, so a broken one cannot lock the data in. */

import { once } from "node:events";
import { createWriteStream, existsSync, openSync, renameSync, rmSync, statSync } from "node:fs";
import { open } from "node:fs/promises";
import { dirname } from "node:path";
import type { Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { gather, locationOf } from "../../config/configuration.js";
import { type Contents, restoreBackup, writeBackup } from "../../store/backup.js";
import type { Store } from "../../store/store.js";
import { InputError, systemCause, systemCode } from "../../text/input-error.js";
import { counted } from "../../text/layout.js";
import { withInput } from "../input.js";
import { type Options, sourcesOf, UsageError } from "../options.js";
import { printResult, terminalWarnings } from "../output.js";

function summaryOf({ entries, audit }: Contents): string {
  return `${counted(entries, "entry", "entries")} and ${counted(audit, "line", "lines")} of the audit trail`;
}

async function compressInto(store: Store, target: Writable): Promise<Contents> {
  const gzip = createGzip({ level: 3 });
  const flowing = pipeline(gzip, target);
  const write = async (line: string): Promise<void> => {
    if (!gzip.write(line)) await Promise.race([once(gzip, "drain"), flowing]);
  };
  const [contents] = await Promise.all([writeBackup(store, write).finally(() => gzip.end()), flowing]);
  return contents;
}

/** An earlier backup of that name stays until the new one is whole and on disk. */
async function writeFile(store: Store, file: string): Promise<Contents> {
  if (existsSync(file) && !statSync(file).isFile())
    throw new InputError(`${file} is not a file; give "-" to write to standard output`);
  const draft = `${file}.${process.pid}.new`;
  try {
    const contents = await compressInto(
      store,
      createWriteStream("", { fd: openSync(draft, "wx", 0o600), flush: true }),
    );
    renameSync(draft, file);
    const folder = await open(dirname(file));
    await folder.sync().finally(() => folder.close());
    return contents;
  } finally {
    rmSync(draft, { force: true });
  }
}

export async function backup(file: string, options: Options): Promise<void> {
  if (file === "-" && process.stdout.isTTY)
    throw new UsageError("a backup is compressed; send it to a file or a pipe");
  const location = await locationOf(gather(sourcesOf(options), terminalWarnings()), process.env);
  const empty = new InputError(`${location.name} holds no site yet, so there is nothing to back up`);
  if (!location.exists()) throw empty;
  const store = location.open("command");
  try {
    if ((await store.metadata()).suffix === undefined) throw empty;
    const contents = await (file === "-" ? compressInto(store, process.stdout) : writeFile(store, file));
    if (file !== "-")
      printResult(options.json, { file, ...contents }, [`Wrote ${file}: ${summaryOf(contents)}.`]);
  } catch (error) {
    throw systemCode(error) ? new InputError(`cannot write ${file}: ${systemCause(error)}`) : error;
  } finally {
    await store.close();
  }
}

export async function restore(file: string, options: Options & { readonly force?: boolean }): Promise<void> {
  const location = await locationOf(gather(sourcesOf(options), terminalWarnings()), process.env);
  let store: Store | undefined;
  const openStore = (): Store => {
    store = location.open("command");
    return store;
  };
  try {
    const contents = await withInput(file, (input) =>
      restoreBackup(input, openStore, options.force === true),
    );
    printResult(options.json, { store: location.name, ...contents }, [
      `Restored ${summaryOf(contents)} to ${location.name}.`,
    ]);
  } finally {
    await store?.close();
  }
}
