/**
 * Destinations that depend on the address which was looked up: `%n` is its local part, `%d` its domain, and `%=` is
 * `local=domain`. Postfix knows none of them, so mailtree fills them in.
 */
import type { Address } from "../address.js";
import { destinationsIn, NOT_PLAIN } from "./destinations.js";

/** Before a letter it needs braces, so that the route in `ann%dept@relay.example` stays what it is. */
const PLACEHOLDER = /%(?:\{[nd=]\}|[nd](?![A-Za-z\d])|=)/g;
/** The sender chooses the local part. With a comma, a quote, "%" or "!" in it, they would choose the recipient. */
const HARMLESS = /^[\w.+=&#$*/?^`{|}~'-]+$/;
/** A longer local part would cost time for each placeholder. */
export const LONGEST_FILLED = 256;

export function hasPlaceholder(destination: string): boolean {
  return destination.includes("@") && destination.search(PLACEHOLDER) >= 0;
}

/** `@domain` is short for `%n@domain`. */
export function isTemplate(destination: string): boolean {
  return destination.startsWith("@") || hasPlaceholder(destination);
}

/** Whether mailtree has anything to fill in. Postfix does that itself for a `@domain` that stands alone. */
export function needsFilling(values: readonly string[]): boolean {
  if (!values.some((value) => value.startsWith("@") || NOT_PLAIN.test(value))) return false;
  const destinations = values.flatMap(destinationsIn);
  return destinations.some(destinations.length > 1 ? isTemplate : hasPlaceholder);
}

export function canFillIn({ local }: Address): boolean {
  return local.length <= LONGEST_FILLED && HARMLESS.test(local);
}

/** Undefined if it needs a local part that is not harmless, or has it after the "@", where it would pick a server. */
export function fillIn(destination: string, address: Address): string | undefined {
  if (!isTemplate(destination)) return destination;
  const { local, domain } = address;
  const whole = destination.replace(/^@/, "%n@");
  const at = whole.lastIndexOf("@");
  let isSafe = true;
  const filled = whole.replace(PLACEHOLDER, (match: string, offset: number) => {
    if (match.includes("d")) return domain;
    isSafe &&= canFillIn(address) && offset < at;
    return match.includes("n") ? local : `${local}=${domain}`;
  });
  return isSafe ? filled : undefined;
}

export function filledIn(values: readonly string[], address: Address): readonly string[] {
  if (!needsFilling(values)) return values;
  return values.flatMap(destinationsIn).flatMap((destination) => fillIn(destination, address) ?? []);
}
