/** How many entries a search may return, and how long it may take: `sizelimit`, `timelimit` and `limits`. */
import type { Question } from "../../../access/rule.js";
import type { PageRequest } from "../../../ldap/controls.js";
import type { SearchRequest } from "../../../ldap/messages.js";
import { LdapError } from "../../../ldap/result.js";

/** `soft` applies where the client names no limit, and `hard` caps one that it names. Any may be Infinity. */
export interface Limit {
  readonly soft: number;
  readonly hard: number | "soft";
}

export interface SearchLimits {
  readonly size: Limit;
  /** In seconds. */
  readonly time: Limit;
  readonly pageSize: number;
  readonly pagedTotal: number | "hard" | "disabled";
  readonly searchDisabled: boolean;
}

export interface LimitsRule {
  /** The question's entry stands for the base of the search. */
  readonly applies: (question: Question) => boolean;
  readonly limits: SearchLimits;
}

export const UNLIMITED: SearchLimits = {
  size: { soft: Infinity, hard: "soft" },
  time: { soft: Infinity, hard: "soft" },
  pageSize: Infinity,
  pagedTotal: "hard",
  searchDisabled: false,
};

function hardOf({ soft, hard }: Limit): number {
  return hard === "soft" ? soft : hard;
}

function granted(limit: Limit, asked: number): number {
  return asked === 0 ? limit.soft : Math.min(asked, hardOf(limit));
}

export function secondsAllowed({ time }: SearchLimits, request: SearchRequest): number {
  return Math.max(1, granted(time, request.timeLimit));
}

/** For a paged search, over all its pages. */
export function entriesAllowed(
  limits: SearchLimits,
  request: SearchRequest,
  page: PageRequest | undefined,
): number {
  const { size, pageSize, pagedTotal } = limits;
  if (limits.searchDisabled) throw new LdapError("adminLimitExceeded", "searches are not allowed");
  if (!page) return granted(size, request.sizeLimit);
  if (pagedTotal === "disabled")
    throw new LdapError("adminLimitExceeded", "pagedResults control not allowed");
  if (page.size > pageSize)
    throw new LdapError("adminLimitExceeded", `the largest page size allowed is ${pageSize}`);
  return Math.min(request.sizeLimit || Infinity, pagedTotal === "hard" ? hardOf(size) : pagedTotal);
}
