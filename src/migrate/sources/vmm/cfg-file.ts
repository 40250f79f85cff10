/** vmm.cfg, as Python's configparser reads it. Unlike in mailtree.conf, quotes and "#" in a value are text. */
import { readLines } from "../../../config/text-file.js";
import { toDisplay } from "../../../text/bytes.js";
import { InputError, type Place } from "../../../text/input-error.js";
import { requireText } from "../../../text/lines.js";

export interface CfgOption {
  readonly text: string;
  readonly place: Place;
}

export interface VmmCfg {
  readonly file: string;
  /** By `section.option`. */
  readonly options: ReadonlyMap<string, CfgOption>;
}

const SECTIONS = /^(?:account|bin|database|domain|mailbox|misc)$/;
const SECTIONS_BEFORE_0_6 = /^(?:domdir|maildir|services)$/;

function parse(file: string): { options: Map<string, CfgOption>; sections: string[] } {
  const sections: string[] = [];
  const options = new Map<string, CfgOption>();
  let last: (CfgOption & { readonly name: string; readonly indent: number }) | undefined;
  readLines(file).forEach((bytes, index) => {
    if (/^\s*(?:[#;]|$)/.test(toDisplay(bytes))) return;
    const place = { file, line: index + 1 };
    const whole = requireText(bytes, place);
    const [line, indent] = [whole.trim(), whole.search(/\S/)];
    const heading = /^\[([^\]]+)\]/.exec(line)?.[1];
    if (last && indent > last.indent) last = { ...last, text: `${last.text}\n${line}` };
    else if (heading) {
      sections.push(heading);
      last = undefined;
    } else {
      const section = sections.at(-1);
      const [, option, text = ""] = /^([\w.-]+)\s*[=:]\s*(.*)$/s.exec(line) ?? [];
      if (!option || !section) throw new InputError('expected "[section]", and then "option = value"', place);
      const name = `${section}.${option.toLowerCase()}`;
      const earlier = options.get(name)?.place;
      if (earlier) throw new InputError(`${name} is already set on line ${earlier.line}`, place);
      last = { name, text, place, indent };
    }
    if (last) options.set(last.name, last);
  });
  return { options, sections };
}

export function readVmmCfg(file: string): VmmCfg {
  const { options, sections } = parse(file);
  if (sections.some((name) => SECTIONS_BEFORE_0_6.test(name)))
    throw new InputError(
      `${file} is of vmm 0.5 or older; upgrade it to 0.6 first, as vmm's file UPGRADE says`,
    );
  if (!sections.some((name) => SECTIONS.test(name)))
    throw new InputError(`${file} is not a vmm.cfg: it has no section such as [database] or [misc]`);
  return { file, options };
}
