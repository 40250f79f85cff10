/** The tree of commands. Only the group that the arguments name is declared, so only its code is loaded. */

import { readFileSync } from "node:fs";
import { Command } from "commander";
import { GROUPS } from "../admin/table.js";
import { declareSiteCommands, takeOtherSources } from "./commands/declarations.js";
import { examples } from "./declare.js";
import { declareGroup } from "./operation-command.js";
import { addCommonOptions } from "./options.js";

function bareProgram(): Command {
  const { version, description } = JSON.parse(
    readFileSync(new URL("../../package.json", import.meta.url), "utf8"),
  ) as {
    version: string;
    description: string;
  };
  return (
    addCommonOptions(new Command("mailtree"))
      .description(description)
      .version(version)
      .configureHelp({ showGlobalOptions: true })
      // The value of a misspelt option may be a password.
      .configureOutput({
        outputError: (text, write) => write(text.replace(/(?<=unknown option '[^=']*)=.*'/s, "'")),
      })
      .exitOverride()
  );
}

export async function programFor(args: readonly string[]): Promise<Command> {
  const [first] = bareProgram().parseOptions([...args]).operands;
  const isKnown =
    first !== undefined &&
    (Object.hasOwn(GROUPS, first) ||
      declareSiteCommands(new Command()).commands.some((one) => one.name() === first));
  const program = bareProgram().commandsGroup("Mail:");
  // The help, and the suggestion for a misspelt command, need them all.
  for (const [word, group] of Object.entries(GROUPS).filter(([word]) => !isKnown || word === first)) {
    const command = await declareGroup(program, word, group);
    if (word === "import") takeOtherSources(command);
  }
  declareSiteCommands(program.commandsGroup("Site:"));
  return examples(
    program,
    "mailtree serve",
    "mailtree domain add example.org",
    "mailtree user add ann@example.org",
    "mailtree client-config postfix --out /etc/postfix/mailtree",
  );
}
