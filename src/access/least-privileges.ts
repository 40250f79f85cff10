/**
 * The privileges that a requester gets on an aspect of any entry whatever. Mail servers read what the rules
 * open to everyone in the end, so most of their questions are answered by this, with no pattern or group looked at.
 */
import { ALL_PRIVILEGES } from "./privileges.js";
import type { Rule, Standing } from "./rule.js";

/**
 * Follows every way through the rules that cover the aspect, and keeps what all of them grant. Where ways meet,
 * their common privileges stand for them: no clause gives less to someone who comes with more.
 */
export function leastPrivilegesOf(rules: readonly Rule[], standing: Standing): number {
  let least = ALL_PRIVILEGES;
  let arriving = 0;
  for (const { target, clauses } of rules) {
    let leaving = target.tests.length > 0 ? arriving : undefined;
    let staying: number | undefined = arriving;
    for (const { grant, control, appliesTo } of clauses) {
      if (staying === undefined || appliesTo[standing] === "never") continue;
      const granted: number = (staying & grant.keep) | grant.give;
      const always = appliesTo[standing] === "always";
      if (control === "stop") least &= granted;
      if (control === "break") leaving = granted & (leaving ?? granted);
      if (control === "continue") staying = always ? granted : staying & granted;
      else if (always) staying = undefined;
    }
    if (staying !== undefined) return 0;
    if (leaving === undefined) return least;
    arriving = leaving;
  }
  return 0;
}
