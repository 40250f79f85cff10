/** Runs an operation for a request. The API and the forms both come through here, so neither has checks of its own. */

import type { CsvFile } from "../admin/bulk/import-plan.js";
import type { Field, Operation, RawInput, Role } from "../admin/operation.js";
import { fieldsFor, needsNativeTree } from "../admin/operation.js";
import { notYours, Refusal, refusalOf } from "../admin/refusal.js";
import { LdapError } from "../ldap/result.js";
import { parseAddress, parseDomain } from "../mail/address.js";
import { toDisplay } from "../text/bytes.js";
import { quote } from "../text/input-error.js";
import { requirePasswordChanged } from "./auth/must-change.js";
import type { WebContext } from "./context.js";
import { methodOf, parametersIn } from "./operations.js";
import { refuseForeignTree, wholeTree } from "./people.js";

/** A file that a form has sent. */
export class Upload implements CsvFile {
  readonly label: string;
  readonly content: Buffer;

  constructor(label: string, content: Buffer) {
    this.label = label;
    this.content = content;
  }
}

function textOf(name: string, value: unknown): string {
  const isPlain = (one: unknown): boolean => ["string", "number", "boolean"].includes(typeof one);
  if ([value].flat().every(isPlain)) return [value].flat().join("\n");
  throw new Refusal(400, `${name} must be text, a number, true or false, or a list of those`, name);
}

export function holdsRole(context: WebContext, role: Role, operation: Operation, raw: RawInput): boolean {
  if (context.isRoot || role === "person") return true;
  if (role === "root") return false;
  const parameters = parametersIn(operation.route);
  if (parameters.includes("domain")) return context.administers(parseDomain(textOf("domain", raw.domain)));
  if (!parameters.includes("address")) return context.person.administers.length > 0;
  const mail = wholeTree(context.web);
  const given = parseAddress(textOf("address", raw.address));
  const address = mail.inPrimary(given);
  const { entry } = context.person;
  // Under a slapd.conf's rules, someone in another domain may have given their entry this address too.
  const owners = mail.owners(address).filter((one) => context.domains.includes(mail.domainNameOf(one)));
  const isOwn = role === "owner" && owners.length > 0 && owners.every((one) => one.key === entry?.key);
  if (!mail.domainNamed(given.domain)) return isOwn || context.administers(address.domain);
  if (isOwn && context.domains.includes(given.domain)) return true;
  // An alias domain with an entry is a tenant of its own. The operation follows it only to a primary that is in view.
  const isOutOfView = !context.domains.includes(address.domain);
  return context.administers(given.domain) && (isOutOfView || context.administers(address.domain));
}

/** For someone who holds the operation's own role. */
function maySet(
  context: WebContext,
  { role, delegated }: Field<unknown>,
  operation: Operation,
  raw: RawInput,
): boolean {
  if (!role || holdsRole(context, role, operation, raw)) return true;
  if (!delegated || !holdsRole(context, "postmaster", operation, raw)) return false;
  const mail = wholeTree(context.web);
  const name = parametersIn(operation.route).includes("domain")
    ? parseDomain(textOf("domain", raw.domain))
    : mail.inPrimary(parseAddress(textOf("address", raw.address))).domain;
  const domain = mail.domainNamed(name);
  return domain !== undefined && context.administers(name) && delegated(mail, domain);
}

function readValue(context: WebContext, name: string, field: Field<unknown>, given: unknown): unknown {
  if (field.type === "file" && given instanceof Upload) return given;
  const sent = textOf(name, given ?? "");
  if (field.required && sent === "") throw new Refusal(400, "this is required", name);
  if (field.emptyOnlyInForms && sent.trim() === "" && context.person.sessionBegan === undefined)
    throw new Refusal(400, `${name} is empty; give it a value, or leave it out`, name);
  const text = field.fromWeb ? field.fromWeb(sent) : sent;
  return text === undefined ? undefined : field.read(text, (message) => context.warn(message));
}

function readInput(context: WebContext, operation: Operation, raw: RawInput): Record<string, unknown> {
  const fields = fieldsFor(operation, "web");
  const names = fields.map(([name]) => name);
  const unknown = Object.keys(raw).find((name) => !names.includes(name));
  if (unknown !== undefined)
    throw new Refusal(400, `${quote(unknown)} is not one of ${names.join(", ") || "its inputs"}`, unknown);
  const values = fields.map(([name, field]) => {
    const { required, role } = field;
    if (raw[name] === undefined && !required) return [name, undefined];
    if (!maySet(context, field, operation, raw))
      throw new Refusal(
        403,
        `only ${role === "root" ? "the site admin" : "a postmaster"} may set ${name}`,
        name,
      );
    try {
      return [name, readValue(context, name, field, raw[name])];
    } catch (error) {
      throw refusalOf(error, name) ?? error;
    }
  });
  return Object.fromEntries(values);
}

export async function perform<Result>(
  context: WebContext,
  operation: Operation<Result>,
  raw: RawInput,
): Promise<Result> {
  const { directory, log } = context.web.services;
  const run = async (): Promise<Result> => {
    context.requireStillIn();
    requirePasswordChanged(context.web, context.person, operation);
    if (needsNativeTree(operation)) refuseForeignTree(context.web);
    if (!holdsRole(context, operation.role, operation, raw)) throw notYours();
    return operation.run(context, readInput(context, operation, raw) as never);
  };
  try {
    // A load balancer may have sent the request before this one to another node.
    return await (methodOf(operation) === "GET"
      ? directory.withCurrentTree(run)
      : directory.caughtUp().then(run));
  } catch (error) {
    const refusal = refusalOf(error, operation.blames);
    if (refusal && methodOf(operation) !== "GET") {
      const { channel, name } = context.person.actor;
      const cause = (error instanceof LdapError && error.reason) || refusal.message;
      log.info({ peer: channel.peerName, as: toDisplay(name.dn) }, `${operation.route} refused: ${cause}`);
    }
    throw refusal ?? error;
  }
}
