/** `mailtree import`: LDIF into the store, all or nothing. */
import { checkEntries } from "../check/entries.js";
import { type ImportCounts, importRecords } from "../directory/import.js";
import { type Transaction, transact } from "../directory/transaction.js";
import { InputError, type Warn } from "../ldap/input-error.js";
import { type LdifRecord, readLdif } from "../ldap/ldif-reader.js";
import { type Input, withInput } from "./input.js";
import { type LocalSite, withLocalSite } from "./local-site.js";
import type { Options } from "./options.js";
import { counted, printResult, terminalWarnings } from "./output.js";
import { showProgress } from "./progress.js";

async function* withProgress(input: Input, warn: Warn): AsyncGenerator<LdifRecord[]> {
  let count = 0;
  for await (const batch of readLdif(input.chunks, input.label, warn)) {
    count += batch.length;
    const fraction = input.fraction();
    showProgress(
      () =>
        `Importing: ${counted(count, "record", "records")}${fraction === undefined ? "" : `, ${Math.floor(fraction * 100)}%`}`,
    );
    yield batch;
  }
}

function summaryOf(counts: ImportCounts): string {
  const done = Object.entries(counts).filter(([, count]) => count > 0);
  return done.map(([what, count]) => `${counted(count, "entry", "entries")} ${what}`).join(", ");
}

async function importInto(
  local: LocalSite,
  transaction: Transaction,
  input: Input,
  warn: Warn,
): Promise<ImportCounts> {
  const counts = await importRecords(local.site, transaction, withProgress(input, warn));
  if (summaryOf(counts) === "") throw new InputError(`${input.label} holds no entries`);
  // An import with some other slapd.conf says nothing about how the site is served.
  if (transaction.facts.slapd_conf === undefined) transaction.record({ slapd_conf: local.slapdConf });
  return counts;
}

export function importFile(file: string, options: Options): Promise<void> {
  const warn = terminalWarnings();
  return withLocalSite(options, { warn, remembering: true }, (local) =>
    withInput(file, async (input) => {
      const { site } = local;
      const { replica, outcome } = await transact(site, local.store(), async (transaction) => ({
        counts: await importInto(local, transaction, input, warn),
        touched: transaction.touched,
      }));
      const entries = [...outcome.touched].flatMap((id) => replica.tree.get(id) ?? []);
      const warnings = checkEntries(entries, site.schema).map(({ kind, message }) => ({ kind, message }));
      // Not `warn`, which may have had its fill of warnings about single lines.
      const warnAnew = terminalWarnings();
      for (const { message } of warnings) warnAnew(message);
      printResult(options.json, { ...outcome.counts, warnings }, [
        `Imported ${input.label}: ${summaryOf(outcome.counts)}.`,
      ]);
    }),
  );
}
