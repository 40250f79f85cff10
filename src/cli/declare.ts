/** What the declarations of commands share. */
import { type Command, Option } from "commander";

export function examples(command: Command, ...lines: string[]): Command {
  return command.addHelpText("after", `\nExamples:\n${lines.map((line) => `  ${line}`).join("\n")}`);
}

export function withPasswordOptions(command: Command): Command {
  return command
    .addOption(
      new Option("--password-stdin", "read the password from standard input, instead of asking").conflicts(
        "generate",
      ),
    )
    .option("--generate", "make up a password, and show it");
}
