/**
 * Keeps lists right when an entry is renamed or removed, whoever does it. Otherwise a member would drop out by a rename,
 * and a later owner of a DN or an address would inherit the mail and the rights of the earlier one.
 */
import type { Edit } from "../../directory/operations/edit.js";
import type { Amend, Overlay, Transition } from "../../directory/overlays/overlay.js";
import type { Name, NormalDn } from "../../schema/name.js";
import type { Schema } from "../../schema/schema.js";
import { type Bytes, fromText, toDisplay } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import { MailTree } from "../mail-tree.js";
import { dnIn, MEMBER_ATTRIBUTES, memberKey, PERMIT_ATTRIBUTES } from "./attributes.js";
import { permitting } from "./permits.js";

const AUTHOR = fromText("cn=mailtree");

/** `successorOf` gives what takes a value's place, if anything does. `last` stands in when no value is left. */
function rewriting(
  schema: Schema,
  entry: Entry,
  names: readonly string[],
  successorOf: (value: Bytes) => Bytes | undefined,
  last: Bytes,
): Edit[] {
  return names.flatMap((name): Edit[] => {
    const type = schema.systemType(name);
    const held = entry.values(type);
    const stale = held.filter((value) => successorOf(value) !== value);
    if (stale.length === 0) return [];
    const fresh = stale.flatMap((value) => successorOf(value) ?? []);
    if (fresh.length === 0 && stale.length === held.length) fresh.push(last);
    const edits: Edit[] = [
      { operation: "drop", type, options: "", values: stale },
      { operation: "ensure", type, options: "", values: fresh },
    ];
    return edits.filter(({ values }) => values.length > 0);
  });
}

function followDns(mail: MailTree, moves: ReadonlyMap<NormalDn, Entry | undefined>, amend: Amend): void {
  const { schema } = mail.tree;
  const successorOf = (value: Bytes): Bytes | undefined => {
    const dn = dnIn(value, schema);
    return dn && moves.has(dn) ? moves.get(dn)?.dn : value;
  };
  const groupsOf = (dn: NormalDn): Entry[] => mail.listedUnder(memberKey(dn));
  mail.tree.prefetch([...moves.keys()], groupsOf);
  for (const { key } of new Set([...moves.keys()].flatMap(groupsOf)))
    amend(key, AUTHOR, (group) => rewriting(schema, group, MEMBER_ATTRIBUTES, successorOf, group.dn));
}

function revokePermits(mail: MailTree, removed: Entry, amend: Amend): void {
  for (const address of mail.addressesOf(removed)) {
    // Under a slapd.conf's rules, a tenant's entry may have claimed any address.
    if (address.domain !== mail.domainNameOf(removed) || mail.owner(address)) continue;
    const spellings = mail
      .spellingsOf(address)
      .filter((text) => text === address.text || mail.holding("mail", fromText(text)).length === 0);
    const successorOf = (value: Bytes): Bytes | undefined =>
      spellings.includes(toDisplay(value).trim().toLowerCase()) ? undefined : value;
    for (const { key } of spellings.flatMap((text) => permitting(mail, text)))
      amend(key, AUTHOR, (alias) =>
        rewriting(mail.tree.schema, alias, PERMIT_ATTRIBUTES, successorOf, fromText("none")),
      );
  }
}

function leavesItsDn({ before, after }: Transition): boolean {
  return before !== undefined && before.key !== after?.key;
}

export function listUpkeep(base: Name): Overlay {
  return {
    indexes: [],
    concerns: leavesItsDn,
    follow(tree, transitions, amend): void {
      const mail = new MailTree(tree, base);
      const moves = new Map<NormalDn, Entry | undefined>();
      for (const { before, after } of transitions.filter(leavesItsDn)) {
        if (!before || !mail.isHosted(before)) continue;
        moves.set(before.key, after);
        if (!after && mail.kindOf(before) === "account") revokePermits(mail, before, amend);
      }
      followDns(mail, moves, amend);
    },
  };
}
