/** From any failure to an HTTP status and words that its cause may be shown in. */

import { LdapError, type ResultName } from "../ldap/result.js";
import { MailError } from "../mail/mail-error.js";
import { InputError } from "../text/input-error.js";

export class Refusal extends Error {
  readonly status: number;
  /** The input at fault. */
  readonly field: string | undefined;

  constructor(status: number, message: string, field?: string) {
    super(message);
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
    const status = STATUSES[error.code];
    return new Refusal(
      status ?? 400,
      error.message,
      status === undefined || status === 409 ? field : undefined,
    );
  }
  if (error instanceof InputError)
    return new Refusal(400, error instanceof MailError ? error.plain : error.message, field);
  // Fastify's own: a body that is too large, or not JSON. Its message might quote the body.
  const status = error instanceof Error && "statusCode" in error ? Number(error.statusCode) : 500;
  return status < 500
    ? new Refusal(status, status === 413 ? "the request is too large" : "the request is malformed")
    : undefined;
}
