/** What a step of an import, or of a change to many rows, leads to. */

import type { RawInput } from "../../admin/operation.js";
import { Refusal } from "../../admin/refusal.js";
import type { Notice } from "../markup/layout.js";
import type { Failure, Screen, View } from "../markup/view.js";

export type Answer =
  | { readonly screen: Screen; readonly notices?: readonly Notice[]; readonly failure?: Failure | undefined }
  | { readonly to: string; readonly notices: readonly Notice[] };

export type Step = (view: View, sent: RawInput) => Promise<Answer>;

const SHOWN_WARNINGS = 20;

export function takeWarnings({ context }: View): Notice[] {
  const all = [...new Set(context.warnings.splice(0))];
  const more = all.length - SHOWN_WARNINGS;
  return [
    ...all.slice(0, SHOWN_WARNINGS),
    ...(more > 0 ? [`there are ${more} more warnings like these`] : []),
  ].map((text) => ({ tone: "warn", text }));
}

/** For a refusal that the form can show. */
export function failureOf(form: string, values: RawInput, error: unknown): Failure {
  if (!(error instanceof Refusal)) throw error;
  return { form, values, refusal: error, shown: false };
}

export function pick(sent: RawInput, names: readonly string[]): RawInput {
  return Object.fromEntries(Object.entries(sent).filter(([name]) => names.includes(name)));
}
