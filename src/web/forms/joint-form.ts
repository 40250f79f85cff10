/**
 * A browser sends only the form whose button was pressed, and the pages have no script. So the forms of a page
 * are parts of one, and any button sends them all. Each field comes with a digest of what it showed, by which
 * the parts that were edited can be told from the others.
 */

import { digest } from "../../admin/logins/secrets.js";
import type { RawInput } from "../../admin/operation.js";
import { Refusal } from "../../admin/refusal.js";
import { methodOf, OPERATIONS } from "../operations.js";

/** The field that names the part whose button was pressed. */
export const PRESSED = "_pressed";
/** Before a field's name, for its digest. */
export const BASELINE = "_was-";

/** More than any page has fields for. */
const MAX_STEPS = 8;

/** One operation that a form asks for. */
export interface Step {
  readonly form: string;
  /** The name of the operation. */
  readonly action: string;
  readonly values: RawInput;
  readonly isPressed: boolean;
}

export function fieldName(part: string, name: string): string {
  return `${part}.${name}`;
}

/** A browser sends every line break as CRLF. */
export function baselineOf(value: unknown): string {
  return digest([value].flat().join("\n").replace(/\r\n?/g, "\n")).slice(0, 16);
}

function partsIn(sent: RawInput): Map<string, Map<string, unknown>> {
  const parts = new Map<string, Map<string, unknown>>();
  for (const [key, value] of Object.entries(sent)) {
    const [, part, name] = /^(\w+)\.(.+)$/.exec(key) ?? [];
    if (part && name) parts.set(part, (parts.get(part) ?? new Map<string, unknown>()).set(name, value));
  }
  return parts;
}

function stepOf(form: string, fields: ReadonlyMap<string, unknown>, isPressed: boolean): Step | undefined {
  const action = String(fields.get("_do"));
  const inputs = [...fields].filter(([name]) => !name.startsWith("_"));
  const watched = inputs.filter(([name]) => fields.has(BASELINE + name));
  const untouched = watched.filter(([name, value]) => fields.get(BASELINE + name) === baselineOf(value));
  if (!isPressed && untouched.length === watched.length) return undefined;
  // What was left alone must not undo a change that someone else has made since the page was drawn.
  const operation = OPERATIONS.get(action);
  const isPartial = operation !== undefined && methodOf(operation) === "PATCH";
  const values = Object.fromEntries(inputs.filter((input) => !isPartial || !untouched.includes(input)));
  return { form, action, values, isPressed };
}

/** The parts that were edited, and then the one whose button was pressed. A form that stands alone is one step. */
export function stepsIn(sent: RawInput): Step[] {
  if (sent._do !== undefined)
    return [stepOf(String(sent._form), new Map(Object.entries(sent)), true) as Step];
  const parts = partsIn(sent);
  const steps = [...parts].flatMap(([form, fields]) => stepOf(form, fields, form === sent[PRESSED]) ?? []);
  if (parts.size === 0 || steps.length > MAX_STEPS) throw new Refusal(400, "the form is malformed");
  return steps.sort((left, right) => Number(left.isPressed) - Number(right.isPressed));
}

/** Whether a box that says how an action is done is ticked, while none of the steps is that action. */
export function hasIdleTick(sent: RawInput, steps: readonly Step[]): boolean {
  return [...partsIn(sent)].some(
    ([part, fields]) =>
      !steps.some(({ form }) => form === part) &&
      [...fields].some(([name, value]) => Array.isArray(value) && !fields.has(BASELINE + name)),
  );
}
