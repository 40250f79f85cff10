/** The way that mail for an address takes, step by step, to the mailboxes where it ends. */
import type { Entry } from "../../directory/entry.js";
import type { MailTree } from "../mail-tree.js";
import { forwards } from "./answers.js";
import { ACCEPTED, endingOf, isDelivered, repliesTo, sendersOf } from "./delivery.js";
import { type RoutingSettings, recipientOf, withoutTag } from "./destinations.js";
import { expand, type Failure, type Step } from "./expansion.js";
import { PostfixMaps } from "./maps.js";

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

export interface Trace extends Hop {
  /** What Postfix replies to another server. */
  readonly reply: string;
  readonly replyAfterLogin: string;
  /** The final recipients of a message that is accepted, as Postfix logs them. */
  readonly delivered: readonly string[];
  readonly bounced: readonly string[];
  /** The accounts that may send as the address. */
  readonly senders: readonly string[];
}

const TAG = 'what follows the "+" is a tag';

function end(address: string, kind: Hop["kind"], outcome: Hop["outcome"], note: string): Hop {
  return { address, kind, outcome, note, next: [] };
}

function via(address: string, kind: Hop["kind"], note: string, next: readonly Hop[]): Hop {
  return { address, kind, outcome: "passed on", note, next };
}

function failureNote({ cause }: Failure, { expansionLimit }: RoutingSettings): string {
  const what = {
    loop: "a loop",
    size: `this passes the limit of ${expansionLimit} addresses`,
    nesting: "the aliases are nested too deeply",
  };
  return `${what[cause]}, so mail is refused and nobody gets it`;
}

/** `isAccepted` tells a bounce from a refusal. */
function hopsOf(maps: PostfixMaps, start: Step, failure: Failure | undefined, isAccepted: boolean): Hop {
  const { mail } = maps;
  const fate = isAccepted ? "mail bounces" : "mail is refused";
  const expanded = new Set<string>();
  const absence = (text: string): string =>
    mail.owners(recipientOf(text)).length > 0 ? "the account is deleted" : "there is no such address";

  function atEntry(text: string, entry: Entry, hop: (name: string) => Hop): Hop {
    if (mail.addressesOf(entry).some((own) => own.text === text)) return hop(text);
    const name = mail.nameOf(entry);
    if (name.startsWith("@")) return via(text, "unmatched", absence(text), [hop(name)]);
    return withoutTag(recipientOf(text)) ? via(text, "tag", TAG, [hop(name)]) : hop(text);
  }

  function ending(text: string, given: string): Hop {
    const found = endingOf(maps, given);
    if (found.kind === "machine")
      return end(given, "machine", "delivered", "a user of the mail server itself");
    if (found.kind === "malformed")
      return end(given, "unknown", "lost", `Postfix takes no address that begins with "-", so ${fate}`);
    if (found.kind === "external") {
      const gone = mail.domainNamed(recipientOf(text).domain)
        ? "the domain is deleted here, so mail is "
        : "";
      return end(given, "external", "delivered", `${gone}sent on to another ${gone ? "server" : "domain"}`);
    }
    if (!("entry" in found)) {
      const cause = maps.rewrite(text) ? "there is no mailbox behind it" : absence(text);
      return end(text, "unknown", "lost", `${cause}, so ${fate}`);
    }
    const { kind, entry } = found;
    if (mail.kindOf(entry) === "domain") return end(text, "inactive", "lost", "the domain is inactive");
    return atEntry(text, entry, (name) => {
      if (kind === "inactive")
        return end(name, kind, "lost", `the ${mail.kindOf(entry)} is inactive, so ${fate}`);
      if (kind === "relocated") {
        const moved = mail.text(entry, "mailtreeRelocatedTo");
        return end(
          name,
          kind,
          "lost",
          `${isAccepted ? "bounced" : "refused"}, with the new address ${moved}`,
        );
      }
      const transport = mail.planOf(entry).transport.replace(/^:$/, "");
      const what = forwards(mail, entry) ? "a copy stays in the mailbox" : "mailbox";
      return end(name, kind, "delivered", what + (transport && `, by ${transport}`));
    });
  }

  function arrive(step: Step, text: string): Hop {
    const { rewrite } = step;
    if (failure && step === failure.path.at(-1))
      return end(text, "loop", "lost", failureNote(failure, maps.settings));
    if (!rewrite) return ending(text, step.address);
    const { entry } = rewrite;
    if (!forwards(mail, entry)) {
      // A refusal comes before any mailbox that the address without its tag may have.
      if (step === start && !mail.flag(entry, "active"))
        return atEntry(text, entry, (name) =>
          end(name, "inactive", "lost", `the ${mail.kindOf(entry)} is inactive, so ${fate}`),
        );
      return ending(text, rewrite.next[0] ?? text);
    }
    const namesItself = rewrite.next.some((one) => one.toLowerCase() === step.address.toLowerCase());
    if (expanded.has(text) && !failure)
      return namesItself ? ending(text, step.address) : end(text, "repeat", "passed on", "as above");
    expanded.add(text);
    return atEntry(text, entry, (name) => {
      const next = step.next.filter((one) => !failure || failure.path.includes(one)).map(follow);
      if (mail.kindOf(entry) === "account")
        return via(name, "forward", "an account that forwards its mail", next);
      const kind = name.startsWith("@") ? "catch-all" : "alias";
      return via(name, kind, kind, next);
    });
  }

  function follow(step: Step): Hop {
    const given = recipientOf(step.address);
    const { text, domain } = mail.inPrimary(given);
    if (domain === given.domain) return arrive(step, text);
    return via(given.text, "alias-domain", `${given.domain} is another name for ${domain}`, [
      arrive(step, text),
    ]);
  }

  return follow(start);
}

export function trace(mail: MailTree, settings: RoutingSettings, address: string): Trace {
  const maps = new PostfixMaps(mail, settings);
  const expansion = expand(maps, address);
  const { stranger, login } = repliesTo(maps, expansion);
  const recipients = login === ACCEPTED ? expansion.recipients : [];
  const arrives = (recipient: string): boolean => isDelivered(endingOf(maps, recipient));
  return {
    ...hopsOf(maps, expansion.start, expansion.failure, login === ACCEPTED),
    reply: stranger,
    replyAfterLogin: login,
    delivered: recipients.filter(arrives),
    bounced: recipients.filter((recipient) => !arrives(recipient)),
    senders: sendersOf(maps, recipientOf(expansion.start.address))
      .map((account) => mail.nameOf(account))
      .sort(),
  };
}
