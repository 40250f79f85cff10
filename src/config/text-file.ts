/** Reads a configuration file as lines. */
import { closeSync, openSync, readSync } from "node:fs";
import type { Bytes } from "../text/bytes.js";
import { InputError, type Place, systemCause } from "../text/input-error.js";
import { linesOf, MAX_TEXT_MIB } from "../text/lines.js";

/** Undefined if it is too large. It may be a pipe or a device, whose size cannot be asked for. */
function readBounded(file: string): Buffer | undefined {
  const descriptor = openSync(file, "r");
  try {
    const chunks: Buffer[] = [];
    for (let total = 0; total <= MAX_TEXT_MIB * 2 ** 20; ) {
      const chunk = Buffer.allocUnsafe(65_536);
      const length = readSync(descriptor, chunk);
      if (length === 0) return Buffer.concat(chunks);
      chunks.push(chunk.subarray(0, length));
      total += length;
    }
    return undefined;
  } finally {
    closeSync(descriptor);
  }
}

/** `namedAt` is the line that asked for the file. */
export function readLines(file: string, namedAt?: Place): Bytes[] {
  let content: Buffer | undefined;
  try {
    content = readBounded(file);
  } catch (error) {
    throw new InputError(`cannot read ${file}: ${systemCause(error)}`, namedAt);
  }
  if (!content) throw new InputError(`${file} is larger than ${MAX_TEXT_MIB} MiB`, namedAt);
  return linesOf(content, file);
}
