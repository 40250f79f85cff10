/** From what flags, the environment and files say, to validated settings. */
import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";
import { InputError, type Place, quote, type Warn } from "../ldap/input-error.js";
import { besideFile } from "./includes.js";
import { path, SETTINGS, type Setting, type SettingName, type Settings } from "./setting-table.js";

/** One value, not yet checked. */
export interface Given {
  readonly name: string;
  readonly text: string;
  /** What the person wrote, such as "--listen". */
  readonly label: string;
  readonly place?: Place;
}

export const ROOT_PASSWORD_VARIABLE = "MAILTREE_ROOT_PASSWORD";

const NAMES = Object.keys(SETTINGS) as SettingName[];

export function variableOf(name: string): string {
  return `MAILTREE_${name.replace(".", "_").toUpperCase()}`;
}

/** An empty variable counts as not set. */
export function fromEnvironment(env: NodeJS.ProcessEnv, warn: Warn): Given[] {
  return Object.entries(env).flatMap(([label, text]) => {
    if (!text || !label.startsWith("MAILTREE_") || label === ROOT_PASSWORD_VARIABLE) return [];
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

export function checkSetting({ name, text, label, place }: Given): unknown {
  if (!isName(name)) {
    const [section, option] = name.split(".");
    const near = NAMES.filter(
      (known) => known.startsWith(`${section}.`) || known.endsWith(`.${option ?? section}`),
    );
    const hint = near.length > 0 ? `there are ${near.join(", ")}` : "see docs/settings.md";
    throw new InputError(`${quote(name)} is not a setting; ${hint}`, place);
  }
  const { type }: Setting<unknown> = SETTINGS[name];
  try {
    const result = type.safeParse(type === path && place && text ? besideFile(place, text) : text);
    if (result.success) return result.data;
    throw new InputError(`${result.error.issues[0]?.message}, not ${quote(text)}`);
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${label}: ${error.message}`, place) : error;
  }
}

/** Of two values for one setting, the later wins. Both must be valid. */
export function resolveSettings(given: readonly Given[], defaults: "fresh" | "dropIn"): Settings {
  const standard = NAMES.map((name): Given => {
    const setting: Setting<unknown> = SETTINGS[name];
    return {
      name,
      label: name,
      text: (defaults === "dropIn" ? setting.dropIn : undefined) ?? setting.default,
    };
  });
  return Object.fromEntries([...standard, ...given].map((one) => [one.name, checkSetting(one)])) as Settings;
}
