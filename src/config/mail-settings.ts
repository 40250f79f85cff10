/** The settings for new domains, for routing and for mail storage. */
import { resolve } from "node:path";
import { parseAddress, parseDomain, requireFit } from "../mail/address.js";
import { parseCount, parseSize } from "../mail/quota.js";
import { STORAGE_FORMATS } from "../mail/storage/maildir.js";
import { parseSelector, parseServices, parseTransport } from "../mail/values.js";
import {
  boolean,
  count,
  dnsServers,
  folderNames,
  matching,
  oneOf,
  type Setting,
  text,
  webAddress,
} from "./setting-types.js";
import { parseUserUrls } from "./user-urls.js";

function folderMode(given: string): number {
  return Number.parseInt(matching(/^(?:0?2|0)?7[0-7]{2}$/, "expected a mode such as 0700 or 0770")(given), 8);
}

export const MAIL_SETTINGS = {
  "domains.kind": {
    type: oneOf(["jamm", "courier"]),
    default: "jamm",
    about: "The tree of a new domain: `jamm` or `courier`",
  },
  "domains.quota": {
    type: parseSize,
    default: "0",
    about: "The quota that a new domain gives each account, such as `500M`. 0 is unlimited",
  },
  "domains.messages": { type: parseCount, default: "0", about: "The same, in messages" },
  "domains.services": {
    type: parseServices,
    default: "imap,pop3,smtp,sieve",
    about: "The services of a new domain",
  },
  "domains.transport": {
    type: parseTransport,
    default: "",
    about: "The Postfix transport of a new domain. If empty, `virtual_transport` decides",
  },
  "domains.postmaster_account": {
    type: boolean,
    default: "no",
    about: "Whether `postmaster@` of a new domain is an account, and not an alias",
  },
  "aliases.expansion_limit": {
    type: count,
    default: "1000",
    about: "The most addresses that an alias may expand to, as Postfix's `virtual_alias_expansion_limit`",
  },
  "aliases.postmaster": {
    type: (given: string) => requireFit(parseAddress(given, "as written"), "destination").text,
    default: "postmaster@localhost",
    about: "Who gets the mail for `postmaster@` and `abuse@` of each domain that names nobody itself",
  },
  "aliases.refuse_ldap_loops": {
    type: boolean,
    default: "yes",
    dropIn: "no",
    about:
      "Whether an LDAP write that makes a [mail loop](postfix.md#loops) is refused, as every other change is",
  },
  "mail.hostname": {
    type: (given: string) => (given ? parseDomain(given) : undefined),
    default: "",
    about: "The mail server's public name, such as `mx.example.org`",
  },
  "mail.user_urls": {
    type: parseUserUrls,
    default: "",
    about:
      "Where people's mail programs connect, for [their own page](web.md#a-users-own-page): `imaps://HOST smtp://HOST:587`",
  },
  "dns.servers": {
    type: dnsServers,
    default: "",
    about:
      "The resolvers that the [DNS check](dns.md) asks, as `IP` or `IP:PORT`. If empty, the system's. With `off`, it asks none",
  },
  "dns.dkim_selector": {
    type: (given: string) => (given ? parseSelector(given) : undefined),
    default: "",
    about: "The DKIM selector that it checks, unless another is named",
  },
  "postfix.myorigin": {
    type: (given: string) => (given ? parseDomain(given) : undefined),
    default: "",
    about: "Postfix's `myorigin`, if it is a hosted domain. A destination with no domain is in that one",
  },
  "dovecot.own_sieve_before": {
    type: (given: string) => Number(matching(/^\d\d?$/, "expected a number from 0 to 99")(given)),
    default: "0",
    about:
      "How many `sieve_before` settings your Dovecot 2.3 has. The [out-of-office reply](vacation.md#beside-other-sieve-scripts) runs after them",
  },
  "policy.listen": {
    type: webAddress,
    default: "off",
    about:
      "Where to serve the [Postfix policy service](postfix.md#the-policy-service): `HOST:PORT`, or `off`",
  },
  "policy.quota_status": {
    type: (given: string) => (given ? webAddress(given) : undefined),
    default: "",
    about:
      "Where the policy service asks Dovecot about quota: `HOST:PORT`. If empty, 127.0.0.1 and the port after that of `policy.listen`",
  },
  "storage.base": {
    type: (given: string) =>
      resolve(
        matching(/^\/(?!(?:.*\/)?\.\.(?:\/|$))[ -~]*[^/ ]\/?$/, "expected an absolute path in ASCII")(given),
      ),
    default: "/home/vmail/domains",
    about: "The mail root, as the mail servers see it",
  },
  "storage.by_address": {
    type: boolean,
    default: "no",
    dropIn: "yes",
    about:
      "Whether Dovecot or Postfix may work out an account's folder from its address. A [rename](renaming.md#mail-servers-that-go-by-the-address) then needs the mail moved",
  },
  "storage.owner": {
    type: (given: string) =>
      text(matching(/^(?:\w[\w.-]*(?::\w[\w.-]*)?)?$/, "expected user or user:group")(given)),
    default: "",
    about:
      "Who owns the mail: `user` or `user:group`, by name or number. If empty, the owner of the mail root",
  },
  "storage.mode": {
    type: folderMode,
    default: "0700",
    about: "The mode of new Maildirs",
  },
  "storage.domain_mode": {
    type: (given: string) => (given ? folderMode(given) : undefined),
    default: "",
    about: "The mode of a new domain's folder. If empty, `storage.mode`",
  },
  "storage.mailbox_root": {
    type: matching(/^(?:\.?\w[\w.-]{0,63})?$/, "expected the name of one folder, such as Maildir"),
    default: "",
    about:
      "The [subfolder](mail-storage.md#new-accounts) of a new account's folder that holds its mail, such as `Maildir`",
  },
  "storage.folders": {
    type: folderNames,
    default: "Drafts,Sent,Templates,Trash",
    about: "The folders of a new mailbox",
  },
  "storage.subscribe": {
    type: boolean,
    default: "yes",
    about: "Whether those folders are subscribed",
  },
  "storage.format": {
    type: oneOf(STORAGE_FORMATS),
    default: "maildir",
    about: "`maildir`, `mdbox` or `sdbox`",
  },
} as const satisfies Record<string, Setting<unknown>>;
