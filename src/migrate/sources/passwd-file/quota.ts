/** A user's quota, from Dovecot 2.3's rules or 2.4's settings. */
import type { MailboxChange } from "../../../mail/mailbox-settings.js";
import { BadRow } from "../bad-row.js";
import type { ExtraFields } from "./extra-fields.js";

type Limits = Pick<MailboxChange, "quota" | "messages">;

const UNITS = "bkmgt";
/** Each may also name the quota root, as in `userdb_quota/User/storage_size`. */
const SETTINGS = {
  quota: /^userdb_quota(?:_|\/[^/]+\/(?:quota_)?)storage_size$/,
  messages: /^userdb_quota(?:_|\/[^/]+\/(?:quota_)?)message_count$/,
};

/** `unit` is that of a bare number. */
function amountOf(text: string, unit: "b" | "k", field: string): number {
  if (text === "unlimited") return 0;
  const [, digits, letter = unit] = /^(\d+)(?:([bkmgt])[a-z]*)?$/i.exec(text) ?? [];
  const amount = Number(digits) * 1024 ** UNITS.indexOf(letter.toLowerCase());
  if (!Number.isSafeInteger(amount))
    throw new BadRow(`${field} has a limit that is not a number such as 500M`);
  return amount;
}

/** A limit that the rule leaves out stays as it was. */
function applyRule(limits: Limits, rule: string, field: string): Limits {
  let { quota, messages } = limits;
  for (const part of rule.split(":").slice(1)) {
    const [name, value = ""] = part.split("=");
    if (name === "storage" || name === "bytes")
      quota = amountOf(value, name === "storage" ? "k" : "b", field);
    else if (name === "messages") messages = amountOf(value, "b", field);
    else if (part) throw new BadRow(`${field} has a limit other than storage, bytes and messages`);
  }
  return { quota, messages };
}

export function takeQuota(fields: ExtraFields, remark: (cause: string) => void): Limits {
  let ruled: Limits | undefined;
  const rules = fields
    .names(/^userdb_quota_rule\d*$/)
    .sort((a, b) => a.length - b.length || (a < b ? -1 : 1));
  for (const field of rules) {
    const rule = fields.take(field) ?? "";
    if (/^[*?]:/.test(rule)) ruled = applyRule(ruled ?? { quota: 0, messages: 0 }, rule, field);
    else if (rule.includes(":")) remark(`${field}, a rule for one folder, does not come over`);
    else if (rule) throw new BadRow(`${field} is not a rule such as *:storage=500M`);
  }
  const setting = (part: keyof Limits): Limits[keyof Limits] => {
    const [field = ""] = fields.names(SETTINGS[part]);
    const text = fields.take(field);
    if (!text) return ruled?.[part] ?? "domain";
    const amount = amountOf(text, "b", field);
    if (ruled && ruled[part] !== amount)
      remark(`${field} and userdb_quota_rule differ, and the first was taken`);
    return amount;
  };
  return { quota: setting("quota"), messages: setting("messages") };
}
