/** Changes one setting in mailtree.conf, and leaves every other line, and every comment, as it is. */
import {
  chmodSync,
  chownSync,
  existsSync,
  mkdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { fromText } from "../ldap/bytes.js";
import { InputError, quote, systemCause } from "../ldap/input-error.js";
import { readMailtreeConf } from "./mailtree-conf.js";
import { readLines } from "./text-file.js";

const HEADING = /^\s*\[\s*([\w-]+)\s*\]/;
const ASSIGNMENT = /^([^=]*=)([ \t]*)("[^"]*"|'[^']*'|.*?)((?:(?<=[ \t"'])|[ \t]+)[#;].*|[ \t]*)$/s;

function spelt(value: string): string {
  if (/\p{Cc}/u.test(value))
    throw new InputError("a setting cannot hold a line break or another control character");
  if (!/^[\s"'“”#;]|\s[#;]|\s$/.test(value)) return value;
  const mark = ['"', "'"].find((one) => !value.includes(one));
  if (!mark)
    throw new InputError(`${quote(value)} cannot be written to the file, since it has both kinds of quote`);
  return mark + value + mark;
}

function withSetting(file: string, name: string, value: string): string[] {
  const lines: string[] = existsSync(file) ? readLines(file) : [];
  const text = fromText(spelt(value));
  const line =
    lines.length > 0 ? readMailtreeConf(file).find((given) => given.name === name)?.place?.line : undefined;
  if (line !== undefined) {
    const [, head, gap, old, comment = ""] = ASSIGNMENT.exec(lines[line - 1] ?? "") ?? [];
    return lines.with(line - 1, `${head}${old ? gap : " "}${text}${comment.replace(/^(?=[#;])/, " ")}`);
  }
  const [section = "", option] = name.split(".");
  const start = lines.findIndex((one) => HEADING.exec(one)?.[1]?.toLowerCase() === section);
  if (start < 0)
    return [...lines, ...(lines.at(-1)?.trim() ? [""] : []), `[${section}]`, `${option} = ${text}`];
  const end = lines.findIndex((one, index) => index > start && HEADING.test(one));
  // The comments before the next heading are about that section.
  const last = lines.findLastIndex((one, index) => (end < 0 || index < end) && !/^\s*(?:[#;]|$)/.test(one));
  return lines.toSpliced(last + 1, 0, `${option} = ${text}`);
}

/** With `isSecret`, the file is closed to others. */
export function writeSetting(file: string, name: string, value: string, isSecret: boolean = false): void {
  const lines = withSetting(file, name, value);
  let draft: string | undefined;
  try {
    const target = existsSync(file) ? realpathSync(file) : file;
    const before = statSync(target, { throwIfNoEntry: false });
    if (before && !before.isFile()) throw new Error("it is not a file");
    const ending = before && readFileSync(target).includes("\r\n") ? "\r\n" : "\n";
    mkdirSync(dirname(target), { recursive: true });
    draft = `${target}.${process.pid}.new`;
    writeFileSync(draft, lines.join(ending) + ending, {
      encoding: "latin1",
      flag: "wx",
      mode: 0o600,
      flush: true,
    });
    if (before) chownSync(draft, before.uid, before.gid);
    chmodSync(draft, (before?.mode ?? 0o644) & (isSecret ? (before ? 0o770 : 0o700) : 0o7777));
    renameSync(draft, target);
  } catch (error) {
    if (draft) rmSync(draft, { force: true });
    throw new InputError(`cannot write ${file}: ${systemCause(error)}`);
  }
}
