/** The commands of mail administration. */
import type { Command } from "commander";
import { type Options, optionsOf } from "../options.js";
import { examples, withPasswordOptions } from "./declare.js";
import { declareLock } from "./lock.js";

const domain = (): Promise<typeof import("../domain.js")> => import("../domain.js");
const user = (): Promise<typeof import("../user.js")> => import("../user.js");
const alias = (): Promise<typeof import("../alias.js")> => import("../alias.js");
const appPassword = (): Promise<typeof import("../app-password.js")> => import("../app-password.js");

/** An action on one argument. */
function on(
  run: (argument: string, options: Options) => Promise<void>,
): (argument: string, _: unknown, command: Command) => Promise<void> {
  return (argument, _, command) => run(argument, optionsOf(command));
}

/** An action on two. */
function onTwo<Second>(
  run: (first: string, second: Second, options: Options) => Promise<void>,
): (first: string, second: Second, _: unknown, command: Command) => Promise<void> {
  return (first, second, _, command) => run(first, second, optionsOf(command));
}

function withPlanOptions(command: Command, suffix: string): Command {
  return command
    .option("--quota <size>", `such as 500M; 0 is unlimited${suffix}`)
    .option("--messages <count>", `the most messages; 0 is unlimited${suffix}`)
    .option("--services <list>", `some of imap,pop3,smtp,sieve, or none${suffix}`)
    .option("--transport <transport>", `a Postfix transport, such as smtp:[mx.example.org]${suffix}`)
    .option("--note <text>", "a note, which anyone who may look the entry up can read")
    .option("--active <yes|no>", "whether it takes mail and logins");
}

function declareDomain(program: Command): void {
  const group = examples(
    program.command("domain").description("add, show, change and delete domains"),
    "mailtree domain add example.org --quota 1G",
    "mailtree domain set example.org --services imap,smtp --max-accounts 50",
    "mailtree domain delete example.org --force",
  );
  const editing = (name: string, description: string, example: string): Command =>
    examples(withPlanOptions(group.command(name).description(description), ""), `mailtree domain ${example}`)
      .option("--edit-accounts <yes|no>", "whether postmasters may edit accounts and aliases")
      .option("--edit-postmasters <yes|no>", "whether postmasters may appoint postmasters")
      .option("--max-accounts <count>", "0 is unlimited");
  editing("add <name>", "add a domain, with postmaster@ and abuse@", "add example.org --quota 1G").action(
    on(async (name, options) => (await domain()).add(name, options)),
  );
  group
    .command("info <name>")
    .description("show a domain")
    .action(on(async (name, options) => (await domain()).info(name, options)));
  editing(
    "set <name>",
    "change a domain, and so the accounts that follow it",
    "set example.org --active no",
  ).action(on(async (name, options) => (await domain()).set(name, options)));
  group
    .command("delete <name>")
    .description("stop a domain at once, and mark it for the purge")
    .option("--force", "even if it holds accounts")
    .action(on(async (name, options) => (await domain()).remove(name, options)));
  group
    .command("restore <name>")
    .description("bring back a deleted domain")
    .action(on(async (name, options) => (await domain()).restore(name, options)));
}

function declareAppPassword(parent: Command): void {
  const group = examples(
    parent
      .command("app-password")
      .description("passwords for single devices, which can be revoked one by one"),
    "mailtree user app-password add ann@example.org phone",
  );
  group
    .command("add <address> [label]")
    .description("make an app password, and print it alone")
    .action(onTwo<string | undefined>(async (...args) => (await appPassword()).add(...args)));
  group
    .command("list <address>")
    .description("list the labels")
    .action(on(async (...args) => (await appPassword()).list(...args)));
  group
    .command("delete <address> <label>")
    .description("revoke one")
    .action(onTwo<string>(async (...args) => (await appPassword()).remove(...args)));
}

function declareUser(program: Command): void {
  const group = examples(
    program.command("user").description("add, show, change and delete accounts"),
    'mailtree user add ann@example.org --name "Ann Smith" --generate',
    "mailtree user set ann@example.org --quota 5G",
    "mailtree user passwd ann@example.org",
  );
  const editing = (name: string, description: string, example: string): Command =>
    examples(
      withPlanOptions(
        group.command(name).description(description).option("--name <text>", "the person's name"),
        '; "domain" follows the domain',
      ),
      `mailtree user ${example}`,
    );
  withPasswordOptions(
    editing("add <address>", "add an account", "add ann@example.org --password-stdin < password.txt"),
  )
    .option("--adopt", "take over the mail that an earlier owner of the address left")
    .action(on(async (...args) => (await user()).add(...args)));
  group
    .command("info <address>")
    .description("show an account")
    .option("--du", "sum up its mail on disk")
    .action(on(async (...args) => (await user()).info(...args)));
  editing("set <address>", "change an account", "set ann@example.org --services smtp --quota domain").action(
    on(async (...args) => (await user()).set(...args)),
  );
  withPasswordOptions(
    group
      .command("passwd <address>")
      .description("reset its password, which ends its web sessions and API tokens"),
  )
    .option("--revoke-app-passwords", "also revoke its app passwords, which otherwise go on working")
    .action(on(async (...args) => (await user()).passwd(...args)));
  group
    .command("delete <address>")
    .description("stop an account at once, and mark it for the purge")
    .option("--force", "also take it out of the aliases that point at it")
    .action(on(async (...args) => (await user()).remove(...args)));
  group
    .command("restore <address>")
    .description("bring back a deleted account")
    .action(on(async (...args) => (await user()).restore(...args)));
  declareAppPassword(group);
}

function declareAlias(program: Command): void {
  const group = examples(
    program.command("alias").description("aliases, catch-alls and forwarding"),
    "mailtree alias add sales@example.org ann@example.org bob@example.org",
    "mailtree alias add @example.org ann@example.org                       # a catch-all",
    "mailtree alias add ann@example.org ann@example.net ann@example.org    # forward, and keep a copy",
  );
  group
    .command("add <address> <destination...>")
    .description("add destinations; on an account's address, forward its mail")
    .action(onTwo<string[]>(async (...args) => (await alias()).add(...args)));
  group
    .command("delete <address> [destination...]")
    .description("remove some destinations, or all")
    .action(onTwo<string[]>(async (...args) => (await alias()).remove(...args)));
  group
    .command("info <address>")
    .description("show the destinations")
    .action(on(async (...args) => (await alias()).info(...args)));
}

function declareAliasDomain(program: Command): void {
  const group = examples(
    program.command("alias-domain").description("other names for a domain"),
    "mailtree alias-domain add example.net example.org",
  );
  group
    .command("add <alias> <primary>")
    .description("give a domain another name")
    .action(onTwo<string>(async (...args) => (await domain()).addAlias(...args)));
  group
    .command("delete <alias>")
    .description("take the name away")
    .action(on(async (...args) => (await domain()).removeAlias(...args)));
  group
    .command("info <alias>")
    .description("show its primary")
    .action(on(async (...args) => (await domain()).aliasInfo(...args)));
  group
    .command("switch <alias> <primary>")
    .description("give the name to another domain")
    .action(onTwo<string>(async (...args) => (await domain()).switchAlias(...args)));
}

function declareRelocated(program: Command): void {
  const group = examples(
    program.command("relocated").description("addresses whose mail is rejected with a new address"),
    "mailtree relocated add ann@example.org ann@example.net",
  );
  group
    .command("add <old> <new>")
    .description("say that someone has moved")
    .action(onTwo<string>(async (...args) => (await alias()).addRelocated(...args)));
  group
    .command("delete <old>")
    .description("stop saying so")
    .action(on(async (...args) => (await alias()).removeRelocated(...args)));
  group
    .command("info <old>")
    .description("show the new address")
    .action(on(async (...args) => (await alias()).relocatedInfo(...args)));
}

function declarePostmaster(program: Command): void {
  const group = examples(
    program.command("postmaster").description("who administers a domain"),
    "mailtree postmaster add ann@example.org",
  );
  group
    .command("add <address>")
    .description("let an account administer its domain")
    .action(on(async (address, options) => (await user()).setPostmaster(address, true, options)));
  group
    .command("remove <address>")
    .description("take that away")
    .action(on(async (address, options) => (await user()).setPostmaster(address, false, options)));
}

function declareList(program: Command): void {
  const group = examples(
    program.command("list").description("list domains or addresses"),
    "mailtree list users example.org     # a pattern with no @ is about the domain",
    "mailtree list addresses 'ann@%'     # % and * stand for any text",
    "mailtree list users --csv > users.csv",
  );
  const kinds = {
    domains: "domains and alias domains",
    addresses: "every address, in alias domains too",
    users: "accounts",
    aliases: "aliases, catch-alls and forwards",
    relocated: "relocated users",
  };
  for (const [kind, description] of Object.entries(kinds)) {
    group
      .command(`${kind} [pattern]`)
      .description(description)
      .option("--csv", "print CSV, which is safe to open in a spreadsheet")
      .action(on(async (pattern, options) => (await import("../list.js")).list(kind, pattern, options)));
  }
}

export function declareMailCommands(program: Command): void {
  for (const declare of [
    declareDomain,
    declareUser,
    declareAlias,
    declareAliasDomain,
    declareRelocated,
    declarePostmaster,
    declareLock,
    declareList,
  ])
    declare(program);
  examples(
    program.command("purge").description("remove deleted accounts and domains for good, with their mail"),
    "mailtree purge --older-than 30d --archive /var/backups/mail --dry-run",
  )
    .option("--older-than <time>", "only those deleted longer ago than this, such as 30d (default: all)")
    .option("--archive <folder>", "first write their entries and mail there")
    .option("--dry-run", "say what would go, and change nothing")
    .action(async (_, command: Command) => (await import("../purge.js")).purge(optionsOf(command)));
  examples(
    program.command("audit [address|domain]").description("show who changed what, and when"),
    "mailtree audit ann@example.org",
  )
    .option("--limit <count>", "how many of the latest changes; 0 shows all (default: 1000)")
    .action(on(async (...args) => (await import("../audit.js")).audit(...args)));
  examples(
    program
      .command("trace <address>")
      .description("show where mail for an address goes")
      .option("--smtp", "also show Postfix's reply, the final recipients, and who may send as the address"),
    "mailtree trace sales@example.org",
  ).action(on(async (...args) => (await import("../trace.js")).traceAddress(...args)));
}
