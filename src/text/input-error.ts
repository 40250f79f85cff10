/** Faults in what a person supplied: a file, a setting, a folder. They are shown as one line. */

export interface Place {
  readonly file: string;
  readonly line: number;
}

export function showPlace(place: Place): string {
  return `${place.file}:${place.line}`;
}

export function placed(message: string, place?: Place): string {
  return place ? `${showPlace(place)}: ${message}` : message;
}

export class InputError extends Error {
  readonly place: Place | undefined;
  /** Further lines, where the message sums up several faults. */
  readonly details: readonly string[] = [];

  constructor(cause: string, place?: Place) {
    super(placed(cause, place));
    this.place = place;
  }
}

/** Receives what is worth telling, but does not stop the work. */
export type Warn = (message: string, place?: Place) => void;

/** Runs `work`, and gives `place` to any fault of its input that has none yet. */
export function at<T>(place: Place, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof InputError && !error.place ? new InputError(error.message, place) : error;
  }
}

/** What follows a secret's name or a hash's scheme, and the password in a URL. A slip can put one anywhere. */
const SECRET = /((?:password|rootpw|credentials) *[:=]|\{[a-z][\w.-]+\}(?=\S{8})|:\/\/[^:@/]*:(?=.*@)).+/is;

/** Someone's text inside a message: in quotes, on one line, and cut if long or where a secret seems to begin. */
export function quote(given: string): string {
  const text = given.slice(0, 1000).replace(SECRET, "$1…");
  return JSON.stringify(text.length > 200 ? `${text.slice(0, 200)}…` : text).replaceAll("\\\\", "\\");
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** "ENOENT: no such file or directory, open 'x'" becomes "no such file or directory". */
export function systemCause(error: unknown): string {
  const message = messageOf(error);
  return /\bE[A-Z]+: ([^,]+)/.exec(message)?.[1] ?? message;
}

export function systemCode(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}
