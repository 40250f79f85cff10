/** Quotas: as people write them, and as they are stored, which is Maildir++'s "1048576S,1000C". */
import { quote } from "../text/input-error.js";
import { MailError } from "./mail-error.js";

/** 0 is unlimited. What is undefined is inherited. */
export interface Quota {
  readonly bytes: number | undefined;
  readonly messages: number | undefined;
}

const UNITS = "bkMGT";

function toBytes(text: string): number | undefined {
  if (/^(?:unlimited|none)$/i.test(text)) return 0;
  // Three digits after the point might be thousands, so they are not read.
  const [, number, unit = "b"] = /^(\d+(?:\.\d\d?(?= *[kmgt]))?) *(?:([kmgt])(?:i?b)?|b)?$/i.exec(text) ?? [];
  const bytes = Math.round(Number(number) * 1024 ** UNITS.toLowerCase().indexOf(unit.toLowerCase()));
  return Number.isSafeInteger(bytes) ? bytes : undefined;
}

export function parseSize(text: string): number {
  const bytes = toBytes(text.trim());
  if (bytes === undefined)
    throw new MailError(`${quote(text)} is not a size`, "write it like 500M or 1.5G, or 0 for unlimited");
  return bytes;
}

/** Other tools take a bare number for kilobytes or megabytes, so a small one is worth a word. */
export function parseQuota(text: string, warn: (message: string) => void): number {
  const bytes = parseSize(text);
  if (/^\d+$/.test(text.trim()) && bytes > 0 && bytes < 2 ** 20)
    warn(`the quota ${bytes} is read as bytes; for megabytes write ${bytes}M`);
  return bytes;
}

/** As the letter that `parseSize` takes after a number. */
export function parseUnit(text: string): string {
  const letter = /^(?:b(?:ytes?)?|[kmgt](?:i?b)?|(?:kilo|mega|giga|tera)bytes?)$/i.exec(text.trim())?.[0][0];
  if (letter) return letter.toLowerCase();
  throw new MailError(`${quote(text)} is not a unit`, "give bytes, k, M, G or T");
}

export function parseCount(text: string): number {
  if (/^unlimited$/i.test(text.trim())) return 0;
  if (/^\d{1,9}$/.test(text.trim())) return Number(text);
  throw new MailError(`${quote(text)} is not a whole number`, "write it like 1000, or 0 for unlimited");
}

export function formatSize(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), UNITS.length - 1);
  return `${Number((bytes / 1024 ** power).toFixed(2))}${UNITS[power]}`;
}

/** Other tools store a plain size, which is read too. */
export function readQuota(stored: string = ""): Quota {
  // The two usual forms, which a list reads twice for each account.
  if (stored === "") return { bytes: undefined, messages: undefined };
  if (/^\d{1,15}S$/.test(stored)) return { bytes: Number.parseInt(stored, 10), messages: undefined };
  const parts = stored.split(",").map((part) => part.trim());
  const messages = parts.find((part) => /^\d{1,15}C$/i.test(part));
  return {
    bytes: parts.map((part) => toBytes(part.replace(/(?<=\d)S$/i, ""))).find((size) => size !== undefined),
    messages: messages === undefined ? undefined : Number.parseInt(messages, 10),
  };
}

export function storeQuota({ bytes, messages }: Quota): string | undefined {
  if (messages === undefined) return bytes === undefined ? undefined : `${bytes}S`;
  return bytes === undefined ? `${messages}C` : `${bytes}S,${messages}C`;
}
