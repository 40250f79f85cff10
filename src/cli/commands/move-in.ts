/** `mailtree import --from`: another system's site, into the store. */
import { resolve } from "node:path";
import { parseScheme } from "../../admin/operations/import.js";
import { configure } from "../../config/configuration.js";
import { keepSettings, writeSetting } from "../../config/edit-mailtree-conf.js";
import { type Given, SOURCE_PASSWORD_VARIABLE } from "../../config/settings.js";
import { hostingName } from "../../directory/base-entries.js";
import { parseDomain } from "../../mail/address.js";
import { MailTree } from "../../mail/mail-tree.js";
import { checkMailLocation } from "../../migrate/mail-location.js";
import { BadRows, type Destination, type MoveOptions, moveIn } from "../../migrate/move-in.js";
import type { OldSite } from "../../migrate/old-site.js";
import { READERS, type Reader } from "../../migrate/readers.js";
import { reportOf, showReport, showRows } from "../../migrate/report.js";
import { carriedSettings } from "../../migrate/settings.js";
import type { Source } from "../../migrate/source.js";
import { isEarlierSite } from "../../store/store.js";
import { readWhole, withInput } from "../input.js";
import { type LocalSite, readTree, withLocalSite } from "../local-site.js";
import { type Options, readOption, UsageError } from "../options.js";
import { printResult, tell, terminalWarnings } from "../output.js";
import { withPasswords } from "../password-input.js";
import { showProgress } from "../progress.js";
import { kebabCase } from "../usage.js";
import { settingsFileOf } from "./config.js";

export interface MoveInOptions extends Options, Omit<MoveOptions, "system" | "isFlatFile"> {
  readonly from: string;
  readonly domain?: string;
  readonly sourcePasswordFile?: string;
  readonly tablePrefix?: string;
  readonly vmmCfg?: string;
}

/** The options that only some sources take. The last ones are for CSV and LDIF. */
const TAKEN_BY: Readonly<Record<string, (system: string, kind: Reader["kind"]) => boolean>> = {
  domain: (_, kind) => kind === "flat file",
  sourcePasswordFile: (_, kind) => kind === "database",
  tablePrefix: (system) => system === "postfixadmin",
  vmmCfg: (system) => system === "vmm",
  ...Object.fromEntries(["format", "column", "quotaUnit"].map((name) => [name, () => false])),
};

/** A URL may have a password before its "@" or among its parameters. */
function labelOf(location: string): string {
  return location.includes("://") ? location.replace(/(?<=:\/\/).*@/s, "").replace(/\?.*/s, "") : location;
}

async function passwordOf({ sourcePasswordFile: file }: MoveInOptions): Promise<string | undefined> {
  if (file === undefined) return process.env[SOURCE_PASSWORD_VARIABLE] || undefined;
  const content = await withInput(file, (input) => readWhole(input, 1));
  return content.toString("utf8").replace(/^\ufeff|\r?\n$/g, "");
}

async function read(
  reader: Reader,
  location: string,
  source: Source,
  options: MoveInOptions,
): Promise<OldSite> {
  if (reader.kind !== "database") {
    const domain = readOption("--domain", options.domain, parseDomain);
    return withInput(location, ({ chunks }) => reader.read({ ...source, chunks, domain }));
  }
  const { tablePrefix, vmmCfg } = options;
  return reader.read({ ...source, location, tablePrefix, vmmCfg, password: await passwordOf(options) });
}

async function holdsAccounts(local: LocalSite): Promise<boolean> {
  const mail = new MailTree(await readTree(local), hostingName(local.site));
  return [...mail.tree.entries()].some((entry) => mail.kindOf(entry) === "account");
}

function destinationOf(local: LocalSite, carried: readonly Given[], options: Options): Destination {
  const { metadata } = local;
  // An account is stored by how it differs from the settings, so it must be compared with those that will hold.
  const { settings } =
    carried.length > 0
      ? configure([...local.given, ...carried], metadata.suffix, () => {}, isEarlierSite(metadata))
      : local;
  return {
    ...local,
    settings,
    withPasswords,
    async conclude(transaction) {
      if (transaction.metadata.slapd_conf === undefined) transaction.record({ slapd_conf: local.slapdConf });
      for (const { name, text } of carried) await writeSetting(settingsFileOf(options), name, text);
    },
  };
}

export function moveInFrom(location: string, options: MoveInOptions): Promise<void> {
  const { from, dryRun = false, update = false } = options;
  const reader = READERS[from] as Reader;
  const odd = Object.keys(options).find((name) => TAKEN_BY[name]?.(from, reader.kind) === false);
  if (odd) throw new UsageError(`--${kebabCase(odd)} is not for --from ${from}`);
  readOption("--mail-location", options.mailLocation, checkMailLocation);
  const move: MoveOptions = {
    ...options,
    system: from,
    isFlatFile: reader.kind === "flat file",
    hashScheme: readOption("--hash-scheme", options.hashScheme, parseScheme),
    mailRoot: options.mailRoot && resolve(options.mailRoot),
  };
  const source: Source = {
    label: location === "-" ? "standard input" : labelOf(location),
    onProgress: showProgress,
  };
  return withLocalSite(
    options,
    { warn: terminalWarnings(), remembering: true, use: "import" },
    async (local) => {
      const old = await read(reader, location, source, options);
      const carried = await carriedSettings(old, local, () => holdsAccounts(local));
      const putBack = carried.length > 0 && !dryRun ? keepSettings(settingsFileOf(options)) : undefined;
      const moved = await moveIn(old, source, destinationOf(local, carried, options), move).catch(
        (error: unknown) => {
          putBack?.();
          if (error instanceof BadRows) showRows(error.rows).forEach(tell);
          throw error;
        },
      );
      const settings = Object.fromEntries(carried.map(({ name, text }) => [name, text]));
      const report = reportOf(moved, { from, source: source.label, dryRun, update, settings });
      printResult(options.json, report, showReport(report));
    },
  );
}
