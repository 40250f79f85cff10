/** One line on the terminal that is rewritten as the work goes on. Anywhere else, nothing is shown. */

const INTERVAL_MS = 200;

let shownAt: number | undefined;

export function showProgress(describe: () => string): void {
  const now = performance.now();
  if (!process.stderr.isTTY || now - (shownAt ?? -Infinity) < INTERVAL_MS) return;
  shownAt = now;
  process.stderr.write(`\r${describe()}\x1b[K`);
}

export function clearProgress(): void {
  if (shownAt !== undefined) process.stderr.write("\r\x1b[K");
  shownAt = undefined;
}
