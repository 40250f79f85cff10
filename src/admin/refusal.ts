/** From any failure to an HTTP status, the field at fault, and words that its cause may be shown in. */

import type { ResultName } from "../ldap/result.js";
import { LdapError } from "../ldap/result.js";
import { MailError, NotFoundError } from "../mail/mail-error.js";
import { InputError } from "../text/input-error.js";

export class Refusal extends Error {
  readonly status: number;
  readonly field: string | undefined;

  /** A command shows `cause` instead, whose advice may name commands and flags. */
  constructor(status: number, message: string, field?: string, cause?: Error) {
    super(message, { cause });
    this.status = status;
    this.field = field;
  }
}

/** The same whether the thing exists or not. */
export function notYours(): Refusal {
  return new Refusal(403, "you do not have access to this");
}

const STATUSES: Partial<Record<ResultName, number>> = {
  unavailable: 503,
  insufficientAccessRights: 403,
  confidentialityRequired: 403,
  unwillingToPerform: 403,
  noSuchObject: 404,
  entryAlreadyExists: 409,
};

/** Undefined for a fault of ours. `field` is blamed for what is wrong with the input. */
export function refusalOf(error: unknown, field?: string): Refusal | undefined {
  if (error instanceof Refusal) return error;
  if (error instanceof LdapError) {
    const status = STATUSES[error.code] ?? 400;
    return new Refusal(status, error.message, [400, 409].includes(status) ? field : undefined, error);
  }
  if (error instanceof NotFoundError) return new Refusal(404, error.plain, undefined, error);
  if (error instanceof InputError) {
    const cause = error instanceof MailError ? error.plain : error.message;
    return new Refusal(400, [cause, ...error.details].join("\n"), field, error);
  }
  // Fastify's own: a body that is too large, or not JSON. Its message might quote the body.
  const status = error instanceof Error && "statusCode" in error ? Number(error.statusCode) : 500;
  return status < 500
    ? new Refusal(status, status === 413 ? "the request is too large" : "the request is malformed")
    : undefined;
}

/** Blames `field` for what `work` refuses. */
export async function blaming<T>(field: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw refusalOf(error, field) ?? error;
  }
}
