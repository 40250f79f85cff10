/** What the generators of client configuration are given, and what they give back. */
import type { Name } from "../../schema/name.js";
import type { MailSettings } from "../editor.js";
import type { Owner, Storage } from "../storage/maildir.js";

export const CLIENTS = ["postfix", "dovecot", "saslauthd", "courier", "roundcube"] as const;
export type Client = (typeof CLIENTS)[number];

/** Every text in it is safe to put in any of the files as it is, but for the paths. */
export interface Target {
  readonly url: string;
  readonly base: string;
  /** Undefined where the client looks addresses up without binding. */
  readonly account: { readonly dn: string; readonly password: string } | undefined;
  /** Where the files go. */
  readonly folder: string;
  readonly postfixQueue: string;
  readonly mail: MailSettings;
  readonly storage: Storage;
  readonly owner: Owner | undefined;
  readonly hashesClearText: boolean;
}

export interface ClientFiles {
  /** By name. */
  readonly files: Readonly<Record<string, string>>;
  /** What is left to do by hand. */
  readonly instructions: readonly string[];
  /** What the instructions say to put in main.cf. */
  readonly settings?: Readonly<Record<string, string>>;
  /** The same for master.cf. */
  readonly services?: readonly string[];
}

export const HEADER = "Written by `mailtree client-config`, which replaces this file when it runs again.";

/** With all in hexadecimal that some client's file would read as a variable, a comment or a quote. */
export function plainDn({ dn }: Name): string {
  return dn.replace(
    /[^\w=,+.@\\-]/g,
    (byte) => `\\${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`,
  );
}

/** Lines of `name = value`. One without a value is left out. */
export function assignments(
  values: Readonly<Record<string, string | number | undefined>>,
  sign: string = " = ",
): string {
  return Object.entries(values)
    .flatMap(([name, value]) => (value === undefined ? [] : `${name}${sign}${value}\n`))
    .join("");
}

/** `address` and `service` are the client's own variables. */
export function accountFilter(address: string, service?: string): string {
  const last = service === undefined ? "(mailtreeState=active)" : `(mailtreeLogin=${service})`;
  return `(&(mail=${address})(mailtreeKind=account)${last})`;
}

export const CLIENT_NAMES: Readonly<Record<Client, string>> = {
  postfix: "Postfix",
  dovecot: "Dovecot",
  saslauthd: "saslauthd",
  courier: "Courier",
  roundcube: "Roundcube",
};
