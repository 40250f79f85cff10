/** `mailtree config get|set|list`. */
import { join, resolve } from "node:path";
import { configure } from "../../config/configuration.js";
import { writeSetting } from "../../config/edit-mailtree-conf.js";
import { findMailtreeConf } from "../../config/mailtree-conf.js";
import { SETTINGS } from "../../config/setting-table.js";
import { path, type Setting } from "../../config/setting-types.js";
import {
  checkSetting,
  defaultsOf,
  requireSettingName,
  variableOf,
  xdgFolder,
} from "../../config/settings.js";
import { withoutPassword } from "../../store/postgres/url.js";
import { isEarlierSite } from "../../store/store.js";
import { showPlace } from "../../text/input-error.js";
import { withLocalSite } from "../local-site.js";
import { type Options, UsageError } from "../options.js";
import { printResult, terminalWarnings } from "../output.js";
import { table } from "../table.js";

interface Effective {
  readonly name: string;
  readonly value: string;
  readonly source: string;
}

function shownValue(name: string, value: string): string {
  const { secret }: Setting<unknown> = SETTINGS[requireSettingName(name)];
  return secret && value ? "***" : withoutPassword(value);
}

function effectiveSettings(options: Options): Promise<Effective[]> {
  return withLocalSite(
    options,
    { warn: terminalWarnings(), remembering: true, storeIsOptional: true },
    async ({ given, slapdConf, metadata }) =>
      defaultsOf(slapdConf ? "dropIn" : "fresh", isEarlierSite(metadata)).map(({ name, text }) => {
        const last = given.findLast((one) => one.name === name);
        // What is worked out from several lines of a slapd.conf has no place.
        const source = last?.place ? showPlace(last.place) : last?.label === name ? slapdConf : last?.label;
        return { name, value: shownValue(name, last?.text ?? text), source: source ?? "default" };
      }),
  );
}

export async function listSettings(options: Options): Promise<void> {
  const settings = await effectiveSettings(options);
  printResult(
    options.json,
    settings,
    table(
      ["SETTING", "VALUE", "FROM"],
      settings.map(({ name, value, source }) => [name, value, source]),
    ),
  );
}

export async function getSetting(given: string, options: Options): Promise<void> {
  const name = requireSettingName(given.toLowerCase());
  const setting = (await effectiveSettings(options)).find((one) => one.name === name) as Effective;
  printResult(options.json, setting, [setting.value]);
}

/** The one to write to. */
export function settingsFileOf({ config }: Options): string {
  const { env } = process;
  return config ?? findMailtreeConf(env) ?? join(xdgFolder(env.XDG_CONFIG_HOME, ".config"), "mailtree.conf");
}

export async function setSetting(first: string, second: string | undefined, options: Options): Promise<void> {
  const [, typed = "", joined] = /^([^=]*)(?:=(.*))?$/s.exec(first) ?? [];
  const text = (second ?? joined)?.trim();
  if (text === undefined || (second !== undefined && joined !== undefined))
    throw new UsageError("give a setting and its value, as in: mailtree config set domains.quota 1G");
  const name = requireSettingName(typed.trim().toLowerCase());
  // In the file, a relative path would start at the file.
  const value = SETTINGS[name].type === path && text ? resolve(text) : text;
  const given = { name, text: value, label: name };
  checkSetting(given);
  // A slapd.conf or a suffix that does not load would stop every other command.
  if (name.startsWith("directory.")) configure([given], undefined, terminalWarnings());
  const file = settingsFileOf(options);
  const shown = shownValue(name, value);
  await writeSetting(file, name, value, shown !== value);
  if (process.env[variableOf(name)]) terminalWarnings()(`${variableOf(name)} is set, and wins over the file`);
  printResult(options.json, { name, value: shown, file }, [
    `Set ${name} to ${shown || "nothing"} in ${file}. A running server takes it up when restarted.`,
  ]);
}
