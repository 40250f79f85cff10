/** A new file for secrets, which only its owner can read. Nothing that exists is written to, not even through a link. */

import { closeSync, fsyncSync, lstatSync, openSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import type { Handout } from "../admin/bulk/import-plan.js";
import { InputError, systemCause } from "../text/input-error.js";

function flushFolder(path: string): void {
  const folder = openSync(path, "r");
  try {
    fsyncSync(folder);
  } finally {
    closeSync(folder);
  }
}

export function privateFile(path: string): Handout {
  if (path === "" || path === "-") throw new InputError("--out needs the name of a file");
  const trying = <T>(work: () => T): T => {
    try {
      return work();
    } catch (error) {
      throw new InputError(`cannot write ${path}: ${systemCause(error)}`);
    }
  };
  if (trying(() => lstatSync(path, { throwIfNoEntry: false })))
    throw new InputError(`${path} exists, and may hold passwords that are still needed; name another file`);
  let isMade = false;
  const discard = (): void => (isMade ? rmSync(path, { force: true }) : undefined);
  const write = (text: string): void => {
    const descriptor = openSync(path, "wx", 0o600);
    isMade = true;
    try {
      writeFileSync(descriptor, text);
      fsyncSync(descriptor);
      flushFolder(dirname(path));
    } catch (error) {
      discard();
      throw error;
    } finally {
      closeSync(descriptor);
    }
  };
  return { label: path, write: (text) => trying(() => write(text)), discard };
}
