/** The way that mail for an address takes, step by step, to the mailboxes where it ends. */
import type { Entry } from "../../tree/entry.js";
import { joinAddress } from "../address.js";
import { limitsPosters, permitOf } from "../lists/permits.js";
import type { MailTree } from "../mail-tree.js";
import { forwards } from "./answers.js";
import { ACCEPTED, endingOf, isDelivered, repliesTo, sendersOf } from "./delivery.js";
import { type RoutingSettings, recipientOf, withoutTag } from "./destinations.js";
import { expand, type Failure, type Step } from "./expansion.js";
import { PostfixMaps } from "./maps.js";
import type { PolicySettings } from "./policy.js";
import { asLookedUp, type GuardedList, guardedListsIn, NOT_A_POSTER, refusingList } from "./posters.js";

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
    | "refused"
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
  /** The lists on the way that limit their posters. Unless a sender is given, the rest holds for one whom they permit. */
  readonly guardedBy: readonly string[];
}

interface TraceSettings extends RoutingSettings {
  readonly policy?: PolicySettings | undefined;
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
    empty: "its destination holds no address",
  };
  return `${what[cause]}, so mail is refused and nobody gets it`;
}

function byTransport(mail: MailTree, entry: Entry): string {
  const transport = mail.mailboxSettingsOf(entry).transport.replace(/^:$/, "");
  return transport && `, by ${transport}`;
}

function whyOff(mail: MailTree, entry: Entry): string {
  return `the ${mail.kindOf(entry)} ${mail.hasExpired(entry) ? "has expired" : "is inactive"}`;
}

function postersNote(mail: MailTree, entry: Entry, { policy }: TraceSettings): string {
  if (!limitsPosters(mail, entry)) return "";
  const posters = `, posters: ${permitOf(mail, entry, "posters").join(", ")}`;
  return policy ? posters : `${posters} (not enforced, since the policy service is off)`;
}

/** `isAccepted` tells a bounce from a refusal. */
function hopsOf(maps: PostfixMaps, start: Step, failure: Failure | undefined, isAccepted: boolean): Hop {
  const { mail } = maps;
  const fate = isAccepted ? "mail bounces" : "mail is refused";
  const expanded = new Set<string>();

  function absence(text: string): string {
    const entry = mail.owner(recipientOf(text));
    if (entry && !mail.isOn(entry)) return whyOff(mail, entry);
    return mail.owners(recipientOf(text)).length > 0 ? "the account is deleted" : "there is no such address";
  }

  function atEntry(text: string, entry: Entry, hop: (name: string) => Hop): Hop {
    if (mail.addressesOf(entry).some((own) => own.text === text)) return hop(text);
    const name = mail.nameOf(entry);
    if (name.startsWith("@")) return via(text, "unmatched", absence(text), [hop(name)]);
    return withoutTag(recipientOf(text)) ? via(text, "tag", TAG, [hop(name)]) : hop(text);
  }

  function turnedAway(text: string, entry: Entry): Hop {
    return atEntry(text, entry, (name) => {
      if (!mail.isOn(entry)) return end(name, "inactive", "lost", `${whyOff(mail, entry)}, so ${fate}`);
      if (mail.kindOf(entry) === "alias")
        return end(name, "unknown", "lost", `the list has no members, so ${fate}`);
      const moved = mail.text(entry, "mailtreeRelocatedTo");
      return end(
        name,
        "relocated",
        "lost",
        `${isAccepted ? "bounced" : "refused"}, with the new address ${moved}`,
      );
    });
  }

  function mailbox(text: string, account: Entry): Hop {
    const what = forwards(mail, account) ? "a copy stays in the mailbox" : "mailbox";
    return atEntry(text, account, (name) =>
      end(name, "mailbox", "delivered", what + byTransport(mail, account)),
    );
  }

  /** `text` is the address in its primary domain, and `given` is as Postfix holds it. */
  function ending(text: string, given: string): Hop {
    const found = endingOf(maps, given);
    switch (found.kind) {
      case "mailbox":
        return mailbox(text, found.entry);
      case "error":
        return atEntry(text, found.entry, (name) =>
          end(
            name,
            "mailbox",
            "lost",
            `its transport is ${mail.mailboxSettingsOf(found.entry).transport}, so ${fate}`,
          ),
        );
      case "inactive":
      case "relocated":
        return mail.kindOf(found.entry) === "domain"
          ? end(text, "inactive", "lost", "the domain is inactive")
          : turnedAway(text, found.entry);
      case "relayed":
        return end(
          given,
          "external",
          "delivered",
          `a backup MX domain, so mail is relayed${byTransport(mail, found.entry)}`,
        );
      case "machine":
        return end(given, "machine", "delivered", "a user of the mail server itself");
      case "external": {
        const domain = mail.domainNamed(recipientOf(text).domain);
        const note = domain && `the domain is ${mail.stateOf(domain)} here, so mail is sent on to its MX`;
        return end(given, "external", "delivered", note ?? "sent on to another domain");
      }
      case "malformed":
        return end(given, "unknown", "lost", `Postfix takes no address that begins with "-", so ${fate}`);
      case "unknown": {
        const cause = maps.rewrite(text) ? "there is no mailbox behind it" : absence(text);
        return end(text, "unknown", "lost", `${cause}, so ${fate}`);
      }
    }
  }

  function arrive(step: Step, text: string): Hop {
    const { rewrite } = step;
    const refused = step === start && maps.refusal(recipientOf(step.address));
    if (refused)
      return endingOf(maps, step.address).kind === "error"
        ? ending(text, step.address)
        : turnedAway(text, refused.entry);
    if (failure && step === failure.path.at(-1))
      return end(text, "loop", "lost", failureNote(failure, maps.settings));
    if (!rewrite) return ending(text, step.address);
    const { entry, next: rewritten } = rewrite;
    if (!forwards(mail, entry)) return ending(text, rewritten[0] ?? text);
    const namesItself = rewritten.some((one) => one.toLowerCase() === step.address.toLowerCase());
    // With %d, the spellings of one address lead to different places.
    const way = `${text} ${rewritten}`.toLowerCase();
    if (expanded.has(way) && !failure)
      return namesItself ? ending(text, step.address) : end(text, "repeat", "passed on", "as above");
    return atEntry(text, entry, (name) => {
      const next = step.next.filter((one) => !failure || failure.path.includes(one)).map(follow);
      // Not earlier: an address that comes round again within its own expansion may lead to new ones there.
      expanded.add(way);
      if (mail.kindOf(entry) === "account")
        return via(name, "forward", "an account that forwards its mail", next);
      const kind = name.startsWith("@") ? "catch-all" : "alias";
      return via(name, kind, kind + postersNote(mail, entry, maps.settings), next);
    });
  }

  function follow(step: Step): Hop {
    const given = recipientOf(step.address);
    const primary = mail.aliasTargetOf(given.domain);
    const found = step.rewrite?.entry;
    // An alias domain with an entry has addresses of its own, and the lookup tells whose this is.
    const isOwn = mail.domainNamed(given.domain) && (!found || mail.domainOf(found) !== primary);
    if (!primary || isOwn) return arrive(step, given.text);
    const { text, domain } = joinAddress(given.local, mail.domainNameOf(primary));
    return via(given.text, "alias-domain", `${given.domain} is another name for ${domain}`, [
      arrive(step, text),
    ]);
  }

  return follow(start);
}

/** The list that refuses the sender with no login, and the one that refuses each login which may send as it. */
function refusalsOf(
  maps: PostfixMaps,
  lists: readonly GuardedList[],
  sender: string,
): { readonly stranger?: Entry | undefined; readonly login?: Entry | undefined } {
  const refusing = (login: string): Entry | undefined => refusingList(maps, lists, { sender, login });
  const stranger = refusing("");
  const logins = sendersOf(maps, recipientOf(asLookedUp(sender))).map((one) => maps.mail.nameOf(one));
  const afterLogin = logins.length > 0 ? logins.map(refusing) : [stranger];
  return { stranger, login: afterLogin.includes(undefined) ? undefined : afterLogin[0] };
}

/** `sender` is the envelope's, and empty for a bounce. */
export function trace(mail: MailTree, settings: TraceSettings, address: string, sender?: string): Trace {
  const maps = new PostfixMaps(mail, settings);
  const expansion = expand(maps, address);
  const replies = repliesTo(maps, expansion);
  const lists = guardedListsIn(maps, expansion);
  const refusals = sender !== undefined && settings.policy ? refusalsOf(maps, lists, sender) : {};
  const replyTo = (client: "stranger" | "login"): string =>
    replies[client] === ACCEPTED && refusals[client] ? NOT_A_POSTER : replies[client];
  const login = replyTo("login");
  const recipients = login === ACCEPTED ? expansion.recipients : [];
  const arrives = (recipient: string): boolean => isDelivered(endingOf(maps, recipient));
  const way =
    refusals.login && login === NOT_A_POSTER
      ? end(
          address,
          "refused",
          "lost",
          `${sender || "a bounce"} may not post to ${mail.nameOf(refusals.login)}, so mail is refused`,
        )
      : hopsOf(maps, expansion.start, expansion.failure, login === ACCEPTED);
  const needsLogin = login === ACCEPTED && refusals.stranger;
  return {
    ...way,
    note: needsLogin ? `${way.note}; ${sender} may post only after a login` : way.note,
    reply: replyTo("stranger"),
    replyAfterLogin: login,
    delivered: recipients.filter(arrives),
    bounced: recipients.filter((recipient) => !arrives(recipient)),
    senders: sendersOf(maps, recipientOf(expansion.start.address))
      .map((account) => mail.nameOf(account))
      .sort(),
    guardedBy: [...new Set(lists.map(({ list }) => mail.nameOf(list)))].sort(),
  };
}
