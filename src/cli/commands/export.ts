/** `mailtree export`: the store as LDIF. It reads no slapd.conf, so a broken one cannot lock the data in. */

import { gather, locationOf } from "../../config/configuration.js";
import { exportLdif } from "../../directory/persistence/export.js";
import { InputError, systemCause, systemCode } from "../../text/input-error.js";
import { counted } from "../../text/layout.js";
import { type Options, sourcesOf, UsageError } from "../options.js";
import { terminalWarnings } from "../output.js";
import { clearProgress, showProgress } from "../progress.js";

function write(text: string): Promise<void> {
  return new Promise((resolve, reject) => {
    process.stdout.write(text, "latin1", (error) => (error ? reject(error) : resolve()));
  });
}

interface ExportOptions extends Options {
  readonly csv?: boolean;
  readonly domain?: string;
}

export async function exportSite(options: ExportOptions): Promise<void> {
  if (options.csv) return (await import("./export-csv.js")).exportSheet(options, options.domain);
  if (options.domain !== undefined)
    throw new UsageError("--domain needs --csv; LDIF holds the whole directory");
  const warn = terminalWarnings();
  const location = await locationOf(gather(sourcesOf(options), warn), process.env);
  if (!location.exists()) {
    warn(`${location.name} holds no site yet, so there is nothing to export`);
    return;
  }
  const store = location.open("command");
  try {
    await exportLdif(store, (text, count) => {
      if (!process.stdout.isTTY) showProgress(() => `Exporting: ${counted(count, "entry", "entries")}`);
      return write(text);
    });
  } catch (error) {
    // A reader such as `head` has had enough.
    if (systemCode(error) === "EPIPE") return;
    throw systemCode(error) ? new InputError(`cannot write the export: ${systemCause(error)}`) : error;
  } finally {
    clearProgress();
    await store.close();
  }
}
