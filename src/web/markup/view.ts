/** What a page is made from, and what it gives to the layout. */
import type { RawInput } from "../../admin/operation.js";
import type { Refusal } from "../../admin/refusal.js";
import type { WebContext } from "../context.js";
import type { Content } from "./html.js";

export interface Failure {
  /** Which of the page's forms was sent. */
  readonly form: string;
  readonly values: RawInput;
  readonly refusal: Refusal;
  /** Set by the form that shows it. Otherwise the layout does. */
  shown: boolean;
}

export interface View {
  readonly context: WebContext;
  readonly path: string;
  readonly params: Readonly<Record<string, string>>;
  readonly query: Readonly<Record<string, string>>;
  readonly csrf: string;
  readonly failures: readonly Failure[];
  /** Whether the page's forms are parts of one; see joint-form.ts. */
  readonly isJoint?: true;
}

export interface Screen {
  readonly title: string;
  /** Beside the title. */
  readonly badges?: Content;
  readonly lead?: Content;
  readonly actions?: Content;
  /** The pages above this one, as [label, path]. */
  readonly trail?: readonly (readonly [string, string])[];
  readonly body: Content;
  readonly narrow?: boolean;
}

export type PageMaker = (view: View) => Promise<Screen>;

/** A message as a sentence. One that begins with an address or a name in quotes is left as it is. */
export function sentence(message: string): string {
  return `${message.replace(/^[a-z](?=[a-z']*[ ,;])/, (first) => first.toUpperCase())}${/[.?]$/.test(message) ? "" : "."}`;
}
