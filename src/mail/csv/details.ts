/** The cells of a row that are set in the same way on a new entry and on one that exists. An empty one says nothing. */

import { parseRecovery } from "../credentials/recovery.js";
import { parseExpiry } from "../expiry.js";
import { PERMITS, type Permit, parsePermit } from "../lists/permits.js";
import { MailError } from "../mail-error.js";
import { type Holder, hasSetting, headingOf, namesIn, type Settings } from "../settings.js";
import { yesOrNoOf } from "./access.js";
import { isNone, plain, textOf, unquoted } from "./cells.js";
import type { Row } from "./rows.js";

function given<T>(text: string | undefined, read: (text: string) => T): T | undefined {
  return text?.trim() && !/^(?:null|\\n)$/i.test(text.trim()) ? read(text.trim()) : undefined;
}

/** A spreadsheet saves a day in the local way. One that can be read in two ways, as 01/02/2027 can, is left as it is. */
function toIsoDay(text: string): string {
  const iso = (...parts: string[]): string => parts.map((part) => part.padStart(2, "0")).join("-");
  const [, first = "", mark, second = "", third = ""] =
    /^(\d{1,4})([./-])(\d\d?)\2(\d{1,4})$/.exec(text) ?? [];
  if (first.length === 4) return iso(first, second, third);
  if (third.length !== 4) return text;
  if (mark === "." || Number(first) > 12 || Number(first) === Number(second))
    return iso(third, second, first);
  return Number(second) > 12 ? iso(third, first, second) : text;
}

function expiryIn(text: string): Date | null {
  if (isNone(text) || yesOrNoOf(text) === false) return null;
  return unquoted(
    () => parseExpiry(toIsoDay(text)),
    'the expiry is not a day like 2027-08-31, or "never"; in a spreadsheet, format the column as YYYY-MM-DD',
  );
}

function mustChangeIn(text: string): boolean {
  const answer = yesOrNoOf(text);
  if (answer === undefined) throw new MailError("must-change-password is neither a yes nor a no");
  return answer;
}

function permitIn(permit: Permit, text: string): string[] {
  const { usual, words } = PERMITS[permit];
  return unquoted(
    () => parsePermit(permit, isNone(text) ? "none" : plain(text)),
    `the ${permit} are not addresses or some of ${words.join(", ")}; the usual value is ${usual}`,
  );
}

export function detailsIn({ cells }: Row, holder: Holder): Settings {
  const details: Settings = {
    // A new account is added with these two.
    name: holder === "alias" ? given(cells.name, (text) => textOf(text, "name")) : undefined,
    note: holder === "alias" ? given(cells.note, (text) => textOf(text, "note")) : undefined,
    expires: given(cells.expires, expiryIn),
    recovery: given(cells.recovery, (text) =>
      unquoted(
        () => parseRecovery(isNone(text) ? "none" : plain(text)),
        "the recovery address is not written like ann@example.org",
      ),
    ),
    mustChangePassword: given(cells["must-change-password"], mustChangeIn),
    posters: given(cells.posters, (text) => permitIn("posters", text)),
    senders: given(cells.senders, (text) => permitIn("senders", text)),
  };
  const odd = namesIn(details).find((name) => !hasSetting(holder, name) && details[name]);
  if (odd) throw new MailError(`an ${holder} has no ${headingOf(odd)}`, "empty the cell");
  return Object.fromEntries(
    namesIn(details).flatMap((name) => (hasSetting(holder, name) ? [[name, details[name]]] : [])),
  );
}
