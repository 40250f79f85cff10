/** Writing activity rows for someone who waits until they are stored. */
import { setTimeout as sleep } from "node:timers/promises";
import { ACTIVITY_PAGE, type ActivityRow, type ActivityStore } from "../../store/activity.js";
import { StoreError } from "../../store/store.js";

const RETRY_MS = 100;

/** A page at a time, each of which may find another process in the way for up to `patienceMs`. */
export async function recordAll(
  record: ActivityStore["record"],
  rows: readonly ActivityRow[],
  patienceMs: number = 10_000,
): Promise<void> {
  for (let start = 0; start < rows.length; start += ACTIVITY_PAGE) {
    const deadline = performance.now() + patienceMs;
    while (!(await record(rows.slice(start, start + ACTIVITY_PAGE)))) {
      if (performance.now() > deadline)
        throw new StoreError("another process is writing to the store; try again");
      await sleep(RETRY_MS);
    }
  }
}
