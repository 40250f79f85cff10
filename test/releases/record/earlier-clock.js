/**
 * Sets back the clock of the recorder and its program. Whatever expires with age has then expired when the
 * tests first run, rather than in some later year, and no recorded time is ahead of a test machine's clock.
 */
const TWO_YEARS_MS = 2 * 365 * 24 * 3600 * 1000;
const now = Date.now;

globalThis.Date = class extends Date {
  constructor(...args) {
    super(...(args.length > 0 ? args : [now() - TWO_YEARS_MS]));
  }

  static now() {
    return now() - TWO_YEARS_MS;
  }
};
