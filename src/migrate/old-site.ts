/**
 * Another system's site, in mailtree's terms. A reader in sources/ makes one, and knows nothing of the directory.
 * Names and addresses are as the source has them: the import checks them, and puts them in their stored form.
 *
 * A property that is undefined is one that the source has no say in, so `--update` leaves it alone. To say that
 * there is no name, note or forwarding, a reader gives "" or an empty list.
 */
import type { MailboxChange } from "../mail/mailbox-settings.js";

export interface Row {
  /** Where it is in the source, for messages: "table mailbox", or "users, line 12". */
  readonly origin: string;
}

export interface OldDomain extends Row, MailboxChange {
  readonly name: string;
  readonly active: boolean;
  readonly note?: string | undefined;
  readonly backupMx?: boolean | undefined;
  readonly inactiveToCatchAll?: boolean | undefined;
  readonly editAccounts?: boolean | undefined;
  /** In these four, 0 is unlimited and -1 allows none. The last two are in bytes. */
  readonly maxAccounts?: number | undefined;
  readonly maxAliases?: number | undefined;
  readonly maxQuota?: number | undefined;
  readonly maxStorage?: number | undefined;
}

/** If it is among the domains too, it may have addresses of its own, and those come first. */
export interface OldAliasDomain extends Row {
  readonly name: string;
  readonly primary: string;
}

/** A relative path lies below the old site's mail root. */
export interface OldStorage {
  /** The account's folder, which Dovecot calls its home. */
  readonly home?: string | undefined;
  /** Dovecot's `mail_location`, such as `mdbox:~/mdbox`, where the source says it for this account. */
  readonly location?: string | undefined;
  readonly uid?: number | undefined;
  readonly gid?: number | undefined;
}

export interface OldVacation {
  readonly active: boolean;
  readonly subject: string;
  readonly message: string;
  /** The first and the last day, as YYYY-MM-DD. */
  readonly from?: string | undefined;
  readonly until?: string | undefined;
}

export interface OldAccount extends Row, MailboxChange {
  readonly address: string;
  readonly active: boolean;
  /** As the source stores them: hashes, with or without a label, or clear text. */
  readonly passwords: readonly string[];
  /** It gets mail, but may not log in with its password. */
  readonly locked?: boolean | undefined;
  readonly name?: string | undefined;
  readonly note?: string | undefined;
  /** With its own address among them, it keeps a copy. */
  readonly forwards?: readonly string[] | undefined;
  readonly storage: OldStorage;
  /** Null if it has none. */
  readonly vacation?: OldVacation | null | undefined;
}

/** `@DOMAIN` is a catch-all. On the address of an account, it is that account's forwarding. */
export interface OldAlias extends Row {
  readonly address: string;
  readonly active: boolean;
  /** One address each. A bare name, `@domain`, and the placeholders of docs/postfix.md may be among them. */
  readonly destinations: readonly string[];
  readonly name?: string | undefined;
  readonly note?: string | undefined;
}

export interface OldRelocated extends Row {
  readonly address: string;
  readonly newAddress: string;
}

export interface OldAdmin extends Row {
  readonly login: string;
  readonly active: boolean;
  /** With "account", the admin is the account of that address, and logs in with its password. */
  readonly passwords: readonly string[] | "account";
  readonly domains: readonly string[] | "all";
}

export interface Remark extends Row {
  /** The address, domain or setting that it is about. */
  readonly name: string;
  /** A clause in lower case, with no full stop. It never shows a password or a hash. */
  readonly cause: string;
}

export interface OldSite {
  /** The flat files have none. */
  readonly domains: OldDomain[];
  readonly aliasDomains: OldAliasDomain[];
  readonly accounts: OldAccount[];
  readonly aliases: OldAlias[];
  readonly relocated: OldRelocated[];
  readonly admins: OldAdmin[];
  /** Rows that cannot come over without changing where mail goes. They stop the import, unless it is to skip them. */
  readonly badRows: Remark[];
  /** What else does not come over, or works otherwise from now on. */
  readonly remarks: Remark[];
  /** mailtree's settings, by name, as mailtree.conf has them. */
  readonly settings: Record<string, string>;
  /** Where the mail lies in an account's home, if neither the source nor the disk tells. As `OldStorage.location`. */
  usualLocation?: string;
  /** The scheme of the passwords that name none, where the system fixes it. */
  bareScheme?: string;
}

export function emptySite(): OldSite {
  return {
    domains: [],
    aliasDomains: [],
    accounts: [],
    aliases: [],
    relocated: [],
    admins: [],
    badRows: [],
    remarks: [],
    settings: {},
  };
}
