/** Runs a command inside the test's process, which is many times quicker than starting the program. */

import { Command } from "commander";
import { vi } from "vitest";
import { declareSiteCommands } from "../../dist/cli/commands/declarations.js";
import { declareMailCommands } from "../../dist/cli/commands/mail.js";
import { addCommonOptions } from "../../dist/cli/options.js";

export async function inProcess(args) {
  const program = addCommonOptions(new Command("mailtree")).exitOverride();
  declareMailCommands(program);
  declareSiteCommands(program);
  const output = { stdout: "", stderr: "" };
  const spies = ["stdout", "stderr"].map((name) =>
    vi.spyOn(process[name], "write").mockImplementation((text, ...rest) => {
      output[name] += text;
      rest.find((one) => typeof one === "function")?.();
      return true;
    }),
  );
  try {
    await program.parseAsync(args, { from: "user" });
    return output;
  } catch (error) {
    return { ...output, error };
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
}
