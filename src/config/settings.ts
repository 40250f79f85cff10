/** From what flags, the environment and files say, to validated settings. */
import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";
import { InputError, type Place, quote, type Warn } from "../text/input-error.js";
import { didYouMean } from "../text/suggestion.js";
import { SETTINGS, type SettingName, type Settings } from "./setting-table.js";
import type { Setting } from "./setting-types.js";
import { path } from "./setting-types.js";
import { besideFile } from "./slapd/includes.js";

/** One value, not yet checked. */
export interface Given {
  readonly name: string;
  readonly text: string;
  /** What the person wrote, such as "--listen". */
  readonly label: string;
  readonly place?: Place;
}

export const ROOT_PASSWORD_VARIABLE = "MAILTREE_ROOT_PASSWORD";
/** That of the database which `import --from` reads. */
export const SOURCE_PASSWORD_VARIABLE = "MAILTREE_SOURCE_PASSWORD";

const NAMES = Object.keys(SETTINGS) as SettingName[];

export function variableOf(name: string): string {
  return `MAILTREE_${name.replace(".", "_").toUpperCase()}`;
}

/** An empty variable counts as not set. */
export function fromEnvironment(env: NodeJS.ProcessEnv, warn: Warn): Given[] {
  return Object.entries(env).flatMap(([label, text]) => {
    if (
      !text ||
      !label.startsWith("MAILTREE_") ||
      [ROOT_PASSWORD_VARIABLE, SOURCE_PASSWORD_VARIABLE].includes(label)
    )
      return [];
    const name = NAMES.find((candidate) => variableOf(candidate) === label);
    if (!name) warn(`${label} is not a setting, and has no effect; see docs/settings.md`);
    return name ? { name, text, label } : [];
  });
}

/** A folder of the XDG Base Directory specification, which says to ignore a relative one. */
export function xdgFolder(variable: string | undefined, underHome: string): string {
  return join(variable && isAbsolute(variable) ? variable : join(homedir(), underHome), "mailtree");
}

function isName(name: string): name is SettingName {
  return Object.hasOwn(SETTINGS, name);
}

export function requireSettingName(name: string, place?: Place): SettingName {
  if (isName(name)) return name;
  const [section, option] = name.split(".");
  const near = NAMES.filter(
    (known) => known.startsWith(`${section}.`) || known.endsWith(`.${option ?? section}`),
  );
  const hint =
    didYouMean(name, NAMES) ?? (near.length > 0 ? `there are ${near.join(", ")}` : "see docs/settings.md");
  throw new InputError(`${quote(name)} is not a setting; ${hint}`, place);
}

export function checkSetting({ name, text, label, place }: Given): unknown {
  const { type }: Setting<unknown> = SETTINGS[requireSettingName(name, place)];
  try {
    return type(type === path && place && text ? besideFile(place, text) : text);
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${label}: ${error.message}`, place) : error;
  }
}

export function defaultsOf(defaults: "fresh" | "dropIn", isEarlier: boolean = false): Given[] {
  return NAMES.map((name): Given => {
    const setting: Setting<unknown> = SETTINGS[name];
    return {
      name,
      label: name,
      text:
        (defaults === "dropIn" ? setting.dropIn : undefined) ??
        (isEarlier ? setting.earlier : undefined) ??
        setting.default,
    };
  });
}

/** Of two values for one setting, the later wins. Both must be valid. */
export function resolveSettings(
  given: readonly Given[],
  defaults: "fresh" | "dropIn",
  isEarlier: boolean = false,
): Settings {
  return Object.fromEntries(
    [...defaultsOf(defaults, isEarlier), ...given].map((one) => [one.name, checkSetting(one)]),
  ) as Settings;
}
