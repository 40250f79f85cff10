/** How long ago something was, in words. */
import { counted } from "./layout.js";

const DAY = 86_400;

/** With the least number of each that is worth saying. */
const UNITS = [
  ["year", 365 * DAY, 2],
  ["month", 30.5 * DAY, 2],
  ["day", DAY, 2],
  ["hour", 3600, 1],
  ["minute", 60, 1],
] as const;

export function ago(iso: string, now: number = Date.now()): string {
  const seconds = (now - Date.parse(iso)) / 1000;
  const [name, length] = UNITS.find(([, one, least]) => seconds >= one * least) ?? [];
  return name && length ? `${counted(Math.floor(seconds / length), name, `${name}s`)} ago` : "just now";
}
