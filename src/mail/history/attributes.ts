/** For each attribute in the audit trail: how its change is put in words, and how it is undone. */
import type { AttributeChange } from "../../directory/persistence/audit.js";
import { readExpiry, showExpiry } from "../expiry.js";
import { formatSize, readQuota } from "../quota.js";
import { shortName } from "../reports/audit-events.js";
import { isFallback } from "../routing/destinations.js";
import { DEFAULT_TRANSPORT } from "../values.js";

/** The entry that changed. */
export interface Subject {
  readonly name: string;
  readonly isDomain: boolean;
}

type Words = (change: Required<AttributeChange>, subject: Subject) => string[];

/**
 * - "value": the earlier values come back, if nobody has changed the attribute since.
 * - "members": the same for each value on its own, whatever happened to the others.
 * - "storage": through the checks that keep mail from being hidden or shared.
 * - "follows": mailtree's bookkeeping, or a revocation that went with another change. It is left as it is.
 */
type Reversal = "value" | "members" | "storage" | "follows" | { readonly never: string };

export interface AttributeRule {
  readonly label: string;
  /** A text is all that is said, whatever the values. */
  readonly words: Words | string;
  readonly undo: Reversal;
}

const MAX_QUOTED = 60;

function quoted(text: string): string {
  const letters = [...text.replace(/\s+/g, " ")];
  return `"${letters.slice(0, MAX_QUOTED).join("")}${letters.length > MAX_QUOTED ? "…" : ""}"`;
}

/** The trail ends a long list with "and 5 more". */
export function listed(values: readonly string[]): string {
  return values.join(", ").replace(/, (and \d+ more)$/, " $1");
}

export function destinationName(value: string): string {
  return isFallback(value) ? "the site's postmaster" : value;
}

function setting(
  label: string,
  show: (value: string) => string = String,
  absent: (subject: Subject) => string = () => "none",
  undo: Reversal = "value",
): AttributeRule {
  const words: Words = ({ added, removed }, subject) => {
    const [was, is] = [removed, added].map((values) => listed(values.map(show)) || absent(subject));
    return [`${label} ${was} → ${is}`];
  };
  return { label, words, undo };
}

/** In `on` and `off`, "%" stands for the entry's name. */
function flag(label: string, usual: boolean, on: string, off: string): AttributeRule {
  const words: Words = ({ added: [value] }, { name }) => [
    ((value === undefined ? usual : value === "TRUE") ? on : off).replace("%", () => name),
  ];
  return { label, words, undo: "value" };
}

function members(
  label: string,
  gained: (names: string) => string,
  lost: (names: string) => string,
  namesOf: (values: readonly string[]) => string[] = (values) => [...values],
): AttributeRule {
  const words: Words = ({ added, removed }) => {
    const [came, went] = [listed(namesOf(added)), listed(namesOf(removed))];
    return [came && gained(came), went && lost(went)].filter(Boolean);
  };
  return { label, words, undo: "members" };
}

function secret(label: string, words: string, instead: string): AttributeRule {
  return { label, words, undo: { never: `the history does not keep the earlier ${label}; ${instead}` } };
}

function bookkeeping(label: string, words: string): AttributeRule {
  return { label, words, undo: "follows" };
}

function byHand(rule: AttributeRule): AttributeRule {
  return { ...rule, undo: { never: `it changed the ${rule.label}, which has to be changed back over LDAP` } };
}

function inherited(otherwise: string): (subject: Subject) => string {
  return ({ isDomain }) => (isDomain ? otherwise : "inherited");
}

function cap(label: string, show: (amount: number) => string): AttributeRule {
  return setting(
    label,
    (value) => (Number(value) < 0 ? "no more" : show(Number(value))),
    () => "unlimited",
  );
}

function storage(label: string): AttributeRule {
  return setting(label, String, () => "default", "storage");
}

const QUOTA: AttributeRule = {
  label: "quota",
  undo: "value",
  words({ added, removed }, subject) {
    const [was, is] = [readQuota(removed[0]), readQuota(added[0])];
    const line = (label: string, part: "bytes" | "messages", show: (amount: number) => string): string[] => {
      const [from, to] = [was[part], is[part]].map((amount) =>
        amount === undefined ? inherited("unlimited")(subject) : amount === 0 ? "unlimited" : show(amount),
      );
      return was[part] === is[part] ? [] : [`${label} ${from} → ${to}`];
    };
    return [...line("quota", "bytes", formatSize), ...line("most messages", "messages", String)];
  },
};

const ACTIVE = flag("state", true, "enabled %", "disabled %");
const DELETED = flag("state", false, "deleted %", "restored %");
const TRANSPORT = setting(
  "transport",
  (value) => (value === DEFAULT_TRANSPORT ? "default" : value),
  inherited("default"),
);
const EDIT_ACCOUNTS = flag(
  "rights",
  true,
  "let postmasters edit accounts",
  "stopped postmasters from editing accounts",
);
const EDIT_POSTMASTERS = flag(
  "rights",
  true,
  "let postmasters appoint others",
  "stopped postmasters from appointing others",
);
const MEMBERS = members(
  "members",
  (names) => `added the member ${names}`,
  (names) => `removed the member ${names}`,
  (values) => values.map(shortName),
);
const PASSWORD = secret("password", "changed the password", "set a new one instead");

const RULES: Readonly<Record<string, AttributeRule>> = {
  accountActive: ACTIVE,
  mailtreeActive: ACTIVE,
  delete: DELETED,
  mailtreeDeleted: DELETED,
  cn: setting("name", quoted),
  sn: setting("surname", quoted),
  givenName: setting("given name", quoted),
  displayName: setting("display name", quoted),
  description: setting("note", quoted),
  quota: QUOTA,
  mailtreeQuota: QUOTA,
  mailtreeServices: setting("services", String, inherited("all")),
  postfixTransport: TRANSPORT,
  mailtreeTransport: TRANSPORT,

  maildrop: members(
    "destinations",
    (names) => `now sends mail to ${names}`,
    (names) => `no longer sends mail to ${names}`,
    (values) => values.map(destinationName),
  ),
  mailtreeForward: {
    ...members(
      "forwarding",
      (names) => `now forwards to ${names}`,
      (names) => `no longer forwards to ${names}`,
    ),
    undo: "value",
  },
  mailtreeRelocatedTo: setting("new address"),
  member: MEMBERS,
  uniqueMember: MEMBERS,
  mailtreeAllowedPoster: setting("posters", String, () => "anyone"),
  mailtreeAllowedSender: setting("senders", String, () => "members"),
  mailtreeExpires: setting(
    "expires",
    (value) => showExpiry(readExpiry(value) ?? 0),
    () => "never",
  ),

  editAccounts: EDIT_ACCOUNTS,
  mailtreeEditAccounts: EDIT_ACCOUNTS,
  editPostmasters: EDIT_POSTMASTERS,
  mailtreeEditPostmasters: EDIT_POSTMASTERS,
  mailtreeMaxAccounts: cap("most accounts", String),
  mailtreeMaxAliases: cap("most aliases", String),
  mailtreeMaxQuota: cap("largest quota", formatSize),
  mailtreeMaxStorage: cap("sum of quotas", formatSize),
  mailtreeBackupMx: flag("backup MX", false, "made % a backup MX", "% is no longer a backup MX"),
  mailtreeInactiveToCatchAll: flag(
    "catch-all",
    false,
    "inactive addresses now go to the catch-all",
    "inactive addresses no longer go to the catch-all",
  ),
  mailtreeAliasDomain: members(
    "alias domains",
    (names) => `added the alias domain ${names}`,
    (names) => `removed the alias domain ${names}`,
  ),
  roleOccupant: members(
    "postmasters",
    (names) => `made ${names} a postmaster`,
    (names) => `took the role of postmaster from ${names}`,
    // A role with no occupant lists itself.
    (values) => values.filter((dn) => !/^cn=postmaster,/i.test(dn)).map(shortName),
  ),
  mailtreeSiteAdmin: flag("role", false, "made % a site admin", "% is no longer a site admin"),

  mailbox: storage("mail folder"),
  homeDirectory: storage("mail root"),
  mailtreeMailFormat: storage("mail format"),
  mailtreeHome: storage("home"),
  uidNumber: storage("uid"),
  gidNumber: storage("gid"),

  mailtreeVacationActive: flag(
    "out-of-office reply",
    false,
    "switched the out-of-office reply on",
    "switched the out-of-office reply off",
  ),
  mailtreeVacationSubject: setting("out-of-office subject", quoted),
  mailtreeVacationMessage: {
    label: "out-of-office text",
    words: "changed the out-of-office text",
    undo: "value",
  },
  mailtreeVacationFrom: setting("first day of absence"),
  mailtreeVacationUntil: setting("last day of absence"),

  mail: byHand(
    members(
      "addresses",
      (names) => `added the address ${names}`,
      (names) => `removed the address ${names}`,
    ),
  ),
  uid: byHand(setting("login name")),
  objectClass: byHand(
    members(
      "classes",
      (names) => `added the class ${names}`,
      (names) => `removed the class ${names}`,
    ),
  ),

  userPassword: PASSWORD,
  clearPassword: PASSWORD,
  mailtreeAppPassword: secret("app passwords", "changed the app passwords", "add or revoke one instead"),
  mailtreeOneTimeCodes: secret(
    "one-time codes",
    "changed the one-time codes",
    "their owner sets them up under Security",
  ),
  mailtreeRecoveryAddress: secret("recovery address", "changed the recovery address", "set it again instead"),
  mailtreeMustChangePassword: {
    ...flag("password", false, "% must change the password", "% need not change the password"),
    undo: { never: "it says whether the password must be changed; set that on the account instead" },
  },
  mailtreeGrant: secret(
    "grants",
    "changed what the mail program may read",
    "run client-config again instead",
  ),
  mailtreeApiTokens: bookkeeping("API tokens", "changed the API tokens"),
  mailtreePasswordLinks: bookkeeping("password link", "made or ended a password link"),
  mailtreeRecoveryScope: bookkeeping("recovery address", ""),
  mailtreeMembership: bookkeeping("aliases", ""),
  mailtreeSuccessorOf: bookkeeping("name", ""),
  mailtreeFormerName: bookkeeping("name", ""),
  mailtreeFormerDn: bookkeeping("name", ""),
  mailtreeRetiredFolder: bookkeeping("folders", "kept a mail folder from later owners"),
  mailtreeImport: bookkeeping("import", ""),
};

/** Nobody knows what depends on another attribute, so its change is named, and never undone. */
export function ruleFor({ attribute, added, removed }: AttributeChange): AttributeRule {
  // An entry has mailtree's own class for as long as it needs it.
  if (attribute === "objectClass" && [added, removed].flat().every((name) => name === "mailtreeObject"))
    return bookkeeping("classes", "");
  const known = Object.hasOwn(RULES, attribute) ? RULES[attribute] : undefined;
  return known ?? byHand(setting(`attribute ${attribute}`, quoted));
}
