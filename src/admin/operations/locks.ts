/** The logins that the throttle has locked. */

import type { Login } from "../../directory/logins/lock-list.js";
import { lifting, lockListIn, partsOf, stampOf } from "../../directory/logins/lock-list.js";
import type { Site } from "../../directory/site.js";
import { requireAccount } from "../../mail/accounts.js";
import type { Address } from "../../mail/address.js";
import { parseAddress } from "../../mail/address.js";
import { findAdmin, isAdmin, loginOf } from "../../mail/admins.js";
import type { MailEditor } from "../../mail/editor.js";
import { NotFoundError } from "../../mail/mail-error.js";
import type { Kind, MailTree } from "../../mail/mail-tree.js";
import type { NormalDn } from "../../schema/name.js";
import { fromText, toDisplay } from "../../text/bytes.js";
import { quote } from "../../text/input-error.js";
import type { Entry } from "../../tree/entry.js";
import type { Context } from "../context.js";
import { ADDRESS, required, verbatim } from "../fields.js";
import { aliasAt, describeLogin } from "../logins/lookup.js";
import { changeMetadata } from "../logins/secrets.js";
import type { Operation } from "../operation.js";
import { operation } from "../operation.js";
import { Refusal } from "../refusal.js";
import type { Items } from "../shapes.js";
import { listShape, shape } from "../shapes.js";

export interface LockRow {
  readonly address: string;
  readonly kind: Kind | undefined;
  readonly lockedUntil: string | null;
}

interface LoginName {
  readonly login: string;
  readonly dn: string;
}

interface StoredLock extends LoginName {
  readonly by: string;
  readonly lockedUntil: string;
}

const LOCK = shape<LockRow>("Lock", { address: "string", kind: "string", lockedUntil: "time or null" });

function describe(context: Context, mail: MailTree, entry: Entry): LockRow {
  const { lockedUntil } = describeLogin(context, mail, entry);
  return { address: mail.nameOf(entry), kind: mail.kindOf(entry), lockedUntil };
}

function loginAt({ rootName }: Site, mail: MailTree, key: NormalDn | undefined): Login | undefined {
  const entry = key ? mail.tree.find(key) : undefined;
  const name = key === rootName?.key ? rootName : entry?.name;
  return name && { name, entry };
}

function nameOfLogin(site: Site, mail: MailTree, { name, entry }: Login): LoginName {
  const isRoot = !entry || name.key === site.rootName?.key;
  return {
    login: isRoot ? "root" : isAdmin(mail, entry) ? loginOf(entry) : mail.nameOf(entry),
    dn: toDisplay(name.dn),
  };
}

function lockedEntries({ metadata }: Context, mail: MailTree): Entry[] {
  const keys = new Set(Object.keys(lockListIn(metadata).locks).map((key) => partsOf(key).key));
  return [...keys].flatMap((key) => mail.tree.find(key) ?? []);
}

/** An admin and a mailbox may have one name. */
function keysOf(context: Context, mail: MailTree, given: string): (NormalDn | undefined)[] {
  const { site } = context;
  if (given === "root") return [site.rootName?.key];
  const name = site.schema.names.parse(fromText(given));
  if (name?.parent?.key) return [name.key];
  const admin = findAdmin(mail, given);
  if (admin && !given.includes("@")) return [admin.key];
  const address = mail.inPrimary(parseAddress(given));
  // "lock list" shows an entry outside the domains by its address too.
  const isListed = (entry: Entry): boolean => mail.nameOf(entry) === address.text;
  return [(mail.owner(address) ?? lockedEntries(context, mail).find(isListed))?.key, admin?.key];
}

/** Also where no lock is listed: a node may hold one that the store has not heard of. */
function lift(context: Context, login: Login): Promise<void> {
  const { actor } = context.person;
  // A session that was left open could else guess at its own password without end.
  if (!actor.isLocal && login.name.key === actor.name.key)
    throw new Refusal(403, "someone else must lift the lock on your login");
  return changeMetadata(context, (metadata, journal) => {
    if (login.entry) context.requirePasswordRight(login.entry);
    return lifting(context.site, metadata, journal, actor, login);
  });
}

function unlocking(
  path: string,
  kind: Kind,
  find: (mail: MailEditor, address: Address) => Entry,
): Operation<LockRow> {
  return operation({
    summary: `Lift the lock on an ${kind}'s login, and forget its wrong passwords`,
    role: "postmaster",
    fields: { address: ADDRESS },
    async run(context, { address }) {
      const entry = await context.look((mail) => find(mail, address));
      await lift(context, { name: entry.name, entry });
      return context.look((mail) => describe(context, mail.asRoot(), entry));
    },
    route: `DELETE /${path}/:address/lock`,
    returns: LOCK,
    command: { none: '"lock lift" takes any login' },
    form: { button: "Lift the lock", done: () => ({ message: "Lifted the lock" }) },
  });
}

export const unlockAccount: Operation<LockRow> = unlocking("accounts", "account", requireAccount);
export const unlockAlias: Operation<LockRow> = unlocking("aliases", "alias", aliasAt);

export const liftLock: Operation<LoginName> = operation({
  summary: "Lift the locks of any login, and forget its wrong passwords",
  role: "root",
  onAnyTree: true,
  fields: { login: required(verbatim('An address, the login of an admin, a DN or "root"')) },
  async run(context, { login: given }) {
    const { site, metadata } = context;
    const { logins, result } = await context.look((mail) => {
      const keys = metadata.suffix === undefined ? [] : keysOf(context, mail, given);
      const logins = keys.flatMap((key) => loginAt(site, mail, key) ?? []);
      const [first] = logins;
      if (!first) throw new NotFoundError(`there is no login ${quote(given)}`, 'see "mailtree lock list"');
      return { logins, result: nameOfLogin(site, mail, first) };
    });
    for (const login of logins) await lift(context, login);
    return result;
  },
  route: "DELETE /locks/:login",
  returns: shape<LoginName>("Login", { login: "string", dn: "string" }),
  command: {
    usage: "lock lift <login>",
    examples: ["ann@example.org", "root"],
    show: ({ login }) => [`${login} is not locked now.`],
  },
  form: { button: "Lift the lock", done: () => ({ message: "Lifted the lock" }) },
});

export const listLocks: Operation<Items<LockRow>> = operation({
  summary: "List the locked logins in the domains that you administer",
  role: "postmaster",
  fields: {},
  run: (context) =>
    context.look((confined) => {
      const mail = confined.asRoot();
      const items = lockedEntries(context, mail)
        .filter((entry) => mail.kindOf(entry) && context.administers(mail.domainNameOf(entry)))
        .map((entry) => describe(context, mail, entry));
      return { items: items.filter((row) => row.lockedUntil) };
    }),
  route: "GET /locks",
  returns: listShape("Locks", LOCK),
  command: { none: '"lock list" shows these, and the locks outside the domains too' },
});

export const listAllLocks: Operation<StoredLock[]> = operation({
  summary: "List the locks that hold now",
  role: "root",
  onAnyTree: true,
  fields: {},
  run(context) {
    const { site: configured, metadata } = context;
    const rootPassword = configured.startsWithBase
      ? fromText(metadata.root_password ?? "")
      : configured.rootPassword;
    const site = { ...configured, rootPassword };
    const holding = Object.entries(lockListIn(metadata).locks).filter(([, { until }]) => until > Date.now());
    return context.look((mail) =>
      holding.flatMap(([listed, { until, stamp }]) => {
        const { factor, key } = partsOf(listed);
        const login = loginAt(site, mail, key);
        if (!login || stamp !== stampOf(site, factor, key, login.entry)) return [];
        return { ...nameOfLogin(site, mail, login), by: factor, lockedUntil: new Date(until).toISOString() };
      }),
    );
  },
  route: { none: "GET /locks has those of the domains; the root's own is for whoever has the machine" },
  command: {
    usage: "lock list",
    show: (locks) => ({
      headings: ["login", "by", "until"],
      rows: locks.map(({ login, by, lockedUntil }) => [login, by, lockedUntil.replace(/\.\d+/, "")]),
      empty: "no login is locked",
    }),
  },
});
