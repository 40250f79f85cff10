/** Columns that say whether an account works. Where several do, each can take away, and none can give back. */

import { readForeignPassword } from "../../passwords/foreign.js";
import { quote } from "../../text/input-error.js";
import { MailError } from "../mail-error.js";
import { SERVICES, type Service } from "../values.js";
import { columnFlag, withoutRemarks } from "./headings.js";
import type { Row, SwitchCell } from "./rows.js";

/** An inactive account has neither mail nor logins. A locked one has mail. */
type Effect = "active" | "inactive" | "locked" | Service;

export interface Access {
  readonly active: boolean;
  readonly locked: boolean;
  readonly barred: readonly Service[];
}

/** A spreadsheet writes TRUE and FALSE in its own language. */
const YES = /^(?:1|1\.0|y|yes|t|true|on|ja|wahr|oui|vrai|s[ií]|verdadero)$/;
const NO = /^(?:0|0\.0|n|no|f|false|off|nein|falsch|non|faux|falso)$/;
const EMPTY = /^(?:null|\\n|)$/;

/** Zimbra bounces mail for "closed" and "pending", and keeps it for "locked", "lockout" and "maintenance". */
const STATES: readonly (readonly [Effect, RegExp])[] = [
  ["active", /^(?:active|enabled)$/],
  ["inactive", /^(?:inactive|disabled|deactivated|suspended|archived|deleted|closed|pending)$/],
  ["locked", /^(?:locked|lockout|blocked|maintenance)$/],
];

/** The rest are for headings, as `withoutRemarks` gives them. */
const ABOUT_ACCESS =
  /pass(?!port)|pwd|^pw|hash|crypt|secret|credential|status|(?<!e)state$|a[ck]tiv(?!it)|enabl|disabl|suspen|(?<!c)lock|sperr|expir|valid|delet|archiv|banned|frozen|closed|terminat|revok|access|allow|den(?:y|ied)|restrict|.(?:log|sign)[io]n$|accountcontrol|postbox|^(?:imap|pop3?|smtp)$|kennwort|motdepasse|^(?:statut|estado|stato|zustand|[eé]tat)$|habilit|bloqu|blocc/;
const ONLY_LOOKS_SO =
  /^last(?:log|sign|pass|pwd|access|activ)|^(?:password|pwd)(?:last|changed|neverexpires)|^(?:strongpasswordrequired|dirsyncenabled|onpremisessyncenabled|stateorprovince|tokenvalidity|geminilimitstatus)$/;
/** Limits that mailtree has no equal of. Where no row has one, nothing is lost. */
const LIMITS =
  /^(?:account|password|pwd)?(?:expir(?:y|es|ed|ation)(?:date|at|on)?)$|^(?:suspended|hold)(?:incoming|outgoing)$|^(?:force|must)?changepassword|^forcepw|^(?:2sv|2fa|mfa|totp)/;
const GONE = /(?:deleted|archived)$/;
/** mailcow keeps these switches as JSON in one column. */
const SERVICE_OFF = /"(?:imap|pop3|smtp|sieve)_access" *: *"?0/;

function wordOf(text: string): string {
  return text.trim().toLowerCase();
}

function wordsOf(texts: readonly string[]): string[] {
  return texts.map(wordOf).filter((word) => !EMPTY.test(word));
}

function stateOf(word: string): Effect | undefined {
  return STATES.find(([, words]) => words.test(word))?.[0];
}

/** Undefined for a cell that is neither. */
export function yesOrNoOf(text: string): boolean | undefined {
  return YES.test(wordOf(text)) || (NO.test(wordOf(text)) ? false : undefined);
}

export function isStateWord(text: string): boolean {
  return stateOf(wordOf(text)) !== undefined;
}

/** Whether every cell is a yes, a no or a state, and so none is an address or a name. */
export function areSwitchWords(texts: readonly string[]): boolean {
  const words = wordsOf(texts);
  return words.length > 0 && words.every((word) => YES.test(word) || NO.test(word) || stateOf(word));
}

/** For a column that mailtree has no field for. */
export function mayDecideAccess(heading: string, texts: readonly string[]): boolean {
  const name = withoutRemarks(heading);
  const words = wordsOf(texts);
  if (LIMITS.test(name)) return words.some((word) => !NO.test(word) && word !== "never");
  if (!ONLY_LOOKS_SO.test(name)) {
    if (ABOUT_ACCESS.test(name)) return words.length > 0;
    if (words.every(stateOf) && words.some((word) => stateOf(word) !== "active")) return true;
  }
  return texts.some(
    (text) => SERVICE_OFF.test(text) || (/^[${]/.test(text) && readForeignPassword(text).kind === "hash"),
  );
}

function effectOf({ field, heading, text }: SwitchCell): Effect {
  const word = wordOf(text);
  const answer = yesOrNoOf(text);
  const state = stateOf(word);
  const ignore = `leave the column out with ${columnFlag("ignore", heading)}`;
  if (field === "state") {
    if (state || word === "") return state ?? "active";
    throw new MailError(
      `the state under ${quote(heading)} is not "active", "inactive" or "locked"`,
      `if it is a yes or no, add ${columnFlag("active", heading)} or ${columnFlag("inactive", heading)}; or ${ignore}`,
    );
  }
  if (field === "inactive" || field === "locked") {
    if (answer !== undefined || EMPTY.test(word)) return answer ? field : "active";
  } else {
    // An empty cell is refused here: some programs write that for "no".
    const off = field === "active" ? "inactive" : field === "can-login" ? "locked" : field;
    if (answer !== undefined) return answer ? "active" : off;
    if (state) return state === "inactive" ? off : state;
    // mailcow's "incoming mail only".
    if (field === "active" && word === "2") return "locked";
  }
  throw new MailError(
    `the cell under ${quote(heading)} is neither a yes nor a no`,
    `write 1 or 0, or ${ignore}`,
  );
}

/** Whether a cell says that the account is on or off. That it is not deleted or archived leaves this open. */
export function decidesActive({ switches }: Pick<Row, "switches">): boolean {
  return switches.some(
    (cell) =>
      effectOf(cell) === "inactive" ||
      (["state", "active", "inactive"].includes(cell.field) && !GONE.test(withoutRemarks(cell.heading))),
  );
}

export function accessOf({ switches }: Pick<Row, "switches">): Access {
  const effects = switches.map(effectOf);
  return {
    active: !effects.includes("inactive"),
    locked: effects.includes("locked"),
    barred: SERVICES.filter((service) => effects.includes(service)),
  };
}
