/** Results go to standard output. Everything else goes to standard error. */

import type { Warn } from "../text/input-error.js";
import { placed } from "../text/input-error.js";
import { clearProgress } from "./progress.js";

const MAX_WARNINGS = 50;

/** No text from a file or a client may start a new line or steer the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

export function tell(message: string): void {
  clearProgress();
  process.stderr.write(`mailtree: ${printable(message)}\n`);
}

export function terminalWarnings(): Warn {
  let count = 0;
  return (message, place) => {
    if (++count <= MAX_WARNINGS) tell(`warning: ${placed(message, place)}`);
    else if (count === MAX_WARNINGS + 1) tell("warning: further warnings are not shown");
  };
}

export function printResult(json: boolean | undefined, value: object, lines: readonly string[]): void {
  clearProgress();
  process.stdout.write(`${json ? JSON.stringify(value) : lines.map(printable).join("\n")}\n`);
}

/** For commands that are shown to be copied. */
export function shellWord(text: string): string {
  return /^[\w%+,./:=@-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}
