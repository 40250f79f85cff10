/** The commands that work on the site as a whole. */
import { Argument, type Command, Option } from "commander";
import { optionsOf, repeated } from "../options.js";
import { examples, withPasswordOptions } from "./declare.js";

const SUFFIX_HELP = "the suffix of a fresh site (default: dc=myhosting,dc=example)";

export function declareSiteCommands(program: Command): void {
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

  examples(
    program.command("import"),
    "mailtree import dump.ldif",
    "mailtree import accounts.csv --dry-run",
    "mailtree import export.csv --column address=Login --hash-scheme PLAIN-MD5 --quota-unit M",
  )
    .description("load LDIF, or a CSV of accounts or aliases, all or nothing")
    .argument("<file>", 'the file, or "-" for standard input')
    .addOption(
      new Option("--format <format>", "what the file is, where its name and content do not tell").choices([
        "ldif",
        "csv",
      ]),
    )
    .option("--create-domains", "for CSV: add the domains that do not exist yet")
    .option("--adopt", "for CSV: take over the mail that is at an account's path already")
    .option(
      "--column <field=heading>",
      "for CSV: say what a column holds, as in address=Login, or leave it out with ignore=HEADING; may be repeated",
      repeated,
    )
    .option(
      "--hash-scheme <scheme>",
      "for CSV: the scheme of hashes that name none, such as PLAIN-MD5; PLAIN if they are passwords",
    )
    .option("--quota-unit <unit>", "for CSV: the unit of quotas that have none: bytes, k, M, G or T")
    .option("--dry-run", "check everything, and change nothing")
    .option("--suffix <dn>", SUFFIX_HELP)
    .action(async (file: string, _, command: Command) =>
      (await import("./import.js")).importFile(file, optionsOf(command)),
    );

  program
    .command("export")
    .description("write the directory to standard output as LDIF, as slapcat does")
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
}
