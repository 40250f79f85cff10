/** What a search for an address or a domain finds besides the entry that has it. It runs for every lookup. */
import type { Hosting } from "../../directory/site.js";
import type { Filter } from "../../ldap/filter.js";
import type { AttributeType } from "../../schema/model.js";
import type { Name } from "../../schema/name.js";
import type { Schema } from "../../schema/schema.js";
import type { Selector } from "../../schema/selection.js";
import { type Bytes, fromText, isAscii, toDisplay, toText } from "../../text/bytes.js";
import type { Tree } from "../../tree/tree.js";
import { type Address, joinAddress, toStoredDomain } from "../address.js";
import { fillingKey } from "../derived-keys.js";
import { MailTree } from "../mail-tree.js";
import { catchAllFilling } from "./answers.js";

/** Postfix hands over an international domain as the sender wrote it. */
function storedName(given: Bytes): string | undefined {
  return isAscii(given) ? given.toLowerCase() : toStoredDomain(toText(given) ?? "");
}

/** Undefined if the key of a lookup is no address. */
export function addressIn(key: Bytes): Address | undefined {
  const at = key.lastIndexOf("@");
  const domain = at < 0 ? undefined : storedName(key.slice(at + 1) as Bytes);
  return domain ? joinAddress(toDisplay(key.slice(0, at) as Bytes).toLowerCase(), domain) : undefined;
}

export function synonymsIn(schema: Schema, base: Name): Pick<Hosting, "recipientIn" | "synonymOf"> {
  const [mail, jvd, organization] = ["mail", "jvd", "o"].map((name) => schema.attributeType(name));
  const aliasDomain = schema.systemType("mailtreeAliasDomain");
  const deliverTo = { type: schema.systemType("mailtreeDeliverTo"), options: "" };

  return {
    recipientIn(filter: Filter, selects: Selector): Bytes | undefined {
      if (!selects(deliverTo)) return undefined;
      for (const term of filter.kind === "and" ? filter.filters : [filter])
        if (term.kind === "equal" && schema.attributeType(term.attribute) === mail) return term.value;
      return undefined;
    },

    synonymOf(tree: Tree, type: AttributeType, value: Bytes, isRecipient: boolean): Bytes | undefined {
      if (type !== mail && type !== jvd && type !== organization) return undefined;
      const start = type === mail ? value.lastIndexOf("@") + 1 : 0;
      if (type === mail && start === 0) return undefined;
      const given = value.slice(start) as Bytes;
      const name = storedName(given);
      if (!name) return undefined;
      const inDomain = (domain: string): Bytes | undefined =>
        domain === name && isAscii(given) ? undefined : ((value.slice(0, start) + domain) as Bytes);
      const isUsual =
        tree.holding(aliasDomain, name as Bytes).length === 0 &&
        !(isRecipient && tree.indexes.listedUnder(fillingKey(name)).length > 0);
      if (isUsual) return inDomain(name);
      const view = new MailTree(tree, base);
      const address = type === mail ? addressIn(value) : undefined;
      if (!address) {
        const primary = view.primaryOf(name);
        return inDomain(primary ? view.domainNameOf(primary) : name);
      }
      const catchAll = isRecipient ? catchAllFilling(view, address) : undefined;
      return catchAll ? fromText(`@${view.domainNameOf(catchAll)}`) : inDomain(view.routed(address).domain);
    },
  };
}
