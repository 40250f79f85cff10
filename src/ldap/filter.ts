/** Search filters (RFC 4511, section 4.5.1.7), before the schema has been consulted. */
import type { Bytes } from "./bytes.js";

export interface ValueFilter {
  readonly kind: "equal" | "approximate" | "greaterOrEqual" | "lessOrEqual";
  readonly attribute: string;
  readonly value: Bytes;
}

export interface Substrings {
  readonly initial: Bytes | undefined;
  readonly any: readonly Bytes[];
  readonly final: Bytes | undefined;
}

export interface SubstringsFilter extends Substrings {
  readonly kind: "substrings";
  readonly attribute: string;
}

export interface ExtensibleFilter {
  readonly kind: "extensible";
  readonly attribute: string | undefined;
  readonly rule: string | undefined;
  readonly value: Bytes;
  readonly inDn: boolean;
}

export type Filter =
  | { readonly kind: "and" | "or"; readonly filters: readonly Filter[] }
  | { readonly kind: "not"; readonly filter: Filter }
  | { readonly kind: "present"; readonly attribute: string }
  | ValueFilter
  | SubstringsFilter
  | ExtensibleFilter
  /** A choice that a later standard may define. It evaluates to Undefined. */
  | { readonly kind: "unknown" };
