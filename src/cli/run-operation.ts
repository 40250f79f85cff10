/** Runs an operation for a command: reads its input from the command line, and prints its result. */

import type { Command } from "commander";
import { type AnyCommand, needsNativeTree, type Operation } from "../admin/operation.js";
import { Refusal } from "../admin/refusal.js";
import { requireNativeTree } from "../mail/foreign/notice.js";
import { InputError } from "../text/input-error.js";
import { CommandContext } from "./context.js";
import type { Admin } from "./local-tasks.js";
import { administer } from "./local-tasks.js";
import { asUsage, optionsOf, UsageError } from "./options.js";
import { printResult, tell, terminalWarnings } from "./output.js";
import type { PasswordOptions } from "./password-input.js";
import { parametersOf, wordsOf } from "./usage.js";

const MAX_FILE_MIB = 256;

export type Values = Readonly<Record<string, unknown>>;
export type CommandOptions = PasswordOptions & { readonly csv?: boolean };

/** A fault in an option is wrong usage, and one in an argument is a failure. `ready` are not read from text. */
export function inputOf(
  operation: Operation,
  face: AnyCommand,
  command: Command,
  ready: Values = {},
): Values {
  const warn = terminalWarnings();
  const parameters = parametersOf(operation, face).filter(({ name }) => !(name in ready));
  const values = parameters.map(({ name, field, flag }, index): [string, unknown] => {
    const given: unknown = flag ? command.getOptionValue(name) : command.processedArgs[index];
    const words = [given ?? []].flat();
    const read = (): unknown => (words.length > 0 ? field.read(words.join("\n"), warn) : undefined);
    return [name, flag ? asUsage(read, flag) : read()];
  });
  if (face.needsOption && parameters.every(({ flag }, index) => !flag || values[index]?.[1] === undefined))
    throw new UsageError(`nothing to change; see "mailtree ${wordsOf(face).join(" ")} --help"`);
  return { ...Object.fromEntries(values), ...face.presets, ...ready };
}

async function print(face: AnyCommand, result: never, input: never, options: CommandOptions): Promise<void> {
  if (options.json) return printResult(true, face.json?.(result, input) ?? result, []);
  const shown = options.csv && face.csv ? face.csv(result) : face.show(result, input);
  if (!("headings" in shown)) return printResult(false, result, shown);
  const { headings, rows, empty } = shown;
  const { table } = await import("./table.js");
  if (options.csv) process.stdout.write((await import("../text/csv.js")).csv([headings, ...rows]));
  else if (rows.length === 0 && empty) tell(empty);
  else
    printResult(
      false,
      result,
      table(
        headings.map((heading) => heading.toUpperCase()),
        rows,
      ),
    );
}

export async function runOn(
  admin: Admin,
  operation: Operation,
  face: AnyCommand,
  input: Values,
  options: CommandOptions,
): Promise<void> {
  if (needsNativeTree(operation)) await admin.look(requireNativeTree);
  const result = (await operation
    .run(new CommandContext(admin, options), input as never)
    .catch((error: unknown) => {
      const cause = error instanceof Refusal ? (error.cause ?? new InputError(error.message)) : error;
      if (cause instanceof InputError) cause.details.forEach(tell);
      throw cause;
    })) as never;
  const remark = face.remark?.(result, input as never);
  if (remark) tell(remark);
  await print(face, result, input as never, options);
  const failure = face.failure?.(result, input as never);
  if (failure) throw new InputError(failure);
}

/** A field of the type "file" is the command's argument. Without one, it is standard input. */
async function filesOf(operation: Operation, face: AnyCommand, command: Command): Promise<Values> {
  const parameters = parametersOf(operation, face);
  const index = parameters.findIndex(({ field }) => field.type === "file");
  const name = parameters[index]?.name;
  if (name === undefined) return {};
  const given: string | undefined = command.processedArgs[index];
  if (given === undefined && process.stdin.isTTY)
    throw new UsageError(`name a file, or pipe it in; see "mailtree ${wordsOf(face).join(" ")} --help"`);
  const { readWhole, withInput } = await import("./input.js");
  return withInput(given ?? "-", async (input) => ({
    [name]: { label: input.label, content: await readWhole(input, MAX_FILE_MIB) },
  }));
}

export async function runCommand(operation: Operation, face: AnyCommand, command: Command): Promise<void> {
  const options = optionsOf<CommandOptions>(command);
  if (options.csv && options.json) throw new UsageError("give either --csv or --json");
  const input = inputOf(operation, face, command, await filesOf(operation, face, command));
  return administer(options, (admin) => runOn(admin, operation, face, input, options));
}
