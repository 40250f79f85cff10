/** Where an old account's mail lies, as the attributes that make mail servers look there. It only reads the disk. */
import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { type Address, joinAddress, mailboxOf } from "../mail/address.js";
import type { Content } from "../mail/editor.js";
import { MailError } from "../mail/mail-error.js";
import { driverAt, hasSieve, isMailbox, mailboxesIn, namesIn } from "../mail/storage/evidence.js";
import {
  type Driver,
  formatText,
  type Location,
  parseDriver,
  parsePath,
  showsEveryFolder,
} from "../mail/storage/format.js";
import { ownerOf, type Storage } from "../mail/storage/maildir.js";
import {
  effectiveFormat,
  liesIn,
  mailFolderOf,
  mailPathsOf,
  type Placement,
  placementContent,
  requireId,
  requireNotRoot,
  usualPlacement,
} from "../mail/storage/placement.js";
import { quote } from "../text/input-error.js";
import { compileLocation, type User } from "./location-template.js";
import type { OldStorage } from "./old-site.js";

export interface LocatorOptions {
  /** Relative paths lie below it. The default is storage.base. */
  readonly mailRoot?: string | undefined;
  /** For the accounts for which the source names no location. */
  readonly mailLocation?: string | undefined;
  /** For those for which the disk does not tell either. */
  readonly usualLocation?: string | undefined;
}

export interface Located {
  /** Every attribute that says where and how the mail lies, so that an update clears those that are not needed. */
  readonly content: Content;
  /** No other account's may be the same, or lie in it. */
  readonly mailPath: string;
  /** Whether a mailbox is there. Undefined if this machine cannot tell. */
  readonly found: boolean | undefined;
}

const MAX_TEMPLATES = 100;
const SAMPLE = 500;

/** Throws MailError unless it can be the location of every account. */
export function checkMailLocation(text: string): void {
  const locate = compileLocation(text, "/mail");
  const [one, other] = ["a", "b"].map((local, index) =>
    locate({ address: joinAddress(local, `${local}.example`), home: `/mail/${local}`, uid: index + 1 }),
  );
  if (one?.path === other?.path)
    throw new MailError(
      `the mail location ${quote(text)} is the same for every account`,
      "put ~, %u, or %d and %n in it",
    );
}

/**
 * Where the first accounts that have mail keep it in their homes. The old Dovecot will put the mail of one that has none
 * yet in the same place.
 */
export function prevailingLocation(
  root: string,
  accounts: Iterable<{ readonly address: Address; readonly row: { readonly storage: OldStorage } }>,
): string | undefined {
  const counts = new Map<string, number>();
  let looked = 0;
  for (const { address, row } of accounts) {
    if (++looked > SAMPLE) break;
    const home = resolve(root, row.storage.home || mailboxOf(address));
    for (const { path, format } of row.storage.location ? [] : mailboxesIn(home, namesIn(home) ?? [])) {
      const text = `${format.driver}:~${path.slice(home.length)}`;
      counts.set(text, (counts.get(text) ?? 0) + 1);
    }
  }
  return [...counts].sort(([, left], [, right]) => right - left)[0]?.[0];
}

function choose(seen: readonly Location[], usual: Location): Location {
  const isUsual = ({ path, format }: Location): boolean =>
    path === usual.path && format.driver === usual.format.driver;
  if (seen.length < 2) return seen.find((one) => !isUsual(one)) ?? usual;
  throw new MailError(
    `it has more than one mailbox: ${seen.map(({ path, format }) => formatText(format, path)).join(" and ")}`,
    "say which is in use with --mail-location, or move the other away",
  );
}

/** The function that it gives throws MailError for what cannot be carried over. */
export function mailLocator(
  storage: Storage,
  options: LocatorOptions,
): (address: Address, old: OldStorage) => Located {
  const root = parsePath(options.mailRoot ?? storage.root, process.cwd());
  const isHere = existsSync(root);
  const owner = ownerOf(storage);
  const templates = new Map<string, (user: User) => Location>();

  function fill(text: string, user: User): Location {
    const template = templates.get(text) ?? compileLocation(text, root);
    // A source may spell out each account's own.
    if (templates.size < MAX_TEMPLATES) templates.set(text, template);
    return template(user);
  }

  /** Outside the mail root, an absent folder tells something only if its parent is there. */
  function look(folder: string): readonly string[] | undefined {
    return (liesIn(folder, root) ? isHere : existsSync(dirname(folder))) ? namesIn(folder) : undefined;
  }

  function siteLocation(user: User, names: readonly string[] = [], driver?: Driver): Location {
    if (options.mailLocation) return fill(options.mailLocation, user);
    const usual = fill(options.usualLocation ?? "maildir:~", user);
    if (names.length === 0) return usual;
    const seen = mailboxesIn(user.home, names).filter(
      ({ format }) => format.driver === (driver ?? format.driver),
    );
    return choose(seen, usual);
  }

  /** Dovecot 2.4 lets an account have a driver or a path alone, and takes the other from the site. */
  function ownLocation(text: string, user: User, names: readonly string[] | undefined): Location {
    if (/^\w+:$/.test(text)) {
      const driver = parseDriver(text.slice(0, -1));
      return { path: siteLocation(user, names, driver).path, format: { driver, options: {} } };
    }
    if (!/^[~/%]/.test(text)) return fill(text, user);
    const { path } = fill(`maildir:${text}`, user);
    const driver = driverAt(path) ?? siteLocation(user).format.driver;
    return fill(`${driver}:${text}`, user);
  }

  function place(
    address: Address,
    old: OldStorage,
    home: string,
    { path, format }: Location,
    keepsHome: boolean,
  ): Placement {
    const usual = usualPlacement(storage, address);
    const [uid, gid] = [old.uid, old.gid];
    // Some sites give all accounts one home, or one for each domain. That would share their Sieve scripts.
    const isShared = liesIn(root, home) || liesIn(storage.root, home) || home.endsWith(`/${address.domain}`);
    const isUsual =
      path === mailFolderOf(usual, storage) &&
      formatText(format) === formatText(effectiveFormat(usual, storage)) &&
      (uid ?? owner?.uid) === owner?.uid &&
      (gid ?? owner?.gid) === owner?.gid;
    const needsHome = keepsHome || showsEveryFolder(format) || (!isUsual && Boolean(old.home));
    const ownHome = needsHome && !isShared ? home : undefined;
    return isUsual
      ? { path: usual.path, format: usual.format, home: ownHome }
      : { path, format, home: ownHome, uid, gid };
  }

  function isFound(
    { path, format }: Location,
    home: string,
    names: readonly string[] | undefined,
  ): boolean | undefined {
    const isInHome = names !== undefined && liesIn(path, home);
    if (isInHome && (path === home || names.length === 0)) return isMailbox(names, format);
    if (isInHome && driverAt(path) === format.driver) return true;
    const held = isInHome ? namesIn(path) : look(path);
    return held && isMailbox(held, format);
  }

  return (address, old) => {
    if (old.uid !== undefined) requireId("uid", old.uid);
    if (old.gid !== undefined) requireId("gid", old.gid);
    const home = parsePath(old.home || mailboxOf(address), root);
    const user = { address, home, uid: old.uid };
    const names = look(home);
    const location = old.location ? ownLocation(old.location, user, names) : siteLocation(user, names);
    // Where the disk cannot be seen, a home that the source names may hold scripts.
    const placement = place(address, old, home, location, names ? hasSieve(names) : Boolean(old.home));
    for (const path of mailPathsOf(placement))
      for (const one of [root, storage.root]) requireNotRoot(path, one);
    return {
      content: placementContent(placement, storage.root, root),
      mailPath: placement.path,
      found: isFound(location, home, names),
    };
  };
}
