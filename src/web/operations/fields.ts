/** The inputs that several operations take, and the entries that paths name. */

import { hashForSite, requireLongEnough } from "../../directory/logins/new-passwords.js";
import { type Address, parseAddress, parseDomain } from "../../mail/address.js";
import { MailError } from "../../mail/mail-error.js";
import type { Kind, MailTree } from "../../mail/mail-tree.js";
import { parseCount, parseSize } from "../../mail/quota.js";
import { parseServices, parseText, parseTransport } from "../../mail/values.js";
import { type Bytes, fromText } from "../../text/bytes.js";
import { quote } from "../../text/input-error.js";
import type { Entry } from "../../tree/entry.js";
import { type Context, wholeTree } from "../context.js";
import type { Field } from "../operation.js";
import { Refusal, refusalOf } from "../refusal.js";

export function required<T>(field: Field<T>): Field<T> & { readonly required: true } {
  return { ...field, required: true };
}

export function text(about: string): Field<string> {
  return { type: "string", about, read: parseText };
}

export function secret(about: string): Field<string> {
  return { type: "string", about, read: String };
}

/** A form sends "no", and then "yes" if the box is ticked. */
export function flag(about: string): Field<boolean> {
  const read = (given: string): boolean => {
    const last = given.split("\n").at(-1) ?? "";
    if (/^(?:true|false|yes|no)$/.test(last)) return /^[ty]/.test(last);
    throw new MailError(`expected true or false, not ${quote(given)}`);
  };
  return { type: "boolean", about, read };
}

export const CONFIRMATION: Field<string> = secret(
  "Your present password. The pages ask for it; a client of the API may leave it out",
);

export const REVOKE_APP_PASSWORDS: Field<boolean> = flag(
  "Also revoke the app passwords, which otherwise go on working",
);

/** For what a change of the password has left as it was. */
export function warnOfSurvivors({ warnings }: Context, what: string, labels: readonly string[]): void {
  if (labels.length > 0)
    warnings.push(`these ${what} still work: ${labels.map((label) => quote(label)).join(", ")}`);
}

export const DOMAIN: Field<string> & { readonly required: true } = required({
  type: "string",
  about: "A domain's name",
  read: parseDomain,
});
export const ADDRESS: Field<Address> & { readonly required: true } = required({
  type: "string",
  about: "An address; a catch-all is @DOMAIN",
  read: parseAddress,
});
export const NEW_ADDRESS: Field<string> & { readonly required: true } = required(
  text('The address, or the part before the "@"'),
);

export const DESTINATIONS: Field<string[]> = {
  type: "list",
  about: "Addresses, as a list, or separated by commas or line breaks",
  read: (given) => given.split(/[\s,;]+/).filter(Boolean),
};

export const PAGING: Readonly<Record<"q" | "after" | "before", Field<string>>> = {
  q: text("Words that must all occur"),
  after: secret("The `next` of the page before"),
  before: secret("The `previous` of the page after"),
};

type PlanFields<Empty> = {
  readonly quota: Field<number | Empty>;
  readonly messages: Field<number | Empty>;
  readonly services: Field<ReturnType<typeof parseServices> | Empty>;
  readonly transport: Field<string | Empty>;
};

/** A form's boxes for services come behind a "none", so that something is sent when no box is ticked. */
function readServices(given: string): ReturnType<typeof parseServices> {
  return parseServices(given.replace(/^none\n/, "") || "none");
}

export const DOMAIN_PLAN: PlanFields<never> = {
  quota: {
    type: "amount",
    role: "root",
    about: "Bytes, or a size such as 500M; 0 is unlimited",
    read: (given) => parseSize(given.trim() || "0"),
  },
  messages: {
    type: "amount",
    role: "root",
    about: "0 is unlimited",
    read: (given) => parseCount(given.trim() || "0"),
  },
  services: { type: "list", role: "root", about: "Some of imap, pop3, smtp and sieve", read: readServices },
  transport: { type: "string", role: "root", about: "A Postfix transport", read: parseTransport },
};

function inheritable<T>(field: Field<T>): Field<T | "domain"> {
  const inherits = (given: string): boolean =>
    /^domain$/m.test(given) || (given.trim() === "" && field.type !== "list");
  return {
    ...field,
    about: `${field.about}; "domain" follows the domain`,
    read: (given) => (inherits(given) ? "domain" : field.read(given)),
  };
}

export const ACCOUNT_PLAN: PlanFields<"domain"> = {
  quota: inheritable(DOMAIN_PLAN.quota),
  messages: inheritable(DOMAIN_PLAN.messages),
  services: inheritable(DOMAIN_PLAN.services),
  transport: inheritable(DOMAIN_PLAN.transport),
};

/** Blames `field` for what `work` refuses. */
export async function about<T>(field: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw refusalOf(error, field) ?? error;
  }
}

export function addressIn(domain: string, given: string): Address {
  const address = parseAddress(
    given.includes("@") ? given.replace(/@$/, `@${domain}`) : `${given}@${domain}`,
  );
  if (address.domain !== domain) throw new MailError(`${address.text} is not in the domain ${domain}`);
  return address;
}

export function hashNew({ site, web }: Context, password: string): Promise<Bytes[]> {
  return about("password", () => {
    requireLongEnough(site, fromText(password));
    return hashForSite(site, web.services.passwords, fromText(password));
  });
}

/** That is no secret from someone who administers the entry, even where the hash is. */
export function holdsPassword({ web }: Context, entry: Entry): boolean {
  return wholeTree(web).text(entry, "userPassword") !== undefined;
}

export function lockedUntil({ web }: Context, entry: Entry): string | null {
  return web.services.directory.locks.lockedUntil({ name: entry.name, entry })?.toISOString() ?? null;
}

export function domainAt(mail: MailTree, name: string): Entry {
  const domain = mail.domainNamed(name);
  if (!domain) throw new Refusal(404, `there is no domain ${name}`);
  return domain;
}

/** A deleted account too, unless another has its address. */
export function entryAt(mail: MailTree, given: Address, kind: Kind): Entry {
  const address = mail.inPrimary(given);
  const entries = mail.owners(address).filter((entry) => mail.kindOf(entry) === kind);
  const entry = entries.find((one) => !mail.flag(one, "deleted")) ?? entries[0];
  if (!entry)
    throw new Refusal(404, `there is no ${kind === "relocated" ? "relocated user" : kind} ${address.text}`);
  return entry;
}
