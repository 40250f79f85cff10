/** The kinds of value that settings take. */
import { z } from "zod";
import { InputError } from "../ldap/input-error.js";
import { parseEndpoint } from "../ldap/url.js";

export function oneOf<const Names extends readonly string[]>(names: Names): z.ZodType<Names[number], string> {
  const fold = (text: string): string => text.toLowerCase().replace(/^\{(.*)\}$/, "$1");
  const spelt = z.string().transform((text) => names.find((name) => fold(name) === fold(text)) ?? text);
  return spelt.pipe(z.enum(names, `expected one of ${names.join(", ")}`));
}

function quantity(units: Readonly<Record<string, number>>, expected: string): z.ZodType<number, string> {
  return z
    .string()
    .transform((text) => {
      const [, digits, unit = ""] = /^(\d{1,15}) *([a-z]*)$/.exec(text.toLowerCase()) ?? [];
      return Number(digits) * (units[unit] ?? Number.NaN);
    })
    .pipe(z.number(expected).positive("it must be more than 0"));
}

export function orUnlimited(type: z.ZodType<number, string>, expected: string): z.ZodType<number, string> {
  return z.union([oneOf(["unlimited"]).transform(() => Infinity), type], `${expected}, or "unlimited"`);
}

export const boolean = z.stringbool({
  truthy: ["1", "yes", "true", "on"],
  falsy: ["0", "no", "false", "off"],
  error: "expected yes or no",
});
export const COUNT = "expected a whole number";
export const count = quantity({ "": 1 }, COUNT);
export const SECONDS = "expected a time such as 30s, 5m or 1h";
export const seconds = quantity({ "": 1, s: 1, m: 60, h: 3600 }, SECONDS);
export const bytes = quantity(
  { "": 1, k: 2 ** 10, kib: 2 ** 10, m: 2 ** 20, mib: 2 ** 20 },
  "expected a size such as 4096, 256k or 4M",
).refine((size) => size <= 2 ** 28, "it must be at most 256M");
export const text = z.string().transform((given) => given || undefined);

/** A setting of this very type is relative to the file that gives it. */
export const path = z.string().transform((given) => given || undefined);

/** For a parser that throws InputError. */
export function parsed<T>(parse: (given: string) => T): z.ZodType<T, string> {
  return z.string().transform(parse);
}

export const DAYS = "expected a time such as 90d or 12h";
export const age: z.ZodType<number, string> = z.union(
  [
    z
      .string()
      .regex(/^0 *[smhdw]?$/i)
      .transform(() => 0),
    quantity({ s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 }, DAYS),
  ],
  DAYS,
);

export const folderNames = z
  .string()
  .transform((names) => [...new Set(names.split(",").map((name) => name.trim()))].filter(Boolean))
  .refine(
    (names) => names.every((name) => /^[^./\p{Cc}]+(?:\.[^./\p{Cc}]+)*$/u.test(name) && name.length <= 64),
    'expected names separated by commas, without "/", and with a dot only between a folder and its subfolder',
  );

export const endpoints = z.string().transform((urls) => {
  const list = urls.split(/[\s,]+/).filter(Boolean);
  if (list.length === 0) throw new InputError("expected at least one URL");
  return list.map(parseEndpoint);
});
