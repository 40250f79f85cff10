/** What happens to a password on its way into the directory: its quality, bounds, and hashing. */

import type { Controls } from "../../ldap/controls.js";
import type { Modification, PartialAttribute, UpdateRequest } from "../../ldap/messages.js";
import { LdapError } from "../../ldap/result.js";
import { isCommonPassword } from "../../passwords/common.js";
import { type Passwords, UnhashablePassword } from "../../passwords/passwords.js";
import { clearTextOf, schemeOf, whyUnverifiable } from "../../passwords/schemes/all.js";
import { type Bytes, toDisplay } from "../../text/bytes.js";
import type { Tree } from "../../tree/tree.js";
import { prepareUpdate, type Update } from "../operations/update.js";
import { type PreparedWrite, writeContext } from "../operations/write.js";
import type { Actor, PasswordPolicy, Site } from "../site.js";
import { MAX_PASSWORDS, requireAffordable, withBoundedPasswords } from "./password-bounds.js";

function requireLongEnough({ passwordPolicy: { minLength } }: Site, password: Bytes): void {
  // No character has more than four bytes.
  if (password.length >= 4 * minLength || [...toDisplay(password)].length >= minLength) return;
  throw new LdapError("constraintViolation", `the password must have at least ${minLength} characters`);
}

/** For a new password in clear text. */
export function requireAcceptable(site: Site, password: Bytes): void {
  requireLongEnough(site, password);
  if (site.passwordPolicy.refusesCommon && isCommonPassword(password))
    throw new LdapError(
      "constraintViolation",
      "the password is too common, and among the first that a guesser tries",
    );
}

/** A value in each of the site's schemes. */
export function hashForSite(site: Site, passwords: Passwords, password: Bytes): Promise<Bytes[]> {
  const hashing = site.passwordSchemes.map((scheme) => passwords.hash(password, scheme, site.cryptFormat));
  return Promise.all(hashing).catch((error: unknown) => {
    throw error instanceof UnhashablePassword ? new LdapError("constraintViolation", error.message) : error;
  });
}

function brings({ schema }: Site, name: string, attribute: PartialAttribute | Modification): boolean {
  const removes = "operation" in attribute && attribute.operation === "delete";
  const type = schema.describe(attribute.name)?.type;
  return !removes && type !== undefined && type === schema.attributeType(name);
}

/** The values that the request would store in the attribute. */
function valuesIn(site: Site, name: string, request: UpdateRequest): Bytes[] {
  const attributes =
    request.kind === "add" ? request.attributes : request.kind === "modify" ? request.modifications : [];
  return attributes.flatMap((attribute) => (brings(site, name, attribute) ? attribute.values : []));
}

/** A plain drop-in stores whatever slapd would. */
function mindsPasswords({
  hashClearText,
  rehash,
  minLength,
  refusesCommon,
  forTenants,
}: PasswordPolicy): boolean {
  return hashClearText || rehash || minLength > 0 || refusesCommon || forTenants;
}

/** It would be stored unhashed and unchecked, and be shown wherever the DN is. */
function requireNoPasswordInName({ schema }: Site, request: UpdateRequest): void {
  const dn = request.kind === "add" ? request.dn : request.kind === "rename" ? request.newRdn : undefined;
  const secrets = [schema.system.userPassword, schema.attributeType("clearPassword")];
  if (dn !== undefined && schema.names.require(dn).rdn.some(({ type }) => secrets.includes(type)))
    throw new LdapError("namingViolation", "a password cannot name an entry");
}

function vet(site: Site, value: Bytes): void {
  requireAffordable(value);
  const clear = clearTextOf(value);
  if (clear !== undefined) requireAcceptable(site, clear);
}

/** A password that happens to begin with "{…}" would pass for a hash, and lock its owner out. */
function requireUsable(value: Bytes): void {
  if (whyUnverifiable(value) === undefined) return;
  throw new LdapError(
    "constraintViolation",
    'no password would match this value; a password cannot begin with "{…}"',
  );
}

/** A value behind {CLEARTEXT} or {PLAIN} is meant to stay readable, as CRAM-MD5 logins need. */
function needsHashing(value: Bytes): boolean {
  return value !== "" && schemeOf(value) === undefined;
}

async function withHashes(site: Site, passwords: Passwords, request: UpdateRequest): Promise<UpdateRequest> {
  async function hashed<T extends PartialAttribute>(attribute: T): Promise<T> {
    if (!brings(site, "userPassword", attribute)) return attribute;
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

/** `prepareUpdate` for a client: its passwords are checked, and hashed if the site wants that. */
export async function prepareClientUpdate(
  site: Site,
  tree: () => Tree,
  passwords: Passwords,
  actor: Actor,
  request: UpdateRequest,
  controls: Controls,
): Promise<Update> {
  const update = prepareUpdate(site, actor, request, controls);
  if (!mindsPasswords(site.passwordPolicy)) return update;
  if (!actor.isRoot) requireNoPasswordInName(site, request);
  const values = valuesIn(site, "userPassword", request);
  const clear = site.passwordPolicy.hashClearText ? values.filter(needsHashing) : [];
  const courier = valuesIn(site, "clearPassword", request);
  if (actor.isRoot ? clear.length === 0 : values.length + courier.length === 0) return update;

  const bounded = (prepared: PreparedWrite): PreparedWrite =>
    actor.isRoot || values.length === 0 ? prepared : withBoundedPasswords(prepared);
  // A trial run, so that a write which would be refused costs no slow hash.
  bounded(update.prepared)(writeContext(site, tree(), actor, new Date()));
  if (!actor.isRoot) {
    for (const value of values) vet(site, value);
    if (site.passwordPolicy.hashClearText && site.schema.names.require(request.dn).key === actor.name.key)
      values.forEach(requireUsable);
    for (const value of courier) requireAcceptable(site, value);
  }
  if (clear.length > MAX_PASSWORDS)
    throw new LdapError("constraintViolation", `more than ${MAX_PASSWORDS} passwords in clear text`);
  const stored = clear.length > 0 ? await withHashes(site, passwords, request) : request;
  const { prepared, responseControls } = prepareUpdate(site, actor, stored, controls);
  return { prepared: bounded(prepared), responseControls };
}
