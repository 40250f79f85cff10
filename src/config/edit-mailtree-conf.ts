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
import { setTimeout as sleep } from "node:timers/promises";
import { type Bytes, fromText, toDisplay } from "../text/bytes.js";
import { InputError, systemCause, systemCode } from "../text/input-error.js";
import { readMailtreeConf } from "./mailtree-conf.js";
import { readLines } from "./text-file.js";

const LOCK_PATIENCE = 5000;
const HEADING = /^\s*\[\s*([\w-]+)\s*\]/;
const ASSIGNMENT = /^([^=]*=)([ \t]*)("[^"]*"|'[^']*'|.*?)((?:(?<=[ \t"'])|[ \t]+)[#;].*|[ \t]*)$/s;

function spelt(value: string): string {
  if (/\p{Cc}/u.test(value))
    throw new InputError("a setting cannot hold a line break or another control character");
  if (!/^[\s"'“”#;]|\s[#;]|\s$/.test(value)) return value;
  const mark = ['"', "'"].find((one) => !value.includes(one));
  if (!mark)
    throw new InputError("the value cannot be written to the file, since it has both kinds of quote");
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
  const shown = lines.map((one) => toDisplay(one as Bytes));
  const start = shown.findIndex((one) => HEADING.exec(one)?.[1]?.toLowerCase() === section);
  if (start < 0)
    return [...lines, ...(lines.at(-1)?.trim() ? [""] : []), `[${section}]`, `${option} = ${text}`];
  const end = shown.findIndex((one, index) => index > start && HEADING.test(one));
  // The comments before the next heading are about that section.
  const last = shown.findLastIndex((one, index) => (end < 0 || index < end) && !/^\s*(?:[#;]|$)/.test(one));
  return lines.toSpliced(last + 1, 0, `${option} = ${text}`);
}

/** The draft is the lock too: whoever makes it has the file until the draft takes its place. */
async function claim(draft: string): Promise<void> {
  const deadline = Date.now() + LOCK_PATIENCE;
  for (;;) {
    try {
      return writeFileSync(draft, "", { flag: "wx", mode: 0o600 });
    } catch (error) {
      if (systemCode(error) !== "EEXIST") throw error;
      if (Date.now() > deadline)
        throw new InputError(`${draft} is in the way; if no other "config set" is running, remove it`);
      await sleep(20);
    }
  }
}

/** With `isSecret`, the file is closed to others. */
export async function writeSetting(
  file: string,
  name: string,
  value: string,
  isSecret: boolean = false,
): Promise<void> {
  let draft: string | undefined;
  try {
    const target = existsSync(file) ? realpathSync(file) : file;
    const before = statSync(target, { throwIfNoEntry: false });
    if (before && !before.isFile()) throw new Error("it is not a file");
    mkdirSync(dirname(target), { recursive: true });
    await claim(`${target}.lock`);
    draft = `${target}.lock`;
    const ending = before && readFileSync(target).includes("\r") ? "\r\n" : "\n";
    writeFileSync(draft, withSetting(file, name, value).join(ending) + ending, {
      encoding: "latin1",
      flush: true,
    });
    if (before) chownSync(draft, before.uid, before.gid);
    chmodSync(draft, (before?.mode ?? 0o644) & (isSecret ? (before ? 0o770 : 0o700) : 0o7777));
    renameSync(draft, target);
  } catch (error) {
    if (draft) rmSync(draft, { force: true });
    throw error instanceof InputError ? error : new InputError(`cannot write ${file}: ${systemCause(error)}`);
  }
}

/** The function that it gives puts the file back as it is now. */
export function keepSettings(file: string): () => void {
  const read = (): Buffer | undefined => (existsSync(file) ? readFileSync(file) : undefined);
  const before = read();
  return () => {
    const now = read();
    if (!now || before?.equals(now)) return;
    if (before) writeFileSync(file, before);
    else rmSync(file);
  };
}
