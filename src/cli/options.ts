/** The options that every command takes, and the settings that flags stand for. */
import type { Command } from "commander";
import type { Sources } from "../config/configuration.js";
import type { SettingName } from "../config/setting-table.js";
import { checkSetting, type Given } from "../config/settings.js";
import { InputError, quote } from "../text/input-error.js";

export interface Options {
  readonly config?: string;
  readonly data?: string;
  readonly database?: string;
  readonly slapdConf?: string;
  readonly set?: readonly string[];
  readonly json?: boolean;
  readonly suffix?: string;
  readonly http?: string;
  readonly listen?: readonly string[];
}

/** The command line itself is wrong, which has an exit code of its own. */
export class UsageError extends Error {}

export function repeated(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}

export function addCommonOptions(program: Command): Command {
  return program
    .option("--config <file>", "the settings file (default: the first mailtree.conf found)")
    .option("--data <folder>", "the data folder (default: ~/.local/share/mailtree)")
    .option("--database <url>", "keep the data in PostgreSQL: postgres://user@host/database")
    .option("--slapd-conf <file>", "take the suffix, schema and access rules from a slapd.conf")
    .option("--set <section.option=value>", "change one setting; may be repeated", repeated)
    .option("--json", "print the result as JSON");
}

function assignment(text: string): Given {
  const [, name, value = ""] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (!name) throw new InputError(`--set takes section.option=value, not ${quote(text)}`);
  return { name: name.trim().toLowerCase(), text: value.trim(), label: `--set ${name}` };
}

function flag(label: string, name: SettingName, text: string | undefined): Given[] {
  // An unset shell variable must not quietly select the default site.
  if (text === "") throw new InputError(`${label} was given an empty value`);
  return text === undefined ? [] : [{ name, text, label }];
}

export function sourcesOf(options: Options): Sources {
  return asUsage(() => {
    const flags = [
      ...(options.set ?? []).map(assignment),
      ...flag("--data", "store.data", options.data),
      ...flag("--database", "store.database", options.database),
      ...flag("--slapd-conf", "directory.slapd_conf", options.slapdConf),
      ...flag("--http", "web.listen", options.http),
      ...flag("--suffix", "directory.suffix", options.suffix),
      ...flag("--listen", "ldap.listen", options.listen?.join(" ")),
    ];
    flags.forEach(checkSetting);
    return { configFile: options.config, flags, env: process.env };
  });
}

/** For reading what was typed, so that a fault in it counts as wrong usage. */
export function asUsage<T>(read: () => T, label?: string): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof InputError
      ? new UsageError(label ? `${label}: ${error.message}` : error.message)
      : error;
  }
}

export function readOption<T>(
  flag: string,
  text: string | undefined,
  parse: (text: string) => T,
): T | undefined {
  return text === undefined ? undefined : asUsage(() => parse(text), flag);
}

export function optionsOf<T extends Options>(command: Command): T {
  return command.optsWithGlobals<T>();
}
