/** What iRedMail's four alias maps answer, in the order of its main.cf. */
import type { OldSite } from "../../../old-site.js";
import { AliasMaps } from "../alias-maps.js";
import { domainOf } from "../entry.js";
import { hasService, type IredEntry, isLive, isMlmmjList, takesMail } from "./entries.js";

/** The last is meant for catch-alls. It asks for no service, and so also forwards for users who lack `deliver`. */
const [ALIASES, GROUPS, USERS, CATCH_ALLS] = [0, 1, 2, 3];

function addEntry(maps: AliasMaps, entry: IredEntry, disabledDomains: ReadonlySet<string>): void {
  const addresses = entry.addresses();
  const [main] = addresses;
  if (main === undefined) return;
  const [isUser, isExternal] = [entry.is("mailUser"), entry.is("mailExternalUser")];
  const delivers = takesMail(entry);
  const add = (
    map: number,
    keys: readonly string[],
    destinations: readonly string[],
    isOwn: boolean,
  ): void => {
    for (const key of keys) {
      const domain = domainOf(key);
      const inDisabledDomain = disabledDomains.has(domain) && (isExternal || domain === domainOf(main));
      const isOn = isLive(entry, inDisabledDomain) && (delivers || map === CATCH_ALLS);
      maps.add(key, { map, entry, destinations, isOn, main: isOwn ? main : undefined });
    }
  };
  const shadows = entry.words("shadowAddress");
  const own = [...new Set([...addresses, ...shadows])];
  const forwards = entry.values("mailForwardingAddress");
  // One entry holds all the outside members of a list. A user's further addresses lead to the same mailbox.
  const asMember = isExternal ? entry.values("mail") : [main];
  add(
    GROUPS,
    entry.words("memberOfGroup").filter((group) => isUser || !shadows.includes(group)),
    asMember,
    false,
  );
  if (isExternal) add(GROUPS, shadows, asMember, false);
  if (entry.is("mailAlias") || (isUser && hasService(entry, "forward"))) add(ALIASES, own, forwards, true);
  if (isUser && !main.startsWith("@")) {
    add(GROUPS, shadows, asMember, true);
    add(USERS, own, asMember, true);
  }
  if (isUser) add(CATCH_ALLS, own, forwards, true);
  else if (!isExternal) maps.describe(main, entry);
}

/** The members of a list are found by its address, so neither its own state nor its other addresses count. */
function addList(site: OldSite, maps: AliasMaps, list: IredEntry): void {
  const [main = "", ...others] = [...list.addresses(), ...list.words("shadowAddress")];
  const remark = (name: string, cause: string): number => site.remarks.push(list.remark(name, cause));
  if (isMlmmjList(list)) {
    const cause = "it is an mlmmj list, whose subscribers are not in LDAP";
    (isLive(list, false) ? site.badRows : site.remarks).push(list.remark(main, cause));
    for (const key of [main, ...others]) maps.delete(key);
    return;
  }
  if (maps.destinationsOf(main).length === 0) {
    remark(main, "it is a list with no enabled member, and got no mail");
    return;
  }
  if (!isLive(list, true))
    remark(main, "it is a disabled list, but Postfix still found its members, so it comes over active");
  for (const key of others.filter((one) => maps.destinationsOf(one).length === 0)) {
    if (maps.destinationsOf(`@${domainOf(key)}`).length > 0) {
      remark(
        key,
        "it is a list's further address, which Postfix left to the catch-all, as it does from now on",
      );
    } else {
      maps.add(key, { map: GROUPS, entry: list, destinations: [main], isOn: true, main });
      remark(key, "it is a list's further address, which Postfix refused; from now on it reaches the list");
    }
  }
}

/** `entries` are the users, aliases, lists and outside members. */
export function aliasMapsOf(
  site: OldSite,
  entries: readonly IredEntry[],
  disabledDomains: ReadonlySet<string>,
): AliasMaps {
  const maps = new AliasMaps();
  for (const entry of entries) addEntry(maps, entry, disabledDomains);
  for (const entry of entries) {
    if (entry.is("mailList")) addList(site, maps, entry);
    else if (entry.is("mailAlias") && entry.text("mailForwardingAddress") === undefined)
      site.remarks.push(entry.remark(entry.addresses()[0] ?? "", "it is an alias with no destination"));
  }
  return maps;
}
