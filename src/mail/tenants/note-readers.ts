/** Who, outside its domain's administrators, can get at an entry's note. `check` and the forms both say it. */

import { imaginedChannel } from "../../directory/explain.js";
import { anonymous } from "../../directory/logins/bind.js";
import { rightsOf, type Site } from "../../directory/site.js";
import type { EntryView } from "../../schema/model.js";
import { EMPTY_NAME, type Name } from "../../schema/name.js";
import type { Bytes } from "../../text/bytes.js";
import type { MailTree } from "../mail-tree.js";

export type NoteReaders = "anonymous LDAP clients" | "users of other domains" | "mail programs";

/** The function gives the widest of them. */
export function noteReadersIn(site: Site, mail: MailTree): (entry: EntryView) => NoteReaders | undefined {
  const { tree, base } = mail;
  const { schema } = site;
  const suffix = tree.find(site.suffix.key);
  const services = (suffix ? mail.childrenOf(suffix) : []).filter(
    (entry) => entry.key !== site.rootName?.key && mail.text(entry, "userPassword") !== undefined,
  );
  const stranger = schema.names.require(
    `mail=stranger@example.invalid,o=example.invalid,${base.dn}` as Bytes,
  );
  const candidates: readonly (readonly [NoteReaders, Name])[] = [
    ["anonymous LDAP clients", EMPTY_NAME],
    ["users of other domains", stranger],
    ...services.map(({ name }) => ["mail programs", name] as const),
  ];
  const readers = candidates.map(([who, name]) => ({
    who,
    rights: rightsOf(site, { ...anonymous(imaginedChannel(256)), name }, tree),
  }));
  const note = { type: schema.systemType("description"), options: "" };
  return (entry) =>
    readers.find(
      ({ rights }) => rights.allows("read", entry, "entry") && rights.allows("search", entry, note),
    )?.who;
}
