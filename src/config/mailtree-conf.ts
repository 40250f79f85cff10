/** Finds and reads mailtree.conf, an INI file. The INI libraries keep no line numbers, which errors need. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { toDisplay } from "../text/bytes.js";
import { InputError, type Place } from "../text/input-error.js";
import { requireText } from "../text/lines.js";
import { type Given, xdgFolder } from "./settings.js";
import { readLines } from "./text-file.js";

export function findMailtreeConf(env: NodeJS.ProcessEnv): string | undefined {
  const folders = [".", xdgFolder(env.XDG_CONFIG_HOME, ".config"), "/usr/local/etc", "/etc"];
  return folders.map((folder) => join(folder, "mailtree.conf")).find((path) => existsSync(path));
}

/** A comment starts after a space, so "#" and ";" inside a value are text. Quotes protect anything. */
function readValue(text: string, place: Place): string {
  if (!/^\s*["'“”]/.test(text)) return text.replace(/\s[#;].*/s, "").trim();
  const quoted = /^\s*(?:"([^"]*)"|'([^']*)'|[“”]([^“”]*)[“”])\s*(?:[#;].*)?$/s.exec(text);
  if (!quoted) throw new InputError("a quote is not closed, or there is text after it", place);
  return quoted[1] ?? quoted[2] ?? quoted[3] ?? "";
}

export function readMailtreeConf(file: string): Given[] {
  const found = new Map<string, Given>();
  let section = "";
  readLines(file).forEach((bytes, index) => {
    if (/^\s*(?:[#;]|$)/.test(toDisplay(bytes))) return;
    const place = { file, line: index + 1 };
    const line = requireText(bytes, place).trim();
    const heading = /^\[\s*([\w-]+)\s*\]\s*(?:[#;].*)?$/.exec(line)?.[1];
    if (heading) {
      section = `${heading}.`;
      return;
    }
    const [, option, rest = ""] = /^([\w.-]+)\s*=(.*)$/s.exec(line) ?? [];
    if (!option) throw new InputError('expected "[section]" or "option = value"', place);
    const name = (option.includes(".") ? option : section + option).toLowerCase();
    const earlier = found.get(name)?.place;
    if (earlier) throw new InputError(`${name} is already set on line ${earlier.line}`, place);
    found.set(name, { name, text: readValue(rest, place), label: name, place });
  });
  return [...found.values()];
}
