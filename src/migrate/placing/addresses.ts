/** An old site's accounts, aliases and relocated users, into the directory. */
import type { Address } from "../../mail/address.js";
import { aliasContent } from "../../mail/aliases.js";
import { type Content, flagContent } from "../../mail/editor.js";
import { MailError } from "../../mail/mail-error.js";
import { ACCOUNT_MAILBOX_ATTRIBUTES, mailboxContent } from "../../mail/mailbox-settings.js";
import { yieldDefaultAlias } from "../../mail/postmasters.js";
import { dismiss } from "../../mail/removal.js";
import { vacationContent } from "../../mail/vacation.js";
import { toDisplay } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import type { OldAccount, OldAlias, OldRelocated } from "../old-site.js";
import { forwardingOf, type Planned } from "../plan.js";
import { mailboxOf, oneLine, standInFor } from "../values.js";
import { bringUpToDate, collision, type Fate, type Placing } from "./context.js";
import { domainFor } from "./domains.js";
import { MARK, tableMarksOn } from "./marks.js";

function textsOf({ name, note }: OldAccount | OldAlias): Content {
  const content: Record<string, string | undefined> = {};
  if (name !== undefined) content.cn = oneLine(name);
  if (note !== undefined) content.description = oneLine(note);
  return content;
}

/** Whoever has the address, once a new domain's postmaster@ or abuse@ has made way. */
function ownerOf({ mail }: Placing, address: Address): Entry | undefined {
  const owner = mail.owner(address);
  if (!owner || mail.texts(owner, MARK).length > 0) return owner;
  yieldDefaultAlias(mail, address);
  return mail.owner(address);
}

function taken({ mail }: Placing, entry: Entry): MailError {
  const kind = mail.kindOf(entry);
  return collision(kind === "relocated" ? "a relocated user of that name" : `an ${kind} of that name`);
}

function accountContent(
  placing: Placing,
  planned: Planned<OldAccount>,
  isJamm: boolean,
  present?: Entry,
): Content[] {
  const { mail, plan, logins } = placing;
  const { row, address, destinations } = planned;
  const standIn = standInFor(address);
  const rival = standIn && mail.owners(standIn).some((other) => other !== present);
  if (
    standIn &&
    (rival || [plan.accounts, plan.aliases, plan.relocated].some((all) => all.has(standIn.text)))
  )
    throw new MailError(`with a "+" it needs the second address ${standIn.text}, which is taken`);
  return [
    standIn ? { mail: [address.text, standIn.text] } : {},
    textsOf(row),
    flagContent(isJamm, { active: row.active, deleted: false }),
    mailboxContent(mail, present, ACCOUNT_MAILBOX_ATTRIBUTES, mailboxOf(row)),
    destinations ? { mailtreeForward: destinations } : {},
    row.vacation === undefined || (row.vacation === null && !present) ? {} : vacationContent(row.vacation),
    { userPassword: logins.get(row)?.hashes.map(toDisplay) },
  ];
}

/** `storage` says where its mail lies. */
export function placeAccount(placing: Placing, planned: Planned<OldAccount>, storage: Content): Fate {
  const { mail, marks } = placing;
  const { address } = planned;
  const domain = domainFor(placing, address);
  const owner = ownerOf(placing, address);
  const present = mail.owners(address).find((entry) => mail.kindOf(entry) === "account");
  if (present && !marks.has(present, "account")) throw taken(placing, present);
  // A virtual(5) table that was imported first has made an alias of the account's forwarding.
  const forwarding = owner !== present ? owner : undefined;
  if (forwarding && tableMarksOn(mail, forwarding).length === 0) throw taken(placing, forwarding);
  const isJamm = mail.isJamm(present ?? domain);
  const parts = [storage, ...accountContent(placing, planned, isJamm, present)];
  if (forwarding) {
    parts.push({ mailtreeForward: forwardingOf(address, mail.destinationsOf(forwarding)) });
    mail.remove(forwarding);
  }
  if (present) {
    const all = [...mail.texts(present, MARK), ...mail.texts(forwarding, MARK)];
    const marked = forwarding ? mail.change(present, { [MARK]: all }) : present;
    return bringUpToDate(placing, marked, "account", Object.assign({}, ...parts));
  }
  const objectClass = isJamm ? "JammMailAccount" : ["mailtreeAddress", "CourierMailAccount"];
  const account = mail.addAddress(domain, address, ...parts, {
    objectClass,
    mailtreeImport: marks.with(forwarding, "account"),
  });
  // A role may still list the DN from an earlier owner.
  dismiss(mail, account);
  return "added";
}

function placeForwarding(
  placing: Placing,
  account: Entry,
  { address, destinations = [] }: Planned<OldAlias>,
): Fate {
  const { mail, marks } = placing;
  const isOwn = marks.has(account, "alias");
  if (!isOwn && mail.destinationsOf(account).length > 0) throw collision("forwarding for that account");
  const attribute = mail.destinationAttribute(account);
  const values = attribute === "maildrop" ? destinations : forwardingOf(address, destinations);
  const fate = bringUpToDate(placing, account, "alias", { [attribute]: values });
  return isOwn ? fate : "added";
}

/** Adds the entry, or updates the one that an earlier import added. */
function placeEntry(
  placing: Placing,
  thing: "alias" | "relocated",
  address: Address,
  contentOf: (isJamm: boolean) => Content,
): Fate {
  const { mail, marks } = placing;
  const domain = domainFor(placing, address);
  const present = ownerOf(placing, address);
  if (present && !marks.has(present, thing)) throw taken(placing, present);
  const { objectClass, ...content } = contentOf(mail.isJamm(present ?? domain));
  if (present) return bringUpToDate(placing, present, thing, content);
  dismiss(
    mail,
    mail.addAddress(domain, address, { objectClass, ...content, [MARK]: marks.with(undefined, thing) }),
  );
  return "added";
}

export function placeAlias(placing: Placing, planned: Planned<OldAlias>): Fate {
  const { mail, ownsDomains } = placing;
  const { row, address, destinations = [] } = planned;
  const owner = mail.owner(address);
  if (owner && mail.kindOf(owner) === "account" && !ownsDomains)
    return placeForwarding(placing, owner, planned);
  return placeEntry(placing, "alias", address, (isJamm) => ({
    ...aliasContent(isJamm, destinations),
    ...flagContent(isJamm, { active: row.active }),
    ...textsOf(row),
  }));
}

export function placeRelocated(placing: Placing, { address, destinations }: Planned<OldRelocated>): Fate {
  return placeEntry(placing, "relocated", address, () => ({
    objectClass: "mailtreeRelocated",
    mailtreeRelocatedTo: destinations,
  }));
}
