/** Runs a command inside the test's process, which is many times quicker than starting the program. */

import { vi } from "vitest";
import { programFor } from "../../dist/cli/program.js";

export async function inProcess(args) {
  const program = await programFor(args);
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

export async function helpOf(words) {
  return (await inProcess([...words, "--help"])).stdout;
}
