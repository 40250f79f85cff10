/** Goes through the candidates of one search, or of one page, and keeps it to its time limit. */
import { countTerms } from "../../../ldap/filter.js";
import { LdapError } from "../../../ldap/result.js";
import type { Entry } from "../../../tree/entry.js";
import { Cursor } from "../../../tree/planner.js";
import type { Tree } from "../../../tree/tree.js";
import { finds, type Query } from "./query.js";

const TERMS_PER_PAUSE = 64;

export class Scan {
  private readonly tree: Tree;
  private readonly query: Query;
  private readonly now: () => number;
  private readonly deadline: number;
  private readonly candidatesPerPause: number;
  private readonly cursor: Cursor;
  private examined = 0;

  constructor(tree: Tree, query: Query, firstId: number, now: () => number) {
    const { request, base, condition, maxSeconds } = query;
    this.tree = tree;
    this.query = query;
    this.now = now;
    this.deadline = now() + 1000 * maxSeconds;
    this.candidatesPerPause = Math.ceil(TERMS_PER_PAUSE / countTerms(request.filter));
    this.cursor = new Cursor(tree, base, request.scope, condition, firstId);
  }

  /** The ID of the next candidate. While nothing is found, those include the entries written meanwhile. */
  next(foundSoFar: number): number | undefined {
    return foundSoFar > 0 ? this.cursor.next() : this.cursor.nextOrChanged();
  }

  /** The candidate as it is now, if the search finds it. */
  found(id: number): Entry | undefined {
    const { tree, query } = this;
    const entry = tree.get(id);
    return entry && tree.isInScope(entry, query.base, query.request.scope) && finds(query, entry)
      ? entry
      : undefined;
  }

  /** To be asked once for each candidate. Throws when the time is up. */
  isTimeToPause(): boolean {
    if (++this.examined % this.candidatesPerPause !== 0) return false;
    if (this.now() > this.deadline) throw new LdapError("timeLimitExceeded", "");
    return true;
  }
}
