/** What an import says at its end: what came over, what did not, and what to do next. */
import { counted } from "../text/layout.js";
import type { Moved } from "./move-in.js";
import type { Remark } from "./old-site.js";
import type { MailFound } from "./placing/mailboxes.js";
import type { Thing } from "./placing/marks.js";

const MAX_NAMES = 50;
const MAX_ROWS = 200;

const WORDS = {
  domain: ["domains", "domain", "domains"],
  "alias-domain": ["aliasDomains", "alias domain", "alias domains"],
  account: ["accounts", "account", "accounts"],
  alias: ["aliases", "alias", "aliases"],
  relocated: ["relocated", "relocated user", "relocated users"],
  admin: ["admins", "admin", "admins"],
} as const satisfies Record<Thing, readonly [property: string, one: string, many: string]>;

type Property = (typeof WORDS)[Thing][0];
type Names = Readonly<Record<Property, readonly string[]>>;

/** The counts are of all that the site now has from the source. */
export interface Report extends Readonly<Record<Property, number>> {
  readonly from: string;
  readonly source: string;
  readonly dryRun: boolean;
  readonly update: boolean;
  readonly added: Names;
  readonly changed: Names;
  readonly removed: Names;
  readonly skipped: readonly Remark[];
  readonly remarks: readonly Remark[];
  readonly mail: MailFound;
  readonly settings: Readonly<Record<string, string>>;
  readonly next: readonly string[];
}

type Run = Pick<Report, "from" | "source" | "dryRun" | "update" | "settings">;

function byProperty<T>(valueFor: (property: Property) => T): Record<Property, T> {
  const pairs = Object.values(WORDS).map(([property]) => [property, valueFor(property)]);
  return Object.fromEntries(pairs);
}

function noNames(): Record<Property, string[]> {
  return byProperty(() => []);
}

function nextSteps({ dryRun, update, settings }: Run): string[] {
  if (dryRun) return ["Run the same command without --dry-run."];
  const restart =
    Object.keys(settings).length > 0 ? ["If mailtree is running, restart it, for the new settings."] : [];
  const last =
    "Switch Postfix and Dovecot to mailtree's files, and reload them. After that, do not run --update.";
  if (update) return [...restart, last];
  return [
    ...restart,
    'Look the site over with "mailtree check" and "mailtree trace ADDRESS".',
    'Write the files: "mailtree client-config postfix --out /etc/postfix/mailtree", and the same for dovecot.',
    "Just before the switch, run this command again with --update.",
    last,
  ];
}

export function reportOf({ placed, skipped, remarks, mail }: Moved, run: Run): Report {
  const names = { added: noNames(), changed: noNames(), unchanged: noNames(), removed: noNames() };
  for (const { thing, name, fate } of placed) names[fate][WORDS[thing][0]].push(name);
  const { added, changed, unchanged, removed } = names;
  return {
    ...run,
    ...byProperty(
      (property) => added[property].length + changed[property].length + unchanged[property].length,
    ),
    added,
    changed,
    removed,
    skipped,
    remarks,
    mail,
    next: nextSteps(run),
  };
}

function listed(names: readonly string[]): string {
  const more = names.length - MAX_NAMES;
  return (
    names.slice(0, MAX_NAMES).join(", ") +
    (more > 0 ? ` and ${more.toLocaleString("en")} more (--json lists all)` : "")
  );
}

function section(title: string, lines: readonly string[]): string[] {
  return lines.length > 0 ? ["", `${title}:`, ...lines.map((line) => `  ${line}`)] : [];
}

function showNames(names: Names): string[] {
  return Object.values(WORDS).flatMap(([property, one, many]) =>
    names[property].length > 0
      ? `${counted(names[property].length, one, many)}: ${listed(names[property])}`
      : [],
  );
}

export function showRows(rows: readonly Remark[]): string[] {
  const lines = rows.slice(0, MAX_ROWS).map(({ origin, name, cause }) => `${origin}: ${name}: ${cause}`);
  const more = rows.length - MAX_ROWS;
  return more > 0
    ? [...lines, `and ${more.toLocaleString("en")} more (--dry-run --skip-bad-rows --json lists all)`]
    : lines;
}

/** Those with one cause stand together. */
function showRemarks(remarks: readonly Remark[]): string[] {
  const groups = new Map<string, Set<string>>();
  for (const { name, cause } of remarks)
    groups.set(cause, (groups.get(cause) ?? new Set<string>()).add(name));
  const lines = [...groups].slice(0, MAX_ROWS).map(([cause, names]) => `${listed([...names])}: ${cause}`);
  return groups.size > MAX_ROWS ? [...lines, "and more (--json lists all)"] : lines;
}

function showMail({ sought, found, example }: MailFound, accounts: number): string[] {
  if (!example) return [];
  const where = `That of ${example.address} is looked for in ${example.path}.`;
  const advice = "If that is wrong, users would see empty mailboxes: give --mail-root or --mail-location.";
  if (sought === 0) return ["It is not on this machine, so its place could not be checked.", where, advice];
  const count = `Found for ${found.toLocaleString("en")} of ${counted(accounts, "account", "accounts")}.`;
  return [count, where, ...(found < accounts ? [advice] : [])];
}

export function showReport(report: Report): string[] {
  const { dryRun, update, source } = report;
  const verb = update
    ? dryRun
      ? "Would update from"
      : "Updated from"
    : dryRun
      ? "Would import"
      : "Imported";
  const counts = Object.values(WORDS).flatMap(([property, one, many]) =>
    report[property] > 0 ? counted(report[property], one, many) : [],
  );
  const changes = [
    ...section("Added", showNames(report.added)),
    ...section("Changed", showNames(report.changed)),
    ...section("Removed (accounts and domains are only marked deleted)", showNames(report.removed)),
  ];
  return [
    `${verb} ${source}: ${counts.join(", ") || "nothing"}.`,
    ...(changes.length > 0 ? changes : ["Nothing has changed."]),
    ...section("Skipped", showRows(report.skipped)),
    ...section("Left out, or different from now on", showRemarks(report.remarks)),
    ...section("Mail", showMail(report.mail, report.accounts)),
    ...section(
      "Settings",
      Object.entries(report.settings).map(([name, value]) => `${name} = ${value}`),
    ),
    ...section("Next", report.next),
  ];
}
