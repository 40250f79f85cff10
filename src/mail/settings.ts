/** The settings of an account or an alias that a spreadsheet holds, and that can be changed for many at once. */

import type { Entry } from "../tree/entry.js";
import { mustChangePassword, recoveryOf } from "./credentials/recovery.js";
import { showExpiry } from "./expiry.js";
import { namedBy } from "./lists/groups.js";
import { permitOf } from "./lists/permits.js";
import type { MailTree } from "./mail-tree.js";
import { formatSize, parseSize } from "./quota.js";
import { destinationsIn } from "./routing/destinations.js";
import { type Service, storeServices } from "./values.js";

export type Holder = "account" | "alias";

interface Values {
  readonly active: boolean;
  readonly name: string;
  readonly quota: number | "domain";
  readonly services: readonly Service[] | "domain";
  readonly destinations: readonly string[];
  readonly note: string;
  /** Null is never. */
  readonly expires: Date | null;
  readonly recovery: string;
  readonly mustChangePassword: boolean;
  readonly posters: readonly string[];
  readonly senders: readonly string[];
}

export type SettingName = keyof Values;

/** What is undefined stays as it is. */
export type Settings = { readonly [Name in SettingName]?: Values[Name] | undefined };

interface Setting<T> {
  /** Where the other kind lacks it. */
  readonly only?: Holder;
  readonly read: (mail: MailTree, entry: Entry) => T;
  /** Two values are the same if their texts are. */
  readonly show: (value: T) => string;
}

export interface Difference {
  readonly field: string;
  readonly from: string;
  readonly to: string;
}

function showFlag(isOn: boolean): string {
  return isOn ? "yes" : "no";
}

function showList(values: readonly string[]): string {
  return values.toSorted().join(", ");
}

function showQuota(quota: Values["quota"]): string {
  if (quota === "domain" || quota === 0) return quota || "unlimited";
  const short = formatSize(quota);
  return parseSize(short) === quota ? short : `${quota}b`;
}

const SETTINGS: { readonly [Name in SettingName]: Setting<Values[Name]> } = {
  active: { read: (mail, entry) => mail.flag(entry, "active"), show: showFlag },
  name: { read: (mail, entry) => mail.text(entry, "cn") ?? "", show: String },
  quota: {
    only: "account",
    read: (mail, entry) => mail.ownMailboxSettings(entry).quota ?? "domain",
    show: showQuota,
  },
  services: {
    only: "account",
    read: (mail, entry) => mail.ownMailboxSettings(entry).services ?? "domain",
    show: (services) => (services === "domain" ? services : storeServices(services)),
  },
  destinations: { read: (mail, entry) => namedBy(mail, entry).flatMap(destinationsIn), show: showList },
  note: { read: (mail, entry) => mail.text(entry, "description") ?? "", show: String },
  expires: {
    read(mail, entry) {
      const moment = mail.expiryOf(entry);
      return moment === undefined ? null : new Date(moment);
    },
    show: (moment) => (moment ? showExpiry(moment.getTime()) : "never"),
  },
  recovery: { only: "account", read: (mail, entry) => recoveryOf(mail, entry).recovery, show: String },
  mustChangePassword: { only: "account", read: mustChangePassword, show: showFlag },
  posters: { only: "alias", read: (mail, entry) => permitOf(mail, entry, "posters"), show: showList },
  senders: { only: "alias", read: (mail, entry) => permitOf(mail, entry, "senders"), show: showList },
};

export const SETTING_NAMES = Object.keys(SETTINGS) as readonly SettingName[];

export function holderOf(mail: MailTree, entry: Entry): Holder | undefined {
  const kind = mail.kindOf(entry);
  return kind === "account" || kind === "alias" ? kind : undefined;
}

export function hasSetting(holder: Holder, name: SettingName): boolean {
  return (SETTINGS[name].only ?? holder) === holder;
}

export function showSetting<Name extends SettingName>(name: Name, value: Values[Name] | undefined): string {
  return value === undefined ? "" : SETTINGS[name].show(value);
}

/** Empty where the entry's kind lacks the setting. */
export function settingOf(mail: MailTree, entry: Entry, holder: Holder, name: SettingName): string {
  return hasSetting(holder, name) ? showSetting(name, SETTINGS[name].read(mail, entry)) : "";
}

export function namesIn(settings: Settings): SettingName[] {
  return SETTING_NAMES.filter((name) => settings[name] !== undefined);
}

/** Those of `wanted` that the entry's kind has, and that differ from what it has now. */
export function changeOf(
  mail: MailTree,
  entry: Entry,
  holder: Holder,
  wanted: Settings,
): { readonly settings: Settings; readonly differences: Difference[] } {
  const differences = namesIn(wanted)
    .filter((field) => hasSetting(holder, field))
    .map((field) => ({
      field,
      from: settingOf(mail, entry, holder, field),
      to: showSetting(field, wanted[field]),
    }))
    .filter(({ from, to }) => from !== to);
  return {
    settings: Object.fromEntries(differences.map(({ field }) => [field, wanted[field]])),
    differences,
  };
}

export function showDifferences(differences: readonly Difference[]): string[] {
  return differences.map(({ field, from, to }) =>
    from ? `${headingOf(field)}: ${from} → ${to || "(none)"}` : `${headingOf(field)}: ${to}`,
  );
}

/** As a column is headed, and as the option is named. */
export function headingOf(name: string): string {
  return name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
}
