/**
 * better-sqlite3 12, compiled against Node 24.21, can abort the process when the garbage collector frees a
 * database or a statement (an assertion in RemoveEnvironmentCleanupHook). So none is ever let go; they are few.
 * `pragma()` makes a statement that cannot be kept, so use `exec()`.
 */
const kept: object[] = [];

export function keep<T extends object>(native: T): T {
  kept.push(native);
  return native;
}
