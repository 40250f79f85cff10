/** Gives an entry its earlier values back, under the rules that hold for setting them in any other way. */
import { fromText, toDisplay } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import { isAdmin, isSiteAdmin, setReach } from "../admins.js";
import { addAliasDomain, deleteAliasDomain, linkAliasDomain } from "../domains/alias-domains.js";
import { capsOf, overruns, withinCaps } from "../domains/caps.js";
import { changeDomain } from "../domains/domains.js";
import type { MailEditor } from "../editor.js";
import { warnOfExpiry } from "../expiry.js";
import { isGroup } from "../lists/groups.js";
import { MailError } from "../mail-error.js";
import { MailTree } from "../mail-tree.js";
import { warnOfAliases } from "../removal.js";
import { shortName } from "../reports/audit-events.js";
import { changeStorage, DEFAULT } from "../storage/moves.js";
import { placementOf } from "../storage/placement.js";
import { CannotUndo, DELETED, type Edit, editsTo, type Step, valuesBefore } from "./steps.js";

type Values = Record<string, readonly string[]>;

/** Shows every entry with these values. */
class AsItWas extends MailTree {
  private readonly values: Values;

  constructor({ tree, base }: MailTree, values: Values) {
    super(tree, base);
    this.values = values;
  }

  override texts(entry: Entry | undefined, attribute: string): string[] {
    return [...(this.values[attribute] ?? super.texts(entry, attribute))];
  }
}

export function entryAt({ tree }: MailTree, dn: string): Entry | undefined {
  const name = tree.schema.names.parse(fromText(dn));
  return name && tree.find(name.key);
}

function earlierValues(mail: MailTree, entry: Entry, step: Step, edits: readonly Edit[]): Values {
  const values: Values = {};
  for (const { attribute, label } of edits) {
    const earlier = valuesBefore(mail.texts(entry, attribute), editsTo(step, attribute));
    if (!earlier) throw new CannotUndo(`${step.name} has been changed since (${label})`);
    values[attribute] = earlier;
  }
  return values;
}

/** Nobody has said that the files were moved back, so mail at the present place stops it. */
function moveBack(mail: MailEditor, account: Entry, values: Values): void {
  if (!mail.isRoot) throw new CannotUndo("only the site admin may change where an account's mail lies");
  const [address] = mail.addressesOf(account);
  if (!address || mail.kindOf(account) !== "account")
    throw new CannotUndo("only an account's storage can be changed back");
  const {
    path,
    format = DEFAULT,
    home = DEFAULT,
    uid = DEFAULT,
    gid = DEFAULT,
  } = placementOf(new AsItWas(mail, values), account);
  const wanted = { mailPath: path, mailFormat: format, home, uid, gid } as const;
  try {
    changeStorage(mail, account, address, wanted);
  } catch (error) {
    if (!(error instanceof MailError)) throw error;
    throw new CannotUndo(error.plain, `see "mailtree user set --help" for a change with --moved`);
  }
}

function requireAppointable(mail: MailEditor, dn: string): void {
  const root = mail.asRoot();
  const holder = entryAt(root, dn);
  if (!holder || root.flag(holder, "deleted")) throw new CannotUndo(`${shortName(dn)} is gone or deleted`);
  if (isSiteAdmin(root, holder))
    throw new CannotUndo(`${shortName(dn)} is a site admin now, and so holds no role`);
}

/** A role with no occupant lists itself, and may go on doing so beside others. */
function occupantsBefore(mail: MailEditor, role: Entry, step: Step): string[] {
  const own = toDisplay(role.dn);
  const present = mail.texts(role, "roleOccupant");
  const edits = editsTo(step, "roleOccupant");
  const others = (dns: readonly string[]): string[] => dns.filter((dn) => dn !== own);
  const earlier =
    valuesBefore(present, edits) ??
    valuesBefore(
      present,
      edits.map((edit) => ({ ...edit, added: others(edit.added), removed: others(edit.removed) })),
    );
  if (!earlier) throw new CannotUndo(`the postmasters of ${mail.domainNameOf(role)} have been changed since`);
  for (const dn of others(earlier)) if (!present.includes(dn)) requireAppointable(mail, dn);
  return earlier.length > 0 ? earlier : [own];
}

function relink(mail: MailEditor, name: string, primary: string): void {
  const [other, own] = [mail.aliasTargetOf(name), mail.domainNamed(name)];
  if (other) throw new CannotUndo(`${name} is an alias domain of ${mail.domainNameOf(other)} now`);
  if (own) mail.requireLiveDomain(name);
  (own ? linkAliasDomain : addAliasDomain)(mail, name, primary);
}

/** For all the steps at once, since a name must leave one domain before it can return to another. */
export function undoAliasDomains(mail: MailEditor, steps: readonly Step[]): void {
  const changes = steps.flatMap((step) => {
    const edits = editsTo(step, "mailtreeAliasDomain");
    const domain = edits.length > 0 && entryAt(mail, step.dn);
    if (!domain) return [];
    const { mailtreeAliasDomain: earlier = [] } = earlierValues(mail, domain, step, edits);
    return { domain, earlier, present: mail.texts(domain, "mailtreeAliasDomain") };
  });
  for (const { earlier, present } of changes)
    for (const name of present) if (!earlier.includes(name)) deleteAliasDomain(mail, name.toLowerCase());
  for (const { domain, earlier, present } of changes) {
    for (const name of earlier)
      if (!present.includes(name)) relink(mail, name.toLowerCase(), mail.domainNameOf(domain));
    mail.change(domain, { mailtreeAliasDomain: earlier });
  }
}

function changeDomainBack(mail: MailEditor, domain: Entry, values: Values): void {
  const active = new AsItWas(mail, values).flag(domain, "active");
  if (!active) changeDomain(mail, mail.domainNameOf(domain), { active });
  const changed = mail.change(domain, values);
  if (Object.keys(values).some((name) => /^mailtree(?:Max|Quota)/.test(name)))
    mail.warnings.push(...overruns(mail, changed, capsOf(mail, changed)));
}

/** Alias domains and the mark of deletion are left to their own operations. */
export function undoValues(mail: MailEditor, entry: Entry, step: Step): void {
  const apart = ["mailtreeAliasDomain", "roleOccupant", ...DELETED];
  const edits = step.edits.filter(({ attribute }) => !apart.includes(attribute));
  const stored = earlierValues(
    mail,
    entry,
    step,
    edits.filter(({ undo }) => undo === "storage"),
  );
  const values = earlierValues(
    mail,
    entry,
    step,
    edits.filter(({ undo }) => undo !== "storage"),
  );
  if (editsTo(step, "roleOccupant").length > 0) values.roleOccupant = occupantsBefore(mail, entry, step);
  if (values.maildrop?.length === 0 && !isGroup(mail, entry))
    throw new CannotUndo(`${step.name} would have no destination left`);
  if (mail.kindOf(entry) === "domain") {
    changeDomainBack(mail, entry, values);
    return;
  }
  if (values.mailtreeSiteAdmin && isAdmin(mail, entry))
    setReach(mail, entry, values.mailtreeSiteAdmin[0] === "TRUE" ? "all" : [], []);
  const changed = withinCaps(mail, entry, mail.change(entry, values));
  if (mail.flag(entry, "active") && !mail.flag(changed, "active")) warnOfAliases(mail, changed);
  warnOfExpiry(mail, entry, changed, undefined);
  if (Object.keys(stored).length > 0) moveBack(mail, changed, stored);
}
