/** One account, as its owner, its postmasters and the site admin see it. */
import type { Account } from "../../admin/account-view.js";
import * as accounts from "../../admin/operations/accounts.js";
import { getDomain } from "../../admin/operations/domains.js";
import { unlockAccount } from "../../admin/operations/locks.js";
import {
  addAppPassword,
  deleteAppPassword,
  listAppPasswords,
  resetPassword,
  resetWebAccess,
} from "../../admin/operations/passwords.js";
import { appoint, dismiss } from "../../admin/operations/postmasters.js";
import type { DomainInfo } from "../../mail/domains/domains.js";
import { form, joint } from "../forms/form.js";
import { type Content, html, link, withQuery } from "../markup/html.js";
import { badge, buttonLink, card, definitions, roster, stateBadge, time } from "../markup/parts.js";
import type { PageMaker, View } from "../markup/view.js";
import { perform } from "../perform.js";
import { mayEdit } from "./addresses.js";
import { describeMailbox, exactSize, trailTo } from "./domains.js";
import { confirmingIfOld, confirmingReset, isOwnEntry, noteField, revoking } from "./fields.js";
import { lockCard } from "./lock.js";
import { quotaCard } from "./quota.js";

function details(view: View, account: Account, administers: boolean): Content {
  return card(
    "Details",
    administers && "An inactive account gets no mail, and cannot log in.",
    form(
      view,
      accounts.changeAccount,
      { saves: true, hidden: { address: account.address }, key: "Details" },
      (controls) => [
        controls.field("name", { value: account.name }),
        administers && [
          noteField(view, controls, account),
          controls.field("active", { value: account.active }),
        ],
      ],
    ),
  );
}

function limits(view: View, account: Account, domain: DomainInfo): Content {
  const inherited = describeMailbox(domain);
  const own = (part: string, value: string): string => (account.inherited.includes(part) ? "" : value);
  const services = [...(account.inherited.includes("services") ? ["domain"] : []), ...account.services];
  return card(
    "Limits",
    "What is left empty follows the domain. 0 is unlimited.",
    form(
      view,
      accounts.changeAccount,
      { saves: true, hidden: { address: account.address }, key: "Limits" },
      (controls) => [
        html`<div class="pair">${controls.field("quota", { value: own("quota", exactSize(account.quota)), placeholder: inherited.Quota })}${controls.field("messages", { value: own("messages", String(account.messages)), placeholder: inherited.Messages })}</div>`,
        controls.field("services", { value: services }),
        controls.field("transport", {
          value: own("transport", account.transport),
          placeholder: inherited.Transport,
        }),
      ],
    ),
  );
}

function storage(view: View, account: Account): Content {
  return card(
    "Storage",
    "What is left empty follows the site. Saving moves no files, and is refused if it would hide mail.",
    form(
      view,
      accounts.changeAccount,
      { saves: true, hidden: { address: account.address }, key: "Storage" },
      (controls) => [
        controls.field("mailPath", { value: account.mailPath }),
        controls.field("mailFormat", { value: account.mailFormat }),
        controls.field("home", { value: account.home }),
        html`<div class="pair">${(["uid", "gid"] as const).map((name) => controls.field(name, { value: account[name]?.toString() }))}</div>`,
        controls.field("moved"),
      ],
    ),
  );
}

function forwarding(view: View, { address, forwards }: Account): Content {
  const others = forwards.filter((one) => one.toLowerCase() !== address);
  return card(
    "Forwarding",
    "Send new mail on to other addresses.",
    form(view, accounts.setForwarding, { saves: true, hidden: { address } }, (controls) => [
      controls.field("destinations", { value: others }),
      controls.field("keepCopy", { value: others.length === 0 || others.length < forwards.length }),
    ]),
  );
}

async function appPasswords(view: View, { address }: Account, isOwn: boolean): Promise<Content> {
  const { items } = await perform(view.context, listAppPasswords, { address });
  const rows = items.map(
    ({ label, created }, index) =>
      [
        html`${label}<small>Made ${time(created)}</small>`,
        form(view, deleteAppPassword, {
          name: `Revoke ${label}`,
          hidden: { address, label },
          key: `${index}`,
        }),
      ] as const,
  );
  const adding = form(view, addAppPassword, { hidden: { address }, tone: "plain" }, (controls) => [
    controls.field("label"),
    controls.field("current"),
  ]);
  return (
    (isOwn || rows.length > 0) &&
    card(
      "App passwords",
      "One for each device, so that a lost one can be shut out alone. They log in to mail only.",
      [roster(rows), isOwn && adding],
    )
  );
}

function password(view: View, account: Account): Content {
  const { address, oneTimeCodes, tokens, appPasswords } = account;
  const hidden = { address };
  return [
    card(
      "Password",
      "A new one ends the account’s sessions here, and revokes its API tokens.",
      form(view, resetPassword, { hidden, tone: "plain" }, (controls) => [
        controls.field("password"),
        revoking(controls, "revokeAppPasswords", appPasswords),
        confirmingReset(view, controls, account),
      ]),
    ),
    (oneTimeCodes || tokens > 0) &&
      card(
        "Web access",
        "This login has one-time codes or API tokens. Reset them if a phone or a token is lost.",
        form(view, resetWebAccess, { hidden }),
      ),
  ];
}

function role(view: View, { address, domain, administers }: Account): Content {
  const hidden = { address };
  return card(
    "Postmaster",
    `A postmaster administers ${domain}.`,
    administers.includes(domain)
      ? form(view, dismiss, { hidden: { address, domain } })
      : form(view, appoint, { hidden, tone: "plain" }, (controls) => confirmingIfOld(view, controls)),
  );
}

export const accountPage: PageMaker = joint(async (view) => {
  const { context } = view;
  const account = await perform(context, accounts.getAccount, view.params);
  const { address, deleted } = account;
  const domain = context.administers(account.domain)
    ? await perform(context, getDomain, { domain: account.domain })
    : undefined;
  const isOwn = isOwnEntry(context, account);
  const edits = domain !== undefined && mayEdit(view, domain);
  const hidden = { address };
  const { Transport, ...mailbox } = describeMailbox(account);
  const overview = card(
    "Overview",
    "",
    definitions({
      ...mailbox,
      Transport: context.isRoot && Transport,
      Aliases: account.aliases.slice(0, 50).join(", "),
      "Forwards to": account.forwards.join(", "),
      Mailbox: context.isRoot && account.mailPath,
    }),
  );
  const cards = deleted
    ? [
        edits &&
          card(
            "Restore",
            "The account is deleted, and goes for good at the next purge.",
            form(view, accounts.restoreAccount, { hidden, tone: "primary" }),
          ),
      ]
    : [
        (edits || isOwn) && [details(view, account, edits && !isOwn), forwarding(view, account)],
        context.isRoot && domain && [limits(view, account, domain), storage(view, account)],
        !context.isRoot && edits && domain && quotaCard(view, account, domain),
        !isOwn && password(view, account),
        await appPasswords(view, account, isOwn),
        domain && (context.isRoot || domain.editPostmasters) && role(view, account),
        edits &&
          !isOwn &&
          card(
            "Delete",
            "It can be restored until the next purge.",
            form(view, accounts.deleteAccount, {
              hidden: { address, force: "yes" },
              tone: "danger",
            }),
          ),
      ];
  return {
    title: address,
    badges: [
      stateBadge(account.state),
      account.postmaster && badge("postmaster"),
      account.lockedUntil && badge("locked", "warn"),
    ],
    lead: account.name,
    trail: trailTo(view, account.domain),
    actions: [
      !deleted && buttonLink("Out of office", link`/accounts/${address}/vacation`),
      domain && buttonLink("Where does it go?", withQuery("/trace", { address })),
      context.isRoot && buttonLink("History", withQuery("/audit", { subject: address })),
      isOwn && buttonLink("Change password", link`/security`),
    ],
    body: [lockCard(view, unlockAccount, account), overview, cards],
  };
});
