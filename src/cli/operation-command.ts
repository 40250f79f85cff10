/** Makes a command, with its arguments, options and help, from the declaration of an operation. */

import { type Command, Option } from "commander";
import type { AnyCommand, Operation } from "../admin/operation.js";
import type { Group } from "../admin/table.js";
import { operationsOf } from "../admin/table.js";
import { examples, withPasswordOptions } from "./declare.js";
import { repeated } from "./options.js";
import type { Parameter } from "./usage.js";
import { argumentsOf, kebabCase, parametersOf, wordsOf } from "./usage.js";

function asHelp(sentence: string): string {
  return sentence.replace(/^[A-Z](?![A-Z])/, (capital) => capital.toLowerCase());
}

function optionFor({ name, field, flag }: Parameter): Option {
  const { type, about, required = false, valueName = kebabCase(name) } = field;
  if (type === "flag") return new Option(`${flag}`, asHelp(about));
  if (type === "repeated")
    return new Option(`${flag} <${valueName}>`, `${asHelp(about)}; may be repeated`).argParser(repeated);
  return new Option(`${flag} <${valueName}>`, asHelp(about)).makeOptionMandatory(required);
}

function groupAt(program: Command, words: readonly string[], { summaries = {} }: Group): Command {
  return words.reduce(
    (parent, word) =>
      parent.commands.find((one) => one.name() === word) ??
      parent.command(word).description(summaries[word] ?? ""),
    program,
  );
}

function declareOperation(program: Command, group: Group, operation: Operation, face: AnyCommand): void {
  const words = wordsOf(face);
  const command = groupAt(program, words.slice(0, -1), group)
    .command(words.at(-1) as string)
    .description(asHelp(face.summary ?? operation.summary));
  for (const [index, parameter] of parametersOf(operation, face).entries()) {
    if (parameter.flag) command.addOption(optionFor(parameter));
    else command.argument(argumentsOf(face)[index] as string, asHelp(parameter.field.about));
  }
  if (Object.values(operation.fields).some(({ type }) => type === "password")) withPasswordOptions(command);
  if (face.csv) command.option("--csv", "print CSV, which is safe to open in a spreadsheet");
  command.action(async () => (await import("./run-operation.js")).runCommand(operation, face, command));
}

/** A command's help has the examples of all that lie below it. */
function addExamples(command: Command, words: readonly string[], faces: readonly AnyCommand[]): void {
  const below = faces.filter((face) => words.every((word, index) => wordsOf(face)[index] === word));
  const lines = below.flatMap((face) =>
    (face.examples ?? []).map((rest) => `mailtree ${wordsOf(face).join(" ")} ${rest}`),
  );
  if (lines.length > 0) examples(command, ...lines);
  for (const child of command.commands) addExamples(child, [...words, child.name()], below);
}

export async function declareGroup(program: Command, word: string, group: Group): Promise<Command> {
  const declared = (await operationsOf(group))
    .flatMap(([, operation]) => ("none" in operation.command ? [] : { operation, face: operation.command }))
    .sort((left, right) => (left.face.usage < right.face.usage ? -1 : 1));
  for (const { operation, face } of declared) declareOperation(program, group, operation, face);
  const command = groupAt(program, [word], group);
  addExamples(
    command,
    [word],
    declared.map(({ face }) => face),
  );
  return command;
}
