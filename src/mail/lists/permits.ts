/** Who may write to an alias, its posters, and who may send from its address, its senders: the stored values. */
import { quote } from "../../text/input-error.js";
import type { Entry } from "../../tree/entry.js";
import { parseAddress, requireFit } from "../address.js";
import { MailError } from "../mail-error.js";
import type { MailTree } from "../mail-tree.js";
import { POSTERS_ATTRIBUTE, permitKey, SENDERS_ATTRIBUTE } from "./attributes.js";

export type Permit = "posters" | "senders";

interface PermitRules {
  readonly attribute: string;
  /** What holds where nothing is stored. */
  readonly usual: string;
  readonly words: readonly string[];
}

export const PERMITS: Readonly<Record<Permit, PermitRules>> = {
  posters: {
    attribute: POSTERS_ATTRIBUTE,
    usual: "anyone",
    words: ["anyone", "domain", "members", "none"],
  },
  senders: { attribute: SENDERS_ATTRIBUTE, usual: "members", words: ["members", "none"] },
};

export function permitting(mail: MailTree, address: string): Entry[] {
  return mail.listedUnder(permitKey(address));
}

/** Words and addresses, separated by commas or white space. */
export function parsePermit(permit: Permit, text: string): string[] {
  const { words } = PERMITS[permit];
  const advice = `give ${words.map((word) => `"${word}"`).join(", ")}, or addresses`;
  const values = text
    .split(/[\s,;]+/)
    .filter(Boolean)
    .map((one) => {
      if (words.includes(one.toLowerCase())) return one.toLowerCase();
      if (!/.@/.test(one)) throw new MailError(`${quote(one)} is not an address`, advice);
      const address = parseAddress(one);
      try {
        return requireFit(address, "remote").text;
      } catch (error) {
        throw error instanceof MailError
          ? new MailError(error.message.replace("a destination", `one of the ${permit}`))
          : error;
      }
    });
  const unique = [...new Set(values)];
  if (unique.length === 0) throw new MailError(`the list of ${permit} is empty`, advice);
  const alone = unique.find((one) => one === "anyone" || one === "none");
  if (alone && unique.length > 1) throw new MailError(`"${alone}" cannot be combined with other ${permit}`);
  return unique;
}

/** A stored value that is neither a word nor an address permits nobody. */
export function permitOf(mail: MailTree, entry: Entry, permit: Permit): string[] {
  const { attribute, usual } = PERMITS[permit];
  const values = mail.texts(entry, attribute);
  return values.length > 0 ? values.map((value) => value.trim().toLowerCase()) : [usual];
}

export function limitsPosters(mail: MailTree, entry: Entry): boolean {
  return !permitOf(mail, entry, "posters").includes("anyone") && mail.kindOf(entry) === "alias";
}

export function isPermitValue(permit: Permit, value: string): boolean {
  try {
    return parsePermit(permit, value).join(" ") === value.toLowerCase() && !value.includes(" ");
  } catch (error) {
    if (error instanceof MailError) return false;
    throw error;
  }
}
