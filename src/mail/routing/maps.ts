/** Postfix's lookups in the generated maps: which keys it tries for an address, and in which order (virtual(5)). */
import type { Entry } from "../../tree/entry.js";
import { type Address, joinAddress } from "../address.js";
import type { MailTree } from "../mail-tree.js";
import { catchAllFilling, deliverTo, entriesAt, NO_DECISION, refusal, senders } from "./answers.js";
import { destinationsIn, type RoutingSettings, recipientOf, unquoted, withoutTag } from "./destinations.js";

/** The key that found an entry: the whole address, the address without its tag, or its domain. */
export type Matched = "address" | "untagged" | "catch-all";

interface Found<T> {
  readonly matched: Matched;
  readonly answer: T;
}

interface AliasAnswer {
  readonly entry: Entry;
  /** Postfix joins the values of all the entries that a key finds. */
  readonly destinations: readonly string[];
}

export interface Rewrite {
  readonly entry: Entry;
  readonly matched: Matched;
  /** With the tag that was not matched, and with a domain. */
  readonly next: readonly string[];
}

/** It remembers answers, so it is good only while the tree does not change. */
export class PostfixMaps {
  readonly mail: MailTree;
  readonly settings: RoutingSettings;
  private readonly aliasAnswers = new Map<string, AliasAnswer | undefined>();

  constructor(mail: MailTree, settings: RoutingSettings) {
    this.mail = mail;
    this.settings = settings;
  }

  /** As Postfix holds an address: unquoted, and in myorigin if it had no domain. */
  qualified(given: string): string {
    const [text, { myorigin }] = [unquoted(given), this.settings];
    return text.includes("@") || !myorigin ? text : `${text}@${myorigin}`;
  }

  /** One step of virtual_alias_maps. */
  rewrite(text: string): Rewrite | undefined {
    const found = this.find(recipientOf(text), (key) => this.aliasAnswer(key));
    if (!found) return undefined;
    const { matched, answer } = found;
    const local = text.replace(/@[^@]*$/, "");
    // propagate_unmatched_extensions
    const tag = matched === "untagged" ? local.slice(local.indexOf("+")) : "";
    const next = answer.destinations.map((destination, index) => {
      const keepsLocal = index === 0 && destination.startsWith("@");
      const whole = keepsLocal ? local.slice(0, local.length - tag.length) + destination : destination;
      return this.qualified(whole).replace(/(?:@[^@]*)?$/, (domain) => tag + domain);
    });
    return { entry: answer.entry, matched, next };
  }

  /** The reply of check_recipient_access, which never tries the catch-all. */
  refusal(address: Address): { readonly entry: Entry; readonly reply: string } | undefined {
    const found = this.find(address, (key) => {
      for (const entry of key.local && key.domain ? entriesAt(this.mail, key) : []) {
        const reply = refusal(this.mail, entry);
        if (reply) return { entry, reply };
      }
      return undefined;
    });
    return found?.answer.reply === NO_DECISION ? undefined : found?.answer;
  }

  /** smtpd_sender_login_maps. */
  senders(address: Address): string[] {
    const found = this.find(address, (key) => {
      const logins = entriesAt(this.mail, key).flatMap((entry) => senders(this.mail, entry, this.settings));
      return logins.length > 0 ? logins : undefined;
    });
    return found?.answer ?? [];
  }

  /** virtual_mailbox_maps and relocated_maps, which know only what is active. */
  active(address: Address, kind: "account" | "relocated"): Entry | undefined {
    const { mail } = this;
    return this.find(address, (key) =>
      entriesAt(mail, key).find((entry) => mail.kindOf(entry) === kind && mail.stateOf(entry) === "active"),
    )?.answer;
  }

  private find<T>(address: Address, answerTo: (key: Address) => T | undefined): Found<T> | undefined {
    const { domain } = address;
    const untagged = withoutTag(address);
    const isMachines = domain === "localhost" || domain === this.settings.myorigin;
    const keys: (readonly [Matched, Address | false | undefined])[] = [
      ["address", address],
      ["untagged", untagged],
      ["address", isMachines && recipientOf(address.local)],
      ["untagged", isMachines && untagged && recipientOf(untagged.local)],
      ["catch-all", domain !== "" && joinAddress("", domain)],
    ];
    for (const [matched, key] of keys) {
      const answer = key ? answerTo(key) : undefined;
      if (answer !== undefined) return { matched, answer };
    }
    return undefined;
  }

  /** accountsmap.cf comes before aliases.cf. */
  private aliasAnswer(key: Address): AliasAnswer | undefined {
    if (this.aliasAnswers.has(key.text)) return this.aliasAnswers.get(key.text);
    const { mail, settings } = this;
    const catchAll = catchAllFilling(mail, key);
    const all = (catchAll ? [catchAll] : entriesAt(mail, key))
      .map((entry) => ({ entry, values: deliverTo(mail, entry, settings, key) }))
      .filter(({ values }) => values.length > 0);
    const first =
      all.length > 1 ? all.filter(({ entry }) => mail.kindOf(entry) !== "alias" || !mail.isOn(entry)) : [];
    const found = first.length > 0 ? first : all;
    const answer = found[0] && {
      entry: found[0].entry,
      destinations: found.flatMap(({ values }) => values.flatMap(destinationsIn)),
    };
    this.aliasAnswers.set(key.text, answer);
    return answer;
  }
}
