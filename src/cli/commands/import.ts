/** `mailtree import`: LDIF, or a CSV of accounts or aliases, into the store, all or nothing. */

import type { Command } from "commander";
import type { CsvFile } from "../../admin/bulk/import-plan.js";
import type { AnyCommand } from "../../admin/operation.js";
import { importCsv } from "../../admin/operations/import.js";
import { checkEntries } from "../../check/entries.js";
import { type ImportCounts, importRecords } from "../../directory/persistence/import.js";
import { rehearse, type Transaction, transact } from "../../directory/persistence/transaction.js";
import { type LdifRecord, readLdif } from "../../ldap/ldif-reader.js";
import { InputError, type Warn } from "../../text/input-error.js";
import { counted } from "../../text/layout.js";
import { type Input, readWhole, withInput } from "../input.js";
import { type LocalSite, withLocalSite } from "../local-site.js";
import { adminOf } from "../local-tasks.js";
import { type Options, optionsOf, UsageError } from "../options.js";
import { printResult, terminalWarnings } from "../output.js";
import { privateFile } from "../private-file.js";
import { showProgress } from "../progress.js";
import { inputOf, runOn } from "../run-operation.js";
import { kebabCase } from "../usage.js";

const MAX_CSV_MIB = 64;

interface CsvFlags {
  readonly column?: readonly string[];
  readonly hashScheme?: string;
  readonly quotaUnit?: string;
}

interface ImportOptions extends Options, CsvFlags {
  readonly format?: "ldif" | "csv";
  readonly dryRun?: boolean;
  readonly update?: boolean;
  readonly generate?: string;
  readonly out?: string;
  readonly preview?: boolean;
}

/** Passed over, `--preview` would store what it was only to show. */
export function refuseCsvFlags(command: Command, source: "--from" | "LDIF"): void {
  const names = ["preview", "generate", "out", "resetPasswords", ...(source === "LDIF" ? ["update"] : [])];
  const given = names.find((name) => command.getOptionValue(name) !== undefined);
  if (given)
    throw new UsageError(
      `--${kebabCase(given)} is for CSV${given === "update" ? " and --from" : ""}, not for ${source}`,
    );
}

function handoutOf({ generate, out, dryRun, preview }: ImportOptions): CsvFile["handout"] {
  if (out !== undefined && generate === undefined) throw new UsageError("--out needs --generate");
  if (out !== undefined) return privateFile(out);
  if (generate === undefined || dryRun || preview) return undefined;
  throw new UsageError("--generate needs --out, the new file to write the passwords or links to");
}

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
  if (transaction.metadata.slapd_conf === undefined) transaction.record({ slapd_conf: local.slapdConf });
  return counts;
}

async function importLdif(local: LocalSite, input: Input, options: ImportOptions, warn: Warn): Promise<void> {
  const { site, actor } = local;
  const dryRun = options.dryRun === true;
  const work = async (
    transaction: Transaction,
  ): Promise<{ readonly counts: ImportCounts; readonly touched: ReadonlySet<number> }> => ({
    counts: await importInto(local, transaction, input, warn),
    touched: transaction.touched,
  });
  const { replica, outcome } = await (dryRun
    ? rehearse(site, local.hasStore() ? local.store() : undefined, actor, work)
    : transact(site, local.store(), actor, work));
  const entries = [...outcome.touched].flatMap((id) => replica.tree.get(id) ?? []);
  const warnings = checkEntries(entries, site.schema).map(({ kind, message }) => ({ kind, message }));
  // Not `warn`, which may have had its fill of warnings about single lines.
  const warnAnew = terminalWarnings();
  for (const { message } of warnings) warnAnew(message);
  printResult(options.json, { ...outcome.counts, warnings, ...(dryRun && { dryRun }) }, [
    `${dryRun ? "Would import" : "Imported"} ${input.label}: ${summaryOf(outcome.counts)}.`,
  ]);
}

function describesCsv({ column, hashScheme, quotaUnit }: CsvFlags): boolean {
  return (column ?? hashScheme ?? quotaUnit) !== undefined;
}

function isCsv({ label, head }: Input, flags: CsvFlags): boolean {
  if (/\.(?:csv|tsv|xlsx?|ods)$/i.test(label)) return true;
  // Without its NULs, UTF-16 reads as ASCII.
  const text = head.toString("latin1").replaceAll("\0", "");
  if (/\.ldif?$/i.test(label) || /^\W{0,3}(?:dn|version) *:/im.test(text)) return false;
  // A table with a column for the domain has no "@".
  return describesCsv(flags) || /^(?!#).*(?:@|[,;\t|] *"?domain\b|\bdomain"? *[,;\t|])/im.test(text);
}

export function importFile(file: string, command: Command): Promise<void> {
  const options = optionsOf<ImportOptions>(command);
  const warn = terminalWarnings();
  return withLocalSite(options, { warn, remembering: true, use: "import" }, (local) =>
    withInput(file, async (input) => {
      if (!(options.format ? options.format === "csv" : isCsv(input, options))) {
        if (describesCsv(options))
          throw new UsageError(
            `--column, --hash-scheme and --quota-unit are for CSV, and ${input.label} is LDIF`,
          );
        refuseCsvFlags(command, "LDIF");
        return importLdif(local, input, options, warn);
      }
      const face = importCsv.command as AnyCommand;
      const file: CsvFile = {
        label: input.label,
        content: await readWhole(input, MAX_CSV_MIB),
        onProgress: showProgress,
        handout: handoutOf(options),
      };
      return runOn(adminOf(local, warn), importCsv, face, inputOf(importCsv, face, command, { file }), {
        json: options.json,
      });
    }),
  );
}
