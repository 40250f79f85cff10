#!/usr/bin/env node
/** The `mailtree` program. A command's code is loaded only when it runs. */
import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { InputError } from "../ldap/input-error.js";
import { StoreError } from "../store/store.js";
import { addCommonOptions, type Options, repeated, UsageError } from "./options.js";
import { tell } from "./output.js";

const SUFFIX_HELP = "the suffix of a fresh site (default: dc=myhosting,dc=example)";

function optionsOf<T extends Options>(command: Command): T {
  return command.optsWithGlobals<T>();
}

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
    .exitOverride();

  program
    .command("serve")
    .description("serve the directory")
    .option(
      "--listen <url>",
      "an ldap://, ldaps:// or ldapi:// URL; may be repeated (default: ldap://127.0.0.1:3890)",
      repeated,
    )
    .option("--http <address>", "reserved for the web pages, which this version does not have")
    .option("--suffix <dn>", SUFFIX_HELP)
    .action(async (_, command: Command) => (await import("./serve.js")).serve(optionsOf(command)));

  program
    .command("import")
    .description("load LDIF, all or nothing, whether or not the server is running")
    .argument("<file>", 'an LDIF file, or "-" for standard input')
    .option("--suffix <dn>", SUFFIX_HELP)
    .action(async (file: string, _, command: Command) =>
      (await import("./import.js")).importFile(file, optionsOf(command)),
    );

  program
    .command("export")
    .description("write the directory to standard output as LDIF, as slapcat does")
    .action(async (_, command: Command) => (await import("./export.js")).exportSite(optionsOf(command)));

  program
    .command("check")
    .description("load the configuration and the store, and warn of what looks wrong")
    .action(async (_, command: Command) => (await import("./check.js")).check(optionsOf(command)));

  program
    .command("acl")
    .description("ask the access rules")
    .command("explain")
    .description("show what one identity may do with one entry, and the rule and clause that decide it")
    .requiredOption("--as <dn>", 'who asks: a DN, or "anonymous"')
    .requiredOption("--entry <dn>", "the entry")
    .option("--attr <name>", 'an attribute, or "children" (default: the entry itself)')
    .option("--value <text>", "one value of the attribute")
    .option("--peer <address>", "the client's IP address (default: 127.0.0.1)")
    .option("--tls", "the client uses TLS")
    .action(async (_, command: Command) => (await import("./acl.js")).explainAccess(optionsOf(command)));

  program
    .command("config")
    .description("work with the configuration")
    .command("from-slapd")
    .description("turn the output of `slapcat -n 0` into a slapd.conf and schema files")
    .argument("<file>", 'the output, or "-" for standard input')
    .option("--out <folder>", "where to write them (default: the current folder)")
    .option("--suffix <dn>", "which database to take, if there are several")
    .action(async (file: string, _, command: Command) =>
      (await import("./from-slapd.js")).fromSlapd(file, optionsOf(command)),
    );

  return program;
}

function exitCodeFor(error: unknown): number {
  // Commander has printed its own message.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (!(error instanceof UsageError || error instanceof InputError || error instanceof StoreError))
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
