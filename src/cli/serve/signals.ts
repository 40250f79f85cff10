/** The signals that a server obeys. */

/** Call it first of all. A SIGHUP that comes before there is anything to reload is kept for then. */
export function holdReloads(): (reload: () => void) => void {
  let isWanted = false;
  let onSignal = (): void => {
    isWanted = true;
  };
  process.on("SIGHUP", () => onSignal());
  return (reload) => {
    onSignal = reload;
    if (isWanted) reload();
  };
}

/** A repeated signal does not cut the stop short: under `npm start`, one Ctrl-C arrives twice. */
export function stopRequested(): Promise<unknown> {
  return new Promise((resolve) => process.on("SIGTERM", resolve).on("SIGINT", resolve));
}
