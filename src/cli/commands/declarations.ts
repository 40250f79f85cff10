/** The commands that work on the machine, its files or the store as a whole. The others are made from src/admin. */

import { Argument, type Command, Option } from "commander";
import { READERS } from "../../migrate/readers.js";
import { examples, withPasswordOptions } from "../declare.js";
import { optionsOf, repeated, UsageError } from "../options.js";

const SUFFIX_HELP = "the suffix of a fresh site (default: dc=myhosting,dc=example)";

/** The flags of `import --from`, with their help. */
const MOVE_OPTIONS = {
  "--skip-bad-rows": "go on without the rows that cannot come over",
  "--mail-root <folder>": "the folder below which the old site keeps its mail (default: storage.base)",
  "--mail-location <location>": "the old site's mail_location in Dovecot, such as maildir:~/Maildir",
  "--domain <name>": "the domain of the names in a flat file that have none",
  "--source-password-file <file>": "a file with the database's password (default: $MAILTREE_SOURCE_PASSWORD)",
  "--table-prefix <text>": "what PostfixAdmin's tables begin with, if the database has several sets",
  "--vmm-cfg <file>": "also carry over the settings of this vmm.cfg",
};

/** The operation behind `import` takes CSV. Only a command can stream LDIF into the store, or read another system. */
export function takeOtherSources(command: Command): void {
  const moveOptions = Object.entries(MOVE_OPTIONS).map(([flags, help]) => new Option(flags, help));
  command
    .addOption(
      new Option("--format <format>", "what the file is, where its name and content do not tell").choices([
        "ldif",
        "csv",
      ]),
    )
    .option("--suffix <dn>", SUFFIX_HELP)
    .action(async (file: string) => {
      if (command.getOptionValue("from")) {
        (await import("./import.js")).refuseCsvFlags(command, "--from");
        return (await import("./move-in.js")).moveInFrom(file, optionsOf(command));
      }
      const odd = moveOptions.find((option) => command.getOptionValue(option.attributeName()) !== undefined);
      if (odd) throw new UsageError(`${odd.long} needs --from, which names the system that the file is from`);
      return (await import("./import.js")).importFile(file, command);
    })
    .optionsGroup("To move in from another system:")
    .addOption(
      new Option(
        "--from <system>",
        "read a database, given by its URL or file, a flat file or a dump",
      ).choices(Object.keys(READERS)),
    );
  for (const option of moveOptions) command.addOption(option);
}

export function declareSiteCommands(program: Command): Command {
  program
    .command("serve")
    .description("serve the directory")
    .option(
      "--listen <url>",
      "an ldap://, ldaps:// or ldapi:// URL; may be repeated (default: ldap://127.0.0.1:3890)",
      repeated,
    )
    .option("--http <host:port|off>", "where to serve the web admin (default: 127.0.0.1:3891)")
    .option("--suffix <dn>", SUFFIX_HELP)
    .action(async (_, command: Command) => (await import("../serve/serve.js")).serve(optionsOf(command)));

  program
    .command("export")
    .description("write the directory to standard output as LDIF, as slapcat does")
    .option("--csv", "write the accounts and aliases as CSV instead, for a spreadsheet and import --update")
    .option("--domain <name>", "with --csv: only this domain")
    .action(async (_, command: Command) => (await import("./export.js")).exportSite(optionsOf(command)));

  examples(program.command("backup"), "mailtree backup site.backup")
    .description("write everything in the store to one file, as of one moment")
    .argument("<file>", 'the file, or "-" for standard output')
    .action(async (file: string, _, command: Command) =>
      (await import("./backup.js")).backup(file, optionsOf(command)),
    );

  examples(program.command("restore"), "mailtree restore site.backup --database postgres://mailtree@db/mail")
    .description("load a backup into either kind of store, all or nothing")
    .argument("<file>", 'the file, or "-" for standard input')
    .option("--force", "replace the site that is there")
    .action(async (file: string, _, command: Command) =>
      (await import("./backup.js")).restore(file, optionsOf(command)),
    );

  program
    .command("check")
    .description("check the configuration, the store and the mail servers' lookups")
    .option("--strict", "exit with 1 if there is a warning")
    .option("--client-files <folder>", "where files of client-config are; may be repeated", repeated)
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

  const config = examples(
    program.command("config").description("show and change settings"),
    "mailtree config set domains.quota 1G",
    "mailtree config list",
  );
  config
    .command("get <setting>")
    .description("print the value in force")
    .action(async (name: string, _, command: Command) =>
      (await import("./config.js")).getSetting(name, optionsOf(command)),
    );
  config
    .command("set <setting> [value]")
    .description("check a value, and write it to mailtree.conf")
    .action(async (name: string, value: string | undefined, _, command: Command) =>
      (await import("./config.js")).setSetting(name, value, optionsOf(command)),
    );
  config
    .command("list")
    .description("list every setting, its value, and where that comes from")
    .action(async (_, command: Command) => (await import("./config.js")).listSettings(optionsOf(command)));
  config
    .command("from-slapd")
    .description("turn the output of `slapcat -n 0` into a slapd.conf and schema files")
    .argument("<file>", 'the output, or "-" for standard input')
    .option("--out <folder>", "where to write them (default: the current folder)")
    .option("--suffix <dn>", "which database to take, if there are several")
    .action(async (file: string, _, command: Command) =>
      (await import("./from-slapd.js")).fromSlapd(file, optionsOf(command)),
    );

  examples(program.command("client-config"), "mailtree client-config postfix --out /etc/postfix/mailtree")
    .description("write the configuration of a mail program")
    .addArgument(
      new Argument("<client>").choices(["postfix", "dovecot", "saslauthd", "courier", "roundcube"]),
    )
    .requiredOption("--out <folder>", "where to write the files")
    .option("--url <url>", "where the client reaches mailtree (default: the first of ldap.listen)")
    .option("--postfix-queue <folder>", "for Dovecot's sockets", "/var/spool/postfix")
    .option("--rotate", "make the service account's earlier passwords stop working")
    .action(async (client: string, _, command: Command) =>
      (await import("./client-config.js")).clientConfig(client, optionsOf(command)),
    );

  withPasswordOptions(
    program.command("root-password").description("set a new root password, without the old one"),
  ).action(async (_, command: Command) =>
    (await import("./root-password.js")).resetRootPassword(optionsOf(command)),
  );

  examples(
    withPasswordOptions(program.command("hash").description("hash a password, or list the schemes")),
    "mailtree hash --scheme SSHA512",
    "mailtree hash --list",
  )
    .option("--scheme <name>", "the scheme (default: passwords.scheme)")
    .option("--list", "list the schemes")
    .action(async (_, command: Command) => (await import("./hash.js")).hash(optionsOf(command)));
  return program;
}
