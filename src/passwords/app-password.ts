/** The stored form of an app password: `{SSHA256}… 2026-01-31T12:00:00Z label`. */
import { randomInt } from "node:crypto";
import { type Bytes, fromText, toDisplay } from "../text/bytes.js";
import type { WritableScheme } from "./schemes/all.js";

export interface AppPassword {
  readonly hash: Bytes;
  readonly created: string;
  readonly label: string;
}

/** For passwords that mailtree makes up. They cannot be guessed, so a slow hash would add nothing. */
export const QUICK_SCHEME: WritableScheme = "SSHA256";

/** Over 100 bits, and easy to type on a phone: there is no capital, and no letter that looks like a digit. */
export function generateAppPassword(): Bytes {
  const letters = "abcdefghijkmnpqrstuvwxyz";
  const group = (): string => Array.from({ length: 4 }, () => letters[randomInt(letters.length)]).join("");
  return Array.from({ length: 6 }, group).join("-") as Bytes;
}

export function formatAppPassword({ hash, created, label }: AppPassword): Bytes {
  return `${hash} ${created} ${fromText(label)}` as Bytes;
}

export function parseAppPassword(value: Bytes): AppPassword {
  const [hash = "", created = "", ...label] = value.split(" ");
  return { hash: hash as Bytes, created, label: toDisplay(label.join(" ") as Bytes) };
}
