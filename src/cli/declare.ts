/** What the declarations of commands share. */
import { type Command, Option } from "commander";

export function examples(command: Command, ...lines: string[]): Command {
  return command.addHelpText("after", `\nExamples:\n${lines.map((line) => `  ${line}`).join("\n")}`);
}

/** The options of `user add` that leave an account without a password. */
const INVITING = ["invite", "sendTo"];

export function withPasswordOptions(command: Command): Command {
  return command
    .addOption(
      new Option("--password-stdin", "read the password from standard input, instead of asking").conflicts([
        "generate",
        ...INVITING,
      ]),
    )
    .addOption(new Option("--generate", "make up a password, and show it").conflicts(INVITING));
}
