/** What the access rules let people do with passwords, mailboxes and notes, tried on the site's own accounts. */
import { grants, type PrivilegeName } from "../access/privileges.js";
import type { Clause } from "../access/rule.js";
import { explain, imaginedChannel } from "../directory/explain.js";
import type { Site } from "../directory/site.js";
import type { MailTree } from "../mail/mail-tree.js";
import { type NoteReaders, noteReadersIn } from "../mail/tenants/note-readers.js";
import type { Attribute, AttributeType } from "../schema/model.js";
import { EMPTY_NAME, type Name } from "../schema/name.js";
import { identityOf } from "../schema/values.js";
import type { Bytes } from "../text/bytes.js";
import { Entry, NO_ID } from "../tree/entry.js";
import type { Tree } from "../tree/tree.js";
import { type Finding, Tally } from "./finding.js";

const SECRETS = ["userPassword", "clearPassword"];
const MAIL_ROUTING = ["mail", "mailbox", "homeDirectory"];

/** Before the first import, accounts of the usual shapes stand in for the site's own. */
function sampleAccounts({ schema, suffix }: Site, tree: Tree): Entry[] {
  const shapes = [
    ["JammMailAccount", "mail=user@example.org,jvd=example.org,o=hosting"],
    ["CourierMailAccount", "mail=user@example.org,o=example.org,o=hosting"],
    ["organizationalRole", "cn=dovecot"],
  ];
  return shapes.flatMap(([className = "", dn]) => {
    const objectClass = schema.objectClass(className);
    const name = schema.names.parse(`${dn},${suffix.dn}` as Bytes);
    if (!objectClass || !name) return [];
    const held = [...objectClass.allowed].filter((type) => MAIL_ROUTING.includes(type.name));
    const attributes = [schema.system.objectClass, schema.system.userPassword, ...held].map(
      (type): Attribute => ({ type, options: "", values: [objectClass.name] }),
    );
    return new Entry(tree, NO_ID, NO_ID, name, attributes);
  });
}

export function checkExposure(site: Site, tree: Tree, entries: readonly Entry[]): Finding[] {
  const { schema } = site;
  const { userPassword } = schema.system;
  const typesOf = (names: readonly string[]): AttributeType[] =>
    names.flatMap((name) => schema.attributeType(name) ?? []);
  const [secrets, routing] = [typesOf(SECRETS), typesOf(MAIL_ROUTING)];
  const real = entries.filter((entry) => secrets.some((type) => entry.values(type).length > 0));
  const accounts = real.length > 0 ? real : sampleAccounts(site, tree);
  const roleOccupant = schema.systemType("roleOccupant");
  const postmasters = new Set(
    entries.flatMap((entry) => entry.values(roleOccupant).map((dn) => identityOf(roleOccupant, dn, schema))),
  );

  const mindsTls = site.policy.rules.some(({ clauses }) => clauses.some(({ text }) => /ssf=/i.test(text)));
  const channels = (mindsTls ? [0, 256] : [0]).map((strength) => imaginedChannel(strength));

  /** The clause that grants it, if one does. */
  const granting = (
    as: Name,
    privilege: PrivilegeName,
    entry: Entry,
    type: AttributeType,
  ): Clause | undefined => {
    const [held] = entry.values(type);
    const value = held && identityOf(type, held, schema);
    for (const channel of held === undefined ? [] : channels) {
      const { privileges, steps } = explain(site, tree, {
        as,
        channel,
        entry,
        aspect: { type, options: "" },
        value,
      });
      if (grants(privileges, privilege)) return steps.at(-1)?.clause;
    }
    return undefined;
  };

  const open = new Tally<Clause>();
  const openToUsers = new Tally<Clause>();
  const selfService = new Tally<Clause>();
  const rewritable = new Map<Clause, Set<string>>();
  let someoneBinds = false;
  for (const entry of accounts) {
    const { name } = entry;
    const neighbour =
      schema.names.parse(`mail=neighbour@example.invalid,${name.parent?.dn}` as Bytes) ?? EMPTY_NAME;
    const reading = (as: Name): Clause | undefined =>
      secrets.map((type) => granting(as, "read", entry, type)).find(Boolean);
    const byAnyone = reading(EMPTY_NAME);
    const byUsers = byAnyone ? undefined : reading(neighbour);
    if (byAnyone) open.add(byAnyone, entry);
    if (byUsers) openToUsers.add(byUsers, entry);
    const binds = granting(EMPTY_NAME, "auth", entry, userPassword) !== undefined;
    someoneBinds ||= binds;
    // A postmaster's write access to the domain is meant.
    if (!binds || postmasters.has(entry.key) || entry.key === site.rootName?.key) continue;
    const clauses = new Set<Clause>();
    for (const type of routing) {
      const clause = granting(name, "add", entry, type);
      if (!clause) continue;
      clauses.add(clause);
      rewritable.set(clause, (rewritable.get(clause) ?? new Set<string>()).add(type.name));
    }
    for (const clause of clauses) selfService.add(clause, entry);
  }

  const among = (who: string): string =>
    real.length > 0 ? who : `an entry such as ${who.replace(/ and \d+ more$/, "")}`;
  const readable = (reader: string, tally: Tally<Clause>): Finding[] =>
    tally.described().map(([{ text, place }, who]) => ({
      kind: "readable-passwords",
      message: `"${text}" lets ${reader} read the password hash of ${among(who)}; put a rule for "attrs=userPassword" first`,
      place,
    }));
  const findings = [...readable("anyone", open), ...readable("other users", openToUsers)];
  for (const [clause, who] of selfService.described()) {
    const what = [...(rewritable.get(clause) ?? [])].join(", ");
    const message = `"${clause.text}" lets ${among(who)} rewrite their own ${what}, and so read or receive someone else's mail`;
    findings.push({ kind: "self-service", message, place: clause.place });
  }
  const refusesBinds =
    site.admission.disallowed.includes("bind_simple") || site.admission.database.refused.includes("bind");
  if (refusesBinds) {
    findings.push({
      kind: "no-binds",
      message: 'nobody can bind: "disallow" or "restrict" refuses simple binds, and there is no other kind',
    });
  } else if (!someoneBinds) {
    findings.push({
      kind: "no-binds",
      message: 'nobody can bind but the root: no rule gives anonymous "auth" access to a userPassword',
    });
  }
  return findings;
}

export function checkNotes(site: Site, mail: MailTree, entries: readonly Entry[]): Finding[] {
  const readersOf = noteReadersIn(site, mail);
  const exposed = new Tally<NoteReaders>();
  for (const entry of entries) {
    const readers = mail.text(entry, "description") && mail.kindOf(entry) && readersOf(entry);
    if (readers) exposed.add(readers, entry);
  }
  return exposed.described().map(([readers, who]) => ({
    kind: "readable-notes",
    message: `${readers} can read the note (description) of ${who}; to keep notes to postmasters, run "mailtree config set access.private_notes yes" and restart`,
  }));
}
