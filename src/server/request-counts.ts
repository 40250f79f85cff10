/** What this process has answered. Every lookup passes here, so counting is three additions and no allocation. */
import type { Operation } from "../ldap/messages.js";
import { ResultCode, type ResultName } from "../ldap/result.js";

/** The upper ends of the buckets. One more takes the rest. */
export const DURATION_BOUNDS_MS: readonly number[] = [0.1, 0.5, 2.5, 10, 50, 250, 1000, 5000];

export class Tally {
  /** By result code. */
  readonly results: Float64Array = new Float64Array(Math.max(...Object.values(ResultCode)) + 1);
  readonly durations: Float64Array = new Float64Array(DURATION_BOUNDS_MS.length + 1);
  totalMs = 0;
}

export const TALLIES: Readonly<Record<Operation, Tally>> = {
  search: new Tally(),
  bind: new Tally(),
  compare: new Tally(),
  add: new Tally(),
  modify: new Tally(),
  rename: new Tally(),
  delete: new Tally(),
  extended: new Tally(),
};

export function countRequest(operation: Operation, result: ResultName, elapsedMs: number): void {
  const tally = TALLIES[operation];
  let bucket = 0;
  while (bucket < DURATION_BOUNDS_MS.length && elapsedMs > (DURATION_BOUNDS_MS[bucket] as number)) bucket++;
  (tally.results[ResultCode[result]] as number)++;
  (tally.durations[bucket] as number)++;
  tally.totalMs += elapsedMs;
}
