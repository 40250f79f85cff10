/** Search filters (RFC 4511, section 4.5.1.7), before the schema has been consulted. */
import type { Bytes } from "../text/bytes.js";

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

/** An extensible match that names no attribute is tried on all that suit its rule: about this many. */
const TERMS_OF_OPEN_MATCH = 100;

/** A measure of the work that the filter makes for each entry. */
export function countTerms(filter: Filter): number {
  if ("filters" in filter) return filter.filters.reduce((sum, inner) => sum + countTerms(inner), 1);
  if (filter.kind === "not") return 1 + countTerms(filter.filter);
  return filter.kind === "extensible" && filter.attribute === undefined ? TERMS_OF_OPEN_MATCH : 1;
}
