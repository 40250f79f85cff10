/** What happens to a password on its way into the directory: the minimum length, and hashing. */
import { type Bytes, toDisplay } from "../ldap/bytes.js";
import type { Modification, PartialAttribute, UpdateRequest } from "../ldap/messages.js";
import { LdapError } from "../ldap/result.js";
import { type Passwords, UnhashablePassword } from "../passwords/passwords.js";
import { clearTextOf, schemeOf } from "../passwords/schemes.js";
import type { Actor, Site } from "./site.js";

/** Each costs a slow hash. */
const MAX_CLEAR_VALUES = 8;

export function requireLongEnough({ passwordPolicy: { minLength } }: Site, password: Bytes): void {
  // No character has more than four bytes.
  if (password.length >= 4 * minLength || [...toDisplay(password)].length >= minLength) return;
  throw new LdapError("constraintViolation", `the password must have at least ${minLength} characters`);
}

/** A value in each of the site's schemes. */
export function hashForSite(site: Site, passwords: Passwords, password: Bytes): Promise<Bytes[]> {
  const hashing = site.passwordSchemes.map((scheme) => passwords.hash(password, scheme, site.cryptFormat));
  return Promise.all(hashing).catch((error: unknown) => {
    throw error instanceof UnhashablePassword ? new LdapError("constraintViolation", error.message) : error;
  });
}

function bringsPasswords({ schema }: Site, attribute: PartialAttribute | Modification): boolean {
  const removes = "operation" in attribute && attribute.operation === "delete";
  return !removes && schema.describe(attribute.name)?.type === schema.system.userPassword;
}

/** The values that the request would store in `userPassword`. */
export function passwordsIn(site: Site, request: UpdateRequest): Bytes[] {
  const attributes =
    request.kind === "add" ? request.attributes : request.kind === "modify" ? request.modifications : [];
  return attributes.flatMap((attribute) => (bringsPasswords(site, attribute) ? attribute.values : []));
}

function vet(site: Site, actor: Actor, values: readonly Bytes[]): void {
  for (const value of actor.isRoot ? [] : values) {
    const clear = clearTextOf(value);
    if (clear !== undefined) requireLongEnough(site, clear);
  }
  if (site.passwordPolicy.hashClearText && values.filter(needsHashing).length > MAX_CLEAR_VALUES) {
    throw new LdapError("constraintViolation", `more than ${MAX_CLEAR_VALUES} passwords in clear text`);
  }
}

/** A value behind {CLEARTEXT} or {PLAIN} is meant to stay readable, as CRAM-MD5 logins need. */
function needsHashing(value: Bytes): boolean {
  return value !== "" && schemeOf(value) === undefined;
}

/** Refuses a clear password that is too short, and hashes the others if the site wants that. */
export async function withPasswordsVetted(
  site: Site,
  actor: Actor,
  passwords: Passwords,
  request: UpdateRequest,
): Promise<UpdateRequest> {
  vet(site, actor, passwordsIn(site, request));
  if (!site.passwordPolicy.hashClearText) return request;
  async function hashed<T extends PartialAttribute>(attribute: T): Promise<T> {
    if (!bringsPasswords(site, attribute)) return attribute;
    const values = attribute.values.map((value) =>
      needsHashing(value) ? hashForSite(site, passwords, value) : value,
    );
    return { ...attribute, values: (await Promise.all(values)).flat() };
  }
  if (request.kind === "add")
    return { ...request, attributes: await Promise.all(request.attributes.map(hashed)) };
  if (request.kind !== "modify") return request;
  return { ...request, modifications: await Promise.all(request.modifications.map(hashed)) };
}
