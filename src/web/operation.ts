/**
 * An operation is declared once: who may run it, its input, and what it does. The API, its description and
 * the forms of the pages all go through `perform`, so none has checks of its own.
 */

import { LdapError } from "../ldap/result.js";
import { parseAddress, parseDomain } from "../mail/address.js";
import { toDisplay } from "../text/bytes.js";
import { quote } from "../text/input-error.js";
import { type Context, wholeTree } from "./context.js";
import { notYours, Refusal, refusalOf } from "./refusal.js";

/** "postmaster" is one of the domain in the path. "owner" adds the person whose address is in the path. */
export type Role = "person" | "owner" | "postmaster" | "root";

export interface Field<T> {
  /** In JSON. A form sends text for all. */
  readonly type: "string" | "boolean" | "amount" | "list";
  readonly about: string;
  /** Gets a list as lines. */
  readonly read: (text: string) => T;
  readonly required?: true;
  /** Where it takes more than the operation does. */
  readonly role?: Role;
}

export type Fields = Readonly<Record<string, Field<unknown>>>;

export type Input<F extends Fields> = {
  readonly [Name in keyof F]:
    | ReturnType<F[Name]["read"]>
    | (F[Name] extends { required: true } ? never : undefined);
};

export interface Operation<Result = unknown> {
  /** Such as "POST /domains/:domain/accounts". */
  readonly route: string;
  readonly summary: string;
  readonly role: Role;
  readonly fields: Fields;
  /** The name of its result's schema. */
  readonly returns: string;
  /** The field to blame for a refusal by the rules. */
  readonly blames?: string;
  readonly creates?: true;
  readonly run: (context: Context, input: never) => Result | Promise<Result>;
}

export type RawInput = Readonly<Record<string, unknown>>;

export function operation<const F extends Fields, Result>(
  declared: Omit<Operation<Result>, "fields" | "run"> & {
    readonly fields: F;
    readonly run: (context: Context, input: Input<F>) => Result | Promise<Result>;
  },
): Operation<Result> {
  return declared;
}

export function methodOf({ route }: Operation): "GET" | "POST" | "PUT" | "PATCH" | "DELETE" {
  return route.slice(0, route.indexOf(" ")) as ReturnType<typeof methodOf>;
}

export function pathOf({ route }: Operation): string {
  return route.slice(route.indexOf(" ") + 1);
}

export function parametersOf({ route }: Operation): string[] {
  return [...route.matchAll(/:(\w+)/g)].map(([, name = ""]) => name);
}

function textOf(name: string, value: unknown): string {
  const isPlain = (one: unknown): boolean => ["string", "number", "boolean"].includes(typeof one);
  if ([value].flat().every(isPlain)) return [value].flat().join("\n");
  throw new Refusal(400, `${name} must be text, a number, true or false, or a list of those`, name);
}

function holds(context: Context, role: Role, operation: Operation, raw: RawInput): boolean {
  if (context.isRoot || role === "person") return true;
  if (role === "root") return false;
  const parameters = parametersOf(operation);
  if (parameters.includes("domain")) return context.administers(parseDomain(textOf("domain", raw.domain)));
  if (!parameters.includes("address")) return context.person.administers.length > 0;
  const mail = wholeTree(context.web);
  const address = mail.inPrimary(parseAddress(textOf("address", raw.address)));
  const { entry } = context.person;
  // Under a slapd.conf's rules, someone in another domain may have given their entry this address too.
  const owners = mail.owners(address).filter((one) => context.domains.includes(mail.domainNameOf(one)));
  const isOwn = role === "owner" && owners.length > 0 && owners.every((one) => one.key === entry?.key);
  return isOwn || context.administers(address.domain);
}

function readInput(context: Context, operation: Operation, raw: RawInput): Record<string, unknown> {
  const unknown = Object.keys(raw).find((name) => !Object.hasOwn(operation.fields, name));
  if (unknown !== undefined)
    throw new Refusal(
      400,
      `${quote(unknown)} is not one of ${Object.keys(operation.fields).join(", ") || "its inputs"}`,
      unknown,
    );
  const values = Object.entries(operation.fields).map(([name, { read, required, role }]) => {
    if (raw[name] === undefined && !required) return [name, undefined];
    if (role && !holds(context, role, operation, raw))
      throw new Refusal(
        403,
        `only ${role === "root" ? "the site admin" : "a postmaster"} may set ${name}`,
        name,
      );
    try {
      const text = textOf(name, raw[name] ?? "");
      if (required && text === "") throw new Refusal(400, "this is required", name);
      return [name, read(text)];
    } catch (error) {
      throw refusalOf(error, name) ?? error;
    }
  });
  return Object.fromEntries(values);
}

export async function perform<Result>(
  context: Context,
  operation: Operation<Result>,
  raw: RawInput,
): Promise<Result> {
  const { directory, log } = context.web.services;
  const run = async (): Promise<Result> => {
    context.requireStillIn();
    if (!holds(context, operation.role, operation, raw)) throw notYours();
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
