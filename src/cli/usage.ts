/** The words, arguments and options of a command, from the `usage` and the fields of its operation. */
import type { AnyCommand, Field, Operation } from "../admin/operation.js";
import { fieldsFor } from "../admin/operation.js";

export interface Parameter {
  readonly name: string;
  readonly field: Field<unknown>;
  /** Undefined for an argument. */
  readonly flag: string | undefined;
}

const ARGUMENT = /^[<[]/;

export function kebabCase(name: string): string {
  return name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
}

export function wordsOf({ usage }: AnyCommand): string[] {
  return usage.split(" ").filter((word) => !ARGUMENT.test(word));
}

export function argumentsOf({ usage }: AnyCommand): string[] {
  return usage.split(" ").filter((word) => ARGUMENT.test(word));
}

/** The arguments in their order, and then the options. A new password has options of its own. */
export function parametersOf(operation: Operation, face: AnyCommand): Parameter[] {
  const positions = argumentsOf(face).map((word) => word.replace(/[^\w-]/g, ""));
  const fields = fieldsFor(operation, "command").filter(
    ([name, { type }]) => type !== "password" && !(name in (face.presets ?? {})),
  );
  const positionOf = (name: string): number => [...positions, kebabCase(name)].indexOf(kebabCase(name));
  return fields
    .toSorted(([left], [right]) => positionOf(left) - positionOf(right))
    .map(([name, field]) => ({
      name,
      field,
      flag: positions.includes(kebabCase(name)) ? undefined : `--${kebabCase(name)}`,
    }));
}
