/** Which destinations mean a renamed account or alias, and what they become. */
import type { Entry } from "../../tree/entry.js";
import { type Address, joinAddress } from "../address.js";
import type { MailEditor } from "../editor.js";
import { baseOf, isFallback, recipientOf, unquoted } from "../routing/destinations.js";
import { fillIn, isTemplate } from "../routing/placeholders.js";
import type { Renaming } from "./references.js";

/** `olds` are the addresses that the entry gives up. */
export function addressRenaming(
  root: MailEditor,
  entry: Entry,
  olds: readonly Address[],
  to: Address,
): Renaming {
  const [from = to] = olds;
  const { myorigin } = root.settings;
  const bases = new Set(olds.flatMap(({ local, text }) => (local === "" ? [] : baseOf(text).local)));

  function plain(destination: string): string | undefined {
    if (!bases.has(baseOf(destination).local) || isFallback(destination)) return undefined;
    const given = unquoted(destination);
    const whole = given.includes("@") || !myorigin ? given : `${given}@${myorigin}`;
    const old = olds.find((address) => root.leadsTo(whole, address));
    if (!old) return undefined;
    const tag = whole.slice(old.local.length, whole.lastIndexOf("@"));
    const tagged = joinAddress(to.local + tag, to.domain);
    // With the tag, it might be another alias, or nobody.
    return root.leadsTo(tagged.text, to) ? tagged.text : to.text;
  }

  /** The entry's own go on leading where they did. Another's is filled in if it leads here for all its addresses. */
  function template(destination: string, holder: Entry): string | undefined {
    if (holder.id === entry.id) {
      const filled = from.local === "" ? undefined : fillIn(destination, from);
      return filled && (plain(filled) ?? (filled === fillIn(destination, to) ? undefined : filled));
    }
    const renamed = root.addressesOf(holder).map((address) => plain(fillIn(destination, address) ?? "@"));
    return new Set(renamed).size === 1 ? renamed[0] : undefined;
  }

  const uuid = root.text(entry, "entryUUID");
  const domainUuid = root.text(root.domainNamed(to.domain), "entryUUID");
  return {
    address: (text, holder) => (isTemplate(text) ? template(text, holder) : plain(text)),
    membership(remembered) {
      const { alias, standIn } = remembered;
      if (remembered.uuid !== uuid || !olds.some(({ text }) => text === alias)) return remembered;
      const isOwn = standIn !== undefined && recipientOf(standIn).text === from.text;
      return { ...remembered, alias: to.text, domainUuid, standIn: isOwn ? to.text : standIn };
    },
  };
}
