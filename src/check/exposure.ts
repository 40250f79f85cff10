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

/** The accounts to try the rules on, and the means to. */
interface Trial {
  readonly site: Site;
  readonly accounts: readonly Entry[];
  /** The clause that grants it, if one does. */
  granting(as: Name, privilege: PrivilegeName, entry: Entry, type: AttributeType): Clause | undefined;
  /** Words the accounts of a tally, so that a sample is not taken for a real one. */
  among(who: string): string;
}

function typesOf({ schema }: Site, names: readonly string[]): AttributeType[] {
  return names.flatMap((name) => schema.attributeType(name) ?? []);
}

function trialOf(site: Site, tree: Tree, entries: readonly Entry[]): Trial {
  const secrets = typesOf(site, SECRETS);
  const real = entries.filter((entry) => secrets.some((type) => entry.values(type).length > 0));
  const mindsTls = site.policy.rules.some(({ clauses }) => clauses.some(({ text }) => /ssf=/i.test(text)));
  const channels = (mindsTls ? [0, 256] : [0]).map((strength) => imaginedChannel(strength));
  return {
    site,
    accounts: real.length > 0 ? real : sampleAccounts(site, tree),
    granting(as, privilege, entry, type) {
      const [held] = entry.values(type);
      if (held === undefined) return undefined;
      const value = held && identityOf(type, held, site.schema);
      const aspect = { type, options: "" };
      for (const channel of channels) {
        const { privileges, steps } = explain(site, tree, { as, channel, entry, aspect, value });
        if (grants(privileges, privilege)) return steps.at(-1)?.clause;
      }
      return undefined;
    },
    among: (who) => (real.length > 0 ? who : `an entry such as ${who.replace(/ and \d+ more$/, "")}`),
  };
}

function checkReadablePasswords({ site, accounts, granting, among }: Trial): Finding[] {
  const secrets = typesOf(site, SECRETS);
  const open = new Tally<Clause>();
  const openToUsers = new Tally<Clause>();
  for (const entry of accounts) {
    const neighbour =
      site.schema.names.parse(`mail=neighbour@example.invalid,${entry.name.parent?.dn}` as Bytes) ??
      EMPTY_NAME;
    const reading = (as: Name): Clause | undefined =>
      secrets.map((type) => granting(as, "read", entry, type)).find(Boolean);
    const byAnyone = reading(EMPTY_NAME);
    const byUsers = byAnyone ? undefined : reading(neighbour);
    if (byAnyone) open.add(byAnyone, entry);
    if (byUsers) openToUsers.add(byUsers, entry);
  }
  const readable = (reader: string, tally: Tally<Clause>): Finding[] =>
    tally.described().map(([{ text, place }, who]) => ({
      kind: "readable-passwords",
      message: `"${text}" lets ${reader} read the password hash of ${among(who)}; put a rule for "attrs=userPassword" first`,
      place,
    }));
  return [...readable("anyone", open), ...readable("other users", openToUsers)];
}

function postmastersIn({ schema }: Site, entries: readonly Entry[]): ReadonlySet<Bytes> {
  const roleOccupant = schema.systemType("roleOccupant");
  return new Set(
    entries.flatMap((entry) => entry.values(roleOccupant).map((dn) => identityOf(roleOccupant, dn, schema))),
  );
}

function checkSelfService({ site, granting, among }: Trial, users: readonly Entry[]): Finding[] {
  const routing = typesOf(site, MAIL_ROUTING);
  const selfService = new Tally<Clause>();
  const rewritable = new Map<Clause, Set<string>>();
  for (const entry of users) {
    const { name } = entry;
    const clauses = new Set<Clause>();
    for (const type of routing) {
      const clause = granting(name, "add", entry, type);
      if (!clause) continue;
      clauses.add(clause);
      rewritable.set(clause, (rewritable.get(clause) ?? new Set<string>()).add(type.name));
    }
    for (const clause of clauses) selfService.add(clause, entry);
  }
  return selfService.described().map(([clause, who]) => {
    const what = [...(rewritable.get(clause) ?? [])].join(", ");
    const message = `"${clause.text}" lets ${among(who)} rewrite their own ${what}, and so read or receive someone else's mail`;
    return { kind: "self-service", message, place: clause.place };
  });
}

function checkBinds({ admission }: Site, someoneBinds: boolean): Finding[] {
  if (admission.disallowed.includes("bind_simple") || admission.database.refused.includes("bind")) {
    const message =
      'nobody can bind: "disallow" or "restrict" refuses simple binds, and there is no other kind';
    return [{ kind: "no-binds", message }];
  }
  const message = 'nobody can bind but the root: no rule gives anonymous "auth" access to a userPassword';
  return someoneBinds ? [] : [{ kind: "no-binds", message }];
}

export function checkExposure(site: Site, tree: Tree, entries: readonly Entry[]): Finding[] {
  const trial = trialOf(site, tree, entries);
  const { userPassword } = site.schema.system;
  const binding = trial.accounts.filter((entry) => trial.granting(EMPTY_NAME, "auth", entry, userPassword));
  // A postmaster's write access to the domain is meant.
  const postmasters = postmastersIn(site, entries);
  const users = binding.filter(({ key }) => !postmasters.has(key) && key !== site.rootName?.key);
  return [
    ...checkReadablePasswords(trial),
    ...checkSelfService(trial, users),
    ...checkBinds(site, binding.length > 0),
  ];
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
