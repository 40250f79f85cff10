/** `mailtree lock …`. */

import { type Login, lifting, lockListIn, partsOf, stampOf } from "../directory/logins/lock-list.js";
import { Journal } from "../directory/persistence/journal.js";
import type { Site } from "../directory/site.js";
import { parseAddress } from "../mail/address.js";
import type { MailTree } from "../mail/mail-tree.js";
import type { NormalDn } from "../schema/name.js";
import { fromText, toDisplay } from "../text/bytes.js";
import { InputError, quote } from "../text/input-error.js";
import { administer } from "./admin.js";
import type { Options } from "./options.js";
import { printResult, tell } from "./output.js";
import { table } from "./table.js";

function loginAt({ rootName }: Site, mail: MailTree, key: NormalDn | undefined): Login | undefined {
  const entry = key ? mail.tree.find(key) : undefined;
  const name = key === rootName?.key ? rootName : entry?.name;
  return name && { name, entry };
}

function describe(site: Site, mail: MailTree, { name, entry }: Login): { login: string; dn: string } {
  const isRoot = !entry || name.key === site.rootName?.key;
  return { login: isRoot ? "root" : mail.nameOf(entry), dn: toDisplay(name.dn) };
}

function keyOf(site: Site, mail: MailTree, given: string): NormalDn | undefined {
  if (given === "root") return site.rootName?.key;
  const name = site.schema.names.parse(fromText(given));
  if (name?.parent?.key) return name.key;
  return mail.owner(mail.inPrimary(parseAddress(given)))?.key;
}

export function list(options: Options): Promise<void> {
  return administer(options, async ({ site: configured, metadata, look }) => {
    const rootPassword = configured.startsWithBase
      ? fromText(metadata.root_password ?? "")
      : configured.rootPassword;
    const site = { ...configured, rootPassword };
    const holding = Object.entries(lockListIn(metadata).locks).filter(([, { until }]) => until > Date.now());
    const rows = await look((mail) =>
      holding.flatMap(([listed, { until, stamp }]) => {
        const { factor, key } = partsOf(listed);
        const login = loginAt(site, mail, key);
        if (!login || stamp !== stampOf(site, factor, key, login.entry)) return [];
        return { ...describe(site, mail, login), by: factor, lockedUntil: new Date(until).toISOString() };
      }),
    );
    const lines = rows.map(({ login, by, lockedUntil }) => [login, by, lockedUntil.replace(/\.\d+/, "")]);
    if (rows.length > 0 || options.json)
      printResult(options.json, rows, table(["LOGIN", "BY", "UNTIL"], lines));
    else tell("no login is locked");
  });
}

/** Also where no lock is listed: a node may hold one that the store has not heard of. */
export function lift(given: string, options: Options): Promise<void> {
  return administer(options, async ({ site, actor, look, hasStore, store: open }) => {
    const { login, result } = await look((mail) => {
      const login = hasStore() ? loginAt(site, mail, keyOf(site, mail, given)) : undefined;
      if (!login) throw new InputError(`there is no login ${quote(given)}; see "mailtree lock list"`);
      return { login, result: describe(site, mail, login) };
    });
    const store = open();
    await store.begin((await store.head()).position);
    try {
      const journal = new Journal(site, new Date());
      const metadata = lifting(site, await store.metadata(), journal, actor, login);
      await store.commit(journal.take(), metadata);
    } finally {
      await store.rollback().catch(() => {});
    }
    printResult(options.json, result, [`${result.login} is not locked now.`]);
  });
}
