/** The kinds of field, and the fields that several operations take. */

import { boolean } from "../config/setting-types.js";
import type { Address } from "../mail/address.js";
import { parseAddress, parseDomain } from "../mail/address.js";
import { MailError } from "../mail/mail-error.js";
import { parseCount } from "../mail/quota.js";
import { parseText } from "../mail/values.js";
import type { Face, Field } from "./operation.js";

type Required<T> = Field<T> & { readonly required: true };
type More = Omit<Partial<Field<never>>, "read" | "required" | "only">;

export function required<T>(field: Field<T>): Required<T> {
  return { ...field, required: true };
}

export function only<F extends Field<unknown>>(face: Face, field: F): F & { readonly only: Face } {
  return { ...field, only: face };
}

/** For `fromWeb`, where an empty box means that the field is not given. */
export function unlessEmpty(given: string): string | undefined {
  return given.trim() || undefined;
}

export function text(about: string, more?: More): Field<string> {
  return { type: "string", about, read: parseText, valueName: "text", ...more };
}

/** Taken as it is given. */
export function verbatim(about: string, more?: More): Field<string> {
  return { type: "string", about, read: (given) => given, ...more };
}

export function yesOrNo(about: string, more?: More): Field<boolean> {
  // A form sends "no", and then "yes" if the box is ticked.
  const fromWeb = (given: string): string => given.split("\n").at(-1) ?? "";
  return { type: "boolean", about, read: boolean, fromWeb, valueName: "yes|no", ...more };
}

export function flag(about: string, more?: More): Field<boolean> {
  return yesOrNo(about, { type: "flag", ...more });
}

/** An empty box means unlimited. A command refuses an empty value, which may be an unset shell variable. */
export function count(about: string, more?: More): Field<number> {
  const fromWeb = (given: string): string => given.trim() || "0";
  return { type: "amount", about, read: parseCount, fromWeb, valueName: "count", ...more };
}

export const DOMAIN: Required<string> = required({
  type: "string",
  about: "A domain's name",
  read: parseDomain,
});

export const ADDRESS: Required<Address> = required({
  type: "string",
  about: "An address; a catch-all is @DOMAIN",
  read: (given) => parseAddress(given),
});

/** A route has the domain in its path, and a command has it in the address. */
export function newAddressFields(hint?: string): {
  readonly domain: Required<string> & { readonly only: Face };
  readonly address: Required<string>;
} {
  return {
    domain: only("web", DOMAIN),
    address: required(
      verbatim('The new address; the API also takes the part before the "@"', {
        label: "Address",
        hint,
      }),
    ),
  };
}

export function newAddressOf(domain: string | undefined, given: string): Address {
  if (domain === undefined) return parseAddress(given);
  const local = parseText(given);
  const address = parseAddress(
    local.includes("@") ? local.replace(/@$/, `@${domain}`) : `${local}@${domain}`,
  );
  if (address.domain !== domain) throw new MailError(`${address.text} is not in the domain ${domain}`);
  return address;
}

export const DESTINATIONS: Field<string[]> = {
  type: "list",
  about: "Addresses, as a list, or separated by commas",
  read: (given) =>
    given
      .split(/[,\n]/)
      .map((one) => one.trim())
      .filter(Boolean),
  fromWeb: (given) => given.replace(/[\s;]+/g, ","),
  valueName: "list",
  label: "Destinations",
  hint: "One on each line, or separated by commas.",
};

export const NEW_PASSWORD: Field<string> = verbatim("If empty or left out, one is made up and returned", {
  type: "password",
  label: "New password",
  hint: "Leave it empty to have one made up.",
});

export const CONFIRMATION: Field<string> = only(
  "web",
  verbatim("Your present password. The pages ask for it; a client of the API may leave it out", {
    type: "secret",
    label: "Your password",
    hint: "To confirm that it is you.",
  }),
);

export const REVOKE_APP_PASSWORDS: Field<boolean> = flag(
  "Also revoke the app passwords, which otherwise go on working",
  {
    label: "Also revoke the app passwords",
  },
);
