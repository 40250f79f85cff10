#!/usr/bin/env node
import { CommanderError } from "commander";
import { LdapError } from "../ldap/result.js";
import { StoreError } from "../store/store.js";
import { InputError } from "../text/input-error.js";
import { UsageError } from "./options.js";
import { tell } from "./output.js";
/** The `mailtree` program. A command's code is loaded only when it runs. */
import { programFor } from "./program.js";

function exitCodeFor(error: unknown): number {
  // Commander has printed its own message.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (
    !(
      error instanceof UsageError ||
      error instanceof InputError ||
      error instanceof StoreError ||
      error instanceof LdapError
    )
  )
    throw error;
  tell(error.message);
  return error instanceof UsageError ? 2 : 1;
}

// A failed write is reported to whoever made it. Unheard, it would also end the process.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

try {
  await (await programFor(process.argv.slice(2))).parseAsync();
} catch (error) {
  process.exitCode = exitCodeFor(error);
}
