/** Result codes (RFC 4511, appendix A) and the error that carries one. */
import { type Bytes, NO_BYTES } from "../text/bytes.js";

export const ResultCode = {
  success: 0,
  operationsError: 1,
  protocolError: 2,
  timeLimitExceeded: 3,
  sizeLimitExceeded: 4,
  compareFalse: 5,
  compareTrue: 6,
  authMethodNotSupported: 7,
  strongerAuthRequired: 8,
  adminLimitExceeded: 11,
  unavailableCriticalExtension: 12,
  confidentialityRequired: 13,
  noSuchAttribute: 16,
  undefinedAttributeType: 17,
  inappropriateMatching: 18,
  constraintViolation: 19,
  attributeOrValueExists: 20,
  invalidAttributeSyntax: 21,
  noSuchObject: 32,
  invalidDNSyntax: 34,
  inappropriateAuthentication: 48,
  invalidCredentials: 49,
  insufficientAccessRights: 50,
  unavailable: 52,
  unwillingToPerform: 53,
  namingViolation: 64,
  objectClassViolation: 65,
  notAllowedOnNonLeaf: 66,
  entryAlreadyExists: 68,
  objectClassModsProhibited: 69,
  affectsMultipleDSAs: 71,
  other: 80,
  assertionFailed: 122,
} as const;

export type ResultName = keyof typeof ResultCode;

export interface Result {
  readonly code: ResultName;
  readonly message: string;
  readonly matchedDn: Bytes;
}

export const SUCCESS: Result = { code: "success", message: "", matchedDn: NO_BYTES };

interface ErrorDetails {
  readonly matchedDn?: Bytes;
  /** The real reason, for the log alone, where the client may not learn it. */
  readonly reason?: string;
  /** The attribute and value at fault, so that an import can name their line. */
  readonly culprit?: Culprit;
}

export interface Culprit {
  readonly attribute: string;
  readonly value?: Bytes;
}

export class LdapError extends Error implements Result {
  readonly code: ResultName;
  readonly matchedDn: Bytes;
  readonly reason: string | undefined;
  readonly culprit: Culprit | undefined;

  constructor(code: ResultName, message: string, details: ErrorDetails = {}) {
    super(message);
    this.code = code;
    this.matchedDn = details.matchedDn ?? NO_BYTES;
    this.reason = details.reason;
    this.culprit = details.culprit;
  }
}
