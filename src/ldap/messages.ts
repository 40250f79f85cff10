/** LDAP requests (RFC 4511, section 4). DNs and attribute names are still as the client wrote them. */
import type { Bytes } from "../text/bytes.js";
import type { Filter } from "./filter.js";
import type { LdapError } from "./result.js";

export const Oid = {
  startTls: "1.3.6.1.4.1.1466.20037",
  noticeOfDisconnection: "1.3.6.1.4.1.1466.20036",
  passwordModify: "1.3.6.1.4.1.4203.1.11.1",
  whoAmI: "1.3.6.1.4.1.4203.1.11.3",
} as const;

export const SCOPES = ["base", "one", "subtree", "children"] as const;
export type Scope = (typeof SCOPES)[number];

export const MODIFY_OPERATIONS = ["add", "delete", "replace", "increment"] as const;
export type ModifyOperation = (typeof MODIFY_OPERATIONS)[number];

export interface PartialAttribute {
  readonly name: string;
  readonly values: readonly Bytes[];
}

export interface Modification extends PartialAttribute {
  readonly operation: ModifyOperation;
}

export interface BindRequest {
  readonly kind: "bind";
  readonly version: number;
  readonly dn: Bytes;
  /** Undefined for any method but a simple bind. */
  readonly password: Bytes | undefined;
}

export interface SearchRequest {
  readonly kind: "search";
  readonly dn: Bytes;
  readonly scope: Scope;
  readonly sizeLimit: number;
  readonly timeLimit: number;
  readonly typesOnly: boolean;
  readonly filter: Filter;
  readonly attributes: readonly string[];
}

export interface AddRequest {
  readonly kind: "add";
  readonly dn: Bytes;
  readonly attributes: readonly PartialAttribute[];
}

export interface ModifyRequest {
  readonly kind: "modify";
  readonly dn: Bytes;
  readonly modifications: readonly Modification[];
}

export interface DeleteRequest {
  readonly kind: "delete";
  readonly dn: Bytes;
}

export interface RenameRequest {
  readonly kind: "rename";
  readonly dn: Bytes;
  readonly newRdn: Bytes;
  readonly deleteOldRdn: boolean;
  readonly newSuperior: Bytes | undefined;
}

export interface CompareRequest {
  readonly kind: "compare";
  readonly dn: Bytes;
  readonly attribute: string;
  readonly value: Bytes;
}

export interface ExtendedRequest {
  readonly kind: "extended";
  readonly oid: string;
  readonly value: Bytes | undefined;
}

/** RFC 3062. */
export interface PasswordModifyRequest {
  readonly dn: Bytes | undefined;
  readonly oldPassword: Bytes | undefined;
  readonly newPassword: Bytes | undefined;
}

export type UpdateRequest = AddRequest | ModifyRequest | DeleteRequest | RenameRequest;

export type AnsweredRequest = BindRequest | SearchRequest | UpdateRequest | CompareRequest | ExtendedRequest;

export type Operation = AnsweredRequest["kind"];

/** Well-formed BER that asks for something impossible. It gets an answer, and the connection lives. */
export interface RefusedRequest {
  readonly kind: "refused";
  readonly operation: Operation;
  readonly error: LdapError;
}

export type Request =
  | AnsweredRequest
  | RefusedRequest
  | { readonly kind: "abandon"; readonly id: number }
  | { readonly kind: "unbind" };

export interface Control {
  readonly oid: string;
  readonly critical: boolean;
  readonly value: Bytes | undefined;
}

export interface Message<R extends Request = Request> {
  readonly id: number;
  readonly request: R;
  readonly controls: readonly Control[];
}
