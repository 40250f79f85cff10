/** Generalized Time (RFC 4517, section 3.3.13). */
import type { Bytes } from "../text/bytes.js";

const TIME =
  /^(\d{4})(\d\d)(\d\d)([01]\d|2[0-3])(?:([0-5]\d)([0-5]\d|60)?)?(?:[.,](\d+))?(?:Z|([+-])([01]\d|2[0-3])([0-5]\d)?)$/;

function digits(date: Date): string {
  return date.toISOString().slice(0, 19).replace(/\D/g, "");
}

export function formatTime(date: Date): Bytes {
  return `${digits(date)}Z` as Bytes;
}

/** UTC digits that sort as the times do, or undefined if `value` is no time. */
export function normalizeTime(value: Bytes): Bytes | undefined {
  const match = TIME.exec(value);
  if (!match) return undefined;
  const [, year, month, day, hour, minute = 0, second = "00", fraction = "", sign, hours = 0, minutes = 0] =
    match;
  const date = new Date(0);
  date.setUTCFullYear(Number(year), Number(month) - 1, Number(day));
  if (date.getUTCMonth() !== Number(month) - 1) return undefined;
  const offset = (Number(hours) * 60 + Number(minutes)) * (sign === "-" ? -1 : 1);
  date.setUTCHours(Number(hour), Number(minute) - offset);
  return `${digits(date).slice(0, 12)}${second}.${fraction.replace(/(?<!0)0+$/, "")}` as Bytes;
}
