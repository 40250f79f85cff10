/** The way that mail for an address takes, step by step, to the mailboxes where it ends. */
import type { Entry } from "../directory/entry.js";
import { splitAddress } from "./address.js";
import type { MailTree } from "./mail-tree.js";
import { isLocal, nameOf, receiverOf, recipientsOf } from "./routes.js";

export interface Hop {
  readonly address: string;
  readonly kind:
    | "alias-domain"
    | "tag"
    | "unmatched"
    | "alias"
    | "catch-all"
    | "forward"
    | "mailbox"
    | "external"
    | "machine"
    | "relocated"
    | "inactive"
    | "unknown"
    | "loop"
    | "repeat";
  /** What becomes of the mail here. */
  readonly outcome: "passed on" | "delivered" | "lost";
  readonly note: string;
  readonly next: readonly Hop[];
}

/** Far beyond any real alias, and within what a page can nest. */
const MAX_DEPTH = 100;

function end(address: string, kind: Hop["kind"], outcome: Hop["outcome"], note: string): Hop {
  return { address, kind, outcome, note, next: [] };
}

function via(address: string, kind: Hop["kind"], note: string, next: readonly Hop[]): Hop {
  return { address, kind, outcome: "passed on", note, next };
}

export function trace(mail: MailTree, start: string): Hop {
  const seen = new Set<Entry>();

  function arrive(entry: Entry, name: string, path: readonly Entry[]): Hop {
    const kind = mail.kindOf(entry);
    if (!mail.flag(entry, "active"))
      return end(name, "inactive", "lost", `the ${kind} is inactive, so mail is refused`);
    if (kind === "relocated")
      return end(
        name,
        "relocated",
        "lost",
        `refused, with the new address ${mail.text(entry, "mailtreeRelocatedTo")}`,
      );
    const destinations = recipientsOf(mail, entry);
    const isCopy = path.at(-1) === entry;
    if (kind === "account" && (destinations.length === 0 || isCopy)) {
      const { transport } = mail.planOf(entry);
      return end(
        name,
        "mailbox",
        "delivered",
        `${isCopy ? "a copy stays in the mailbox" : "mailbox"}${transport.replace(/^:$/, "") && `, by ${transport}`}`,
      );
    }
    if (isCopy) return end(name, "unknown", "lost", "there is no mailbox behind it, so mail bounces");
    if (path.includes(entry) || path.length >= MAX_DEPTH)
      return end(name, "loop", "lost", "a loop, so mail is refused");
    if (seen.has(entry)) return end(name, "repeat", "passed on", "as above");
    seen.add(entry);
    const next = destinations.map((destination) => follow(destination, [...path, entry]));
    if (kind === "account") return via(name, "forward", "an account that forwards its mail", next);
    return name.startsWith("@")
      ? via(name, "catch-all", "catch-all", next)
      : via(name, "alias", "alias", next);
  }

  function follow(text: string, path: readonly Entry[]): Hop {
    const given = splitAddress(text);
    if (!given) return end(text, "machine", "delivered", "a user of the mail server itself");
    if (!isLocal(mail, given)) return end(text, "external", "delivered", "sent on to another domain");
    const address = mail.inPrimary(given);
    if (address.domain !== given.domain)
      return via(given.text, "alias-domain", `${given.domain} is another name for ${address.domain}`, [
        follow(address.text, path),
      ]);
    const state = mail.stateOf(mail.domainNamed(address.domain) as Entry);
    if (state !== "active") return end(address.text, "inactive", "lost", `the domain is ${state}`);
    const receiver = receiverOf(mail, address);
    const absence = mail.owners(address).length > 0 ? "the account is deleted" : "there is no such address";
    if (!receiver) return end(address.text, "unknown", "lost", `${absence}, so mail is refused`);
    if (receiver === mail.owner(address)) return arrive(receiver, address.text, path);
    const name = nameOf(mail, receiver);
    const hop = arrive(receiver, name, path);
    return name.startsWith("@")
      ? via(address.text, "unmatched", absence, [hop])
      : via(address.text, "tag", 'what follows the "+" is a tag', [hop]);
  }

  return follow(start, []);
}
