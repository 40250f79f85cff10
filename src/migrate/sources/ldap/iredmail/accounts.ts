/** iRedMail's users, as its Dovecot sees them. */
import { existsSync } from "node:fs";
import { SERVICES, type Service } from "../../../../mail/values.js";
import type { OldAccount, OldDomain, OldSite, OldStorage } from "../../../old-site.js";
import { type AliasMaps, isSameList } from "../alias-maps.js";
import { domainOf } from "../entry.js";
import { amountReader, transportIn } from "../values.js";
import { hasService, type IredEntry, isLive, takesMail } from "./entries.js";

/** Dovecot asks for the service's name, with a suffix that says how the connection is protected. */
const NAMES: Readonly<Record<Service, RegExp>> = {
  imap: /^imap(?:secured|tls)?$/i,
  pop3: /^pop3(?:secured|tls)?$/i,
  smtp: /^smtp(?:secured|tls)?$/i,
  sieve: /^(?:manage)?sieve(?:secured|tls)?$/i,
};
const NO_DELIVERY = "error:5.1.1 User unknown";

function storageOf(site: OldSite, user: IredEntry, address: string): OldStorage {
  const parts = [user.text("storageBaseDirectory"), user.text("mailMessageStore")];
  const stored = user.text("homeDirectory") ?? parts.filter(Boolean).join("/");
  const lower = stored.toLowerCase();
  // iRedMail's Dovecot puts the path in lower case. Not every site's does, so the disk has the last word.
  const home = lower !== stored && existsSync(stored) && !existsSync(lower) ? stored : lower;
  if (home !== stored)
    site.remarks.push(
      user.remark(address, "its home has capitals, and is taken in lower case, as by iRedMail's Dovecot"),
    );
  const [[format], folder] = [user.words("mailboxFormat"), user.text("mailboxFolder")];
  const location = (format ?? folder) && `${format ?? "maildir"}:~/${folder ?? "Maildir"}`;
  return { home: home || undefined, location };
}

export function accountIn(
  site: OldSite,
  maps: AliasMaps,
  user: IredEntry,
  domain: OldDomain | undefined,
): OldAccount {
  const [address = ""] = user.addresses();
  const remark = (cause: string): number => site.remarks.push(user.remark(address, cause));
  const active = isLive(user, domain?.active === false) && hasService(user, "mail");
  const enabled = user.values("enabledService");
  const services = SERVICES.filter((service) => enabled.some((name) => NAMES[service].test(name)));
  const own = user.text("mtaTransport");
  let transport = own === undefined || transportIn(own) === domain?.transport ? "domain" : transportIn(own);
  if (active && !takesMail(user) && maps.destinationsOf(address).length === 0) {
    const destinations = maps.destinationsOf(`@${domainOf(address)}`);
    maps.add(address, { map: 0, entry: user, destinations, isOn: true, main: address });
    if (destinations.length === 0) transport = NO_DELIVERY;
    const fate =
      destinations.length > 0
        ? "is forwarded to where the catch-all sends it"
        : "is refused by its transport";
    remark(`it lacks the service deliver, so its mail ${fate}`);
  } else if (
    active &&
    user.text("mailForwardingAddress") &&
    isSameList(maps.destinationsOf(address), [address])
  ) {
    if (!hasService(user, "forward")) remark("its forwarding was switched off, and does not come over");
  }
  return {
    origin: user.origin,
    address,
    active,
    passwords: user.values("userPassword"),
    name: user.line("cn"),
    note: user.line("description"),
    quota: Math.max(amountReader(site, user, address)("mailQuota", user.text("mailQuota")) ?? 0, 0),
    services: services.length === SERVICES.length ? "domain" : services,
    transport,
    storage: storageOf(site, user, address),
  };
}
