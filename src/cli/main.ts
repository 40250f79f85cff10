#!/usr/bin/env node
/** The `mailtree` program. A command's code is loaded only when it runs. */
import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { LdapError } from "../ldap/result.js";
import { StoreError } from "../store/store.js";
import { InputError } from "../text/input-error.js";
import { declareSiteCommands } from "./commands/declarations.js";
import { examples } from "./commands/declare.js";
import { declareMailCommands } from "./commands/mail.js";
import { addCommonOptions, UsageError } from "./options.js";
import { tell } from "./output.js";

function buildProgram(): Command {
  const { version, description } = JSON.parse(
    readFileSync(new URL("../../package.json", import.meta.url), "utf8"),
  ) as {
    version: string;
    description: string;
  };
  const program = addCommonOptions(new Command("mailtree"))
    .description(description)
    .version(version)
    .configureHelp({ showGlobalOptions: true })
    // The value of a misspelt option may be a password.
    .configureOutput({
      outputError: (text, write) => write(text.replace(/(?<=unknown option '[^=']*)=.*'/s, "'")),
    })
    .exitOverride();

  declareMailCommands(program.commandsGroup("Mail:"));
  declareSiteCommands(program.commandsGroup("Site:"));
  examples(
    program,
    "mailtree serve",
    "mailtree domain add example.org",
    "mailtree user add ann@example.org",
    "mailtree client-config postfix --out /etc/postfix/mailtree",
  );
  return program;
}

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
  await buildProgram().parseAsync();
} catch (error) {
  process.exitCode = exitCodeFor(error);
}
