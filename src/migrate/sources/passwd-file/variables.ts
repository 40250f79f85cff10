/** The variables in the extra fields of a passwd-file that depend on the user's name alone, in 2.3's and 2.4's form. */
import { BadRow } from "../bad-row.js";

export interface Login {
  readonly local: string;
  readonly domain: string;
  /** Whether the line names the domain. If not, nothing tells whether its user typed one. */
  readonly isQualified: boolean;
}

/** "%%", or an offset, a width, modifiers, and a letter or a name in braces. */
const VARIABLE = /%(?:%|(?:(-?\d+)\.)?(-?\d+)?([LU]*)(?:([a-z])|\{([^{}]*)\}))?/g;
const LONG_NAMES: Readonly<Record<string, string>> = { u: "user", n: "username", d: "domain" };

function filtered(value: string, filter: string): string | undefined {
  if (filter === "lower" || filter === "L") return value.toLowerCase();
  if (filter === "upper" || filter === "U") return value.toUpperCase();
  const [, start, length] = /^substr\( *(\d+) *(?:, *(\d+) *)?\)$/.exec(filter) ?? [];
  return start === undefined
    ? undefined
    : value.slice(Number(start)).slice(0, length ? Number(length) : undefined);
}

function lookUp(expression: string, { local, domain, isQualified }: Login): string | undefined {
  const steps = expression.split("|").map((step) => step.trim());
  if (steps[0] === "user" && (steps[1] === "username" || steps[1] === "domain")) steps.shift();
  const [name, ...filters] = steps;
  const user = name === "user" && isQualified ? `${local}@${domain}` : undefined;
  const value = name === "username" ? local : name === "domain" ? domain : user;
  return filters.reduce((text, filter) => text && filtered(text, filter), value);
}

/** `field` is for the message. */
export function expandVariables(text: string, login: Login, field: string): string {
  return text.replace(
    VARIABLE,
    (whole, offset = "0", width = "0", modifiers: string = "", letter?: string, braced?: string) => {
      if (whole === "%%") return "%";
      const name = braced ?? LONG_NAMES[letter ?? ""] ?? "";
      // A width that begins with 0 pads the value, unless an offset comes before it.
      const value = /^%0\d+[^.\d]/.test(whole) ? undefined : lookUp([name, ...modifiers].join("|"), login);
      if (value === undefined)
        throw new BadRow(`${field} has a variable whose value the line does not tell; write the value out`);
      return value.slice(Number(offset)).slice(0, Number(width) || undefined);
    },
  );
}
