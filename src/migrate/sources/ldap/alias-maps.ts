/**
 * An old site's virtual_alias_maps, and the aliases and forwarding that do the same in mailtree.
 *
 * In these trees an address need not be an entry: members name their group, and accounts their further addresses.
 * So a reader lists what each map answers, and Postfix's rule is applied here: the first map with an answer wins,
 * and it joins the values of all its entries.
 */
import { destinationsIn } from "../../../mail/routing/destinations.js";
import { hasPlaceholder } from "../../../mail/routing/placeholders.js";
import type { OldAccount, OldAlias, OldSite } from "../../old-site.js";
import type { DumpEntry } from "./entry.js";

export interface MapRow {
  /** The map's place in virtual_alias_maps. */
  readonly map: number;
  readonly entry: DumpEntry;
  readonly destinations: readonly string[];
  /** Off, it is what the map would answer if the entry were enabled. */
  readonly isOn: boolean;
  /** The entry's main address, where the key is one of the entry's own. */
  readonly main?: string | undefined;
}

interface Answer {
  readonly rows: readonly MapRow[];
  readonly isOn: boolean;
  readonly destinations: readonly string[];
}

export function isSameList(left: readonly string[], right: readonly string[]): boolean {
  const others = new Set(right.map((one) => one.toLowerCase()));
  return left.length === right.length && left.every((one) => others.has(one.toLowerCase()));
}

export class AliasMaps {
  private readonly rows = new Map<string, MapRow[]>();
  private readonly described = new Map<string, DumpEntry>();

  /** `key` is in lower case. */
  add(key: string, row: MapRow): void {
    if (row.destinations.length === 0) return;
    const rows = this.rows.get(key);
    if (rows) rows.push(row);
    else this.rows.set(key, [row]);
  }

  /** The entry gives the alias its name and note. */
  describe(key: string, entry: DumpEntry): void {
    this.described.set(key, entry);
  }

  delete(key: string): void {
    this.rows.delete(key);
  }

  keys(): string[] {
    return [...this.rows.keys()];
  }

  /** Empty if Postfix finds nothing. */
  destinationsOf(key: string): readonly string[] {
    const answer = this.answerTo(key);
    return answer?.isOn ? answer.destinations : [];
  }

  /** Adds the accounts with their forwarding, and an alias for every other key. */
  carryOver(site: OldSite, accounts: readonly OldAccount[]): void {
    const taken = new Set<string>();
    for (const account of accounts) {
      taken.add(account.address);
      site.accounts.push(this.withForwarding(site, account));
    }
    for (const key of this.rows.keys()) {
      const alias = taken.has(key) ? undefined : this.aliasAt(site, key);
      if (alias) site.aliases.push(alias);
    }
  }

  private answerTo(key: string): Answer | undefined {
    const all = this.rows.get(key);
    if (!all) return undefined;
    const isOn = all.some((row) => row.isOn);
    const first = all.reduce(
      (least, row) => (row.isOn === isOn ? Math.min(least, row.map) : least),
      Infinity,
    );
    const rows = all.filter((row) => row.isOn === isOn && row.map === first);
    const each = rows.flatMap((row) => row.destinations.flatMap((value) => destinationsIn(value.trim())));
    const destinations =
      each.length > 1 ? [...new Map(each.map((one) => [one.toLowerCase(), one])).values()] : each;
    return { rows, isOn, destinations };
  }

  /** Without what mailtree would read in another way, and with remarks on what Postfix passed over. */
  private checked(site: OldSite, key: string, { rows, isOn, destinations }: Answer): readonly string[] {
    const { entry, map } = rows[0] as MapRow;
    for (const row of isOn ? (this.rows.get(key) ?? []) : []) {
      const member = row.main === undefined ? row.destinations.join(", ") : undefined;
      if (member && !row.isOn && row.map === map)
        site.remarks.push(
          row.entry.remark(`${member} in ${key}`, "it is disabled, so it is left out of the alias"),
        );
    }
    return destinations.filter((destination) => {
      if (!hasPlaceholder(destination)) return true;
      site.badRows.push(entry.remark(key, `mailtree would take the "%" in ${destination} for a placeholder`));
      return false;
    });
  }

  private withForwarding(site: OldSite, account: OldAccount): OldAccount {
    const { address, origin } = account;
    // Most accounts are only in the map that keeps the catch-all from them.
    const isPlain = ({ destinations, main }: MapRow): boolean =>
      main === address && destinations.length === 1 && destinations[0] === address;
    const answer =
      account.active && this.rows.get(address)?.every(isPlain) ? undefined : this.answerTo(address);
    if (!answer || (account.active && !answer.isOn)) return { ...account, forwards: [] };
    const destinations = this.checked(site, address, answer);
    const forwards = isSameList(destinations, [address]) ? [] : destinations;
    if (account.active || !answer.isOn) return { ...account, forwards };
    const cause =
      "it is disabled, but its address was forwarded all the same; it comes over active, with no services";
    site.remarks.push({ origin, name: address, cause });
    return { ...account, forwards, active: true, services: [] };
  }

  /** A further address of an entry leads to its main one, so that it follows later changes. */
  private mainAddressFor(
    key: string,
    { rows: [row, another], isOn, destinations }: Answer,
  ): string | undefined {
    const main = another ? undefined : row?.main;
    if (!main || main === key || main.startsWith("@")) return undefined;
    const theirs = this.answerTo(main);
    return theirs?.isOn === isOn && isSameList(theirs.destinations, destinations) ? main : undefined;
  }

  private aliasAt(site: OldSite, key: string): OldAlias | undefined {
    const answer = this.answerTo(key) as Answer;
    const main = this.mainAddressFor(key, answer);
    const destinations = main ? [main] : this.checked(site, key, answer);
    if (destinations.length === 0) return undefined;
    const own = this.described.get(key);
    return {
      origin: (own ?? (answer.rows[0] as MapRow).entry).origin,
      address: key,
      active: answer.isOn,
      destinations,
      name: own?.line("cn") ?? "",
      note: own?.line("description") ?? "",
    };
  }
}
