/** Reads a configuration file as lines. */
import { readFileSync } from "node:fs";
import type { Bytes } from "../ldap/bytes.js";
import { InputError, type Place, systemCause } from "../ldap/input-error.js";
import { linesOf } from "../ldap/text-lines.js";

/** `namedAt` is the line that asked for the file. */
export function readLines(file: string, namedAt?: Place): Bytes[] {
  let content: Buffer;
  try {
    content = readFileSync(file);
  } catch (error) {
    throw new InputError(`cannot read ${file}: ${systemCause(error)}`, namedAt);
  }
  return linesOf(content, file);
}
