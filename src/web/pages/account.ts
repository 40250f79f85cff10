/** One account, as its owner, its postmasters and the site admin see it. */
import type { DomainInfo } from "../../mail/domains.js";
import { form, joint } from "../forms/form.js";
import { type Content, html, link, withQuery } from "../markup/html.js";
import { badge, buttonLink, card, definitions, roster, stateBadge, time } from "../markup/parts.js";
import type { PageMaker, View } from "../markup/view.js";
import { perform } from "../operation.js";
import * as accounts from "../operations/accounts.js";
import { getDomain } from "../operations/domains.js";
import { unlockAccount } from "../operations/locks.js";
import { DESTINATIONS_HINT, lengthHint, mayEdit } from "./addresses.js";
import { describeMailbox, exactSize, SERVICE_CHOICES, trailTo } from "./domains.js";
import { confirming, confirmingIfOld, confirmingReset, noteField, revoking } from "./fields.js";
import { lockCard } from "./lock.js";

type Account = accounts.Account;

function details(view: View, account: Account, administers: boolean): Content {
  return card(
    "Details",
    administers && "An inactive account gets no mail, and cannot log in.",
    form(
      view,
      accounts.changeAccount,
      { button: "Save", saves: true, hidden: { address: account.address }, key: "Details" },
      (controls) => [
        controls.text("name", { label: "Name", value: account.name }),
        administers && [
          noteField(view, controls, account),
          controls.check("active", "Active", account.active),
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
      { button: "Save", saves: true, hidden: { address: account.address }, key: "Limits" },
      (controls) => [
        html`<div class="pair">${controls.text("quota", { label: "Quota", value: own("quota", exactSize(account.quota)), placeholder: inherited.Quota })}${controls.text("messages", { label: "Messages", value: own("messages", String(account.messages)), placeholder: inherited.Messages })}</div>`,
        controls.boxes(
          "services",
          "Services",
          [["domain", "Follow the domain"], ...SERVICE_CHOICES],
          services,
        ),
        controls.text("transport", {
          label: "Transport",
          value: own("transport", account.transport),
          placeholder: inherited.Transport,
        }),
      ],
    ),
  );
}

function forwarding(view: View, { address, forwards }: Account): Content {
  const others = forwards.filter((one) => one.toLowerCase() !== address);
  return card(
    "Forwarding",
    "Send new mail on to other addresses.",
    form(view, accounts.setForwarding, { button: "Save", saves: true, hidden: { address } }, (controls) => [
      controls.lines("destinations", {
        label: "Forward to",
        value: others.join("\n"),
        hint: `${DESTINATIONS_HINT} Empty it to stop forwarding.`,
      }),
      controls.check(
        "keepCopy",
        "Keep a copy in the mailbox",
        others.length === 0 || others.length < forwards.length,
      ),
    ]),
  );
}

async function appPasswords(view: View, { address }: Account, isOwn: boolean): Promise<Content> {
  const { items } = await perform(view.context, accounts.listAppPasswords, { address });
  const rows = items.map(
    ({ label, created }, index) =>
      [
        html`${label}<small>Made ${time(created)}</small>`,
        form(view, accounts.deleteAppPassword, {
          button: "Revoke",
          name: `Revoke ${label}`,
          hidden: { address, label },
          key: `${index}`,
        }),
      ] as const,
  );
  const adding = form(
    view,
    accounts.addAppPassword,
    { button: "Make an app password", hidden: { address }, tone: "plain" },
    (controls) => [
      controls.text("label", { label: "What it is for", placeholder: "Phone" }),
      confirming(view, controls),
    ],
  );
  return (
    (isOwn || rows.length > 0) &&
    card(
      "App passwords",
      "One for each device, so that a lost one can be shut out alone. They log in to mail only.",
      [roster(rows), isOwn && adding],
    )
  );
}

function password(view: View, { address, oneTimeCodes, tokens, appPasswords }: Account): Content {
  const hidden = { address };
  return [
    card(
      "Password",
      "A new one ends the account’s sessions here, and revokes its API tokens.",
      form(
        view,
        accounts.resetPassword,
        { button: "Reset the password", hidden, tone: "plain" },
        (controls) => [
          controls.password("password", {
            label: "New password",
            hint: `${lengthHint(view)}Leave it empty to have one made up.`,
          }),
          revoking(controls, "revokeAppPasswords", "app passwords", appPasswords),
          confirmingReset(view, controls, address, "account"),
        ],
      ),
    ),
    (oneTimeCodes || tokens > 0) &&
      card(
        "Web access",
        "This login has one-time codes or API tokens. Reset them if a phone or a token is lost.",
        form(view, accounts.resetWebAccess, { button: "Reset web access…", hidden }),
      ),
  ];
}

function role(view: View, { address, domain, postmaster }: Account): Content {
  const hidden = { address };
  return card(
    "Postmaster",
    `A postmaster administers ${domain}.`,
    postmaster
      ? form(view, accounts.dismiss, { button: "Remove the role…", hidden })
      : form(view, accounts.appoint, { button: "Make postmaster", hidden, tone: "plain" }, (controls) =>
          confirmingIfOld(view, controls),
        ),
  );
}

export const accountPage: PageMaker = joint(async (view) => {
  const { context } = view;
  const account = await perform(context, accounts.getAccount, view.params);
  const { address, deleted } = account;
  const domain = context.administers(account.domain)
    ? await perform(context, getDomain, { domain: account.domain })
    : undefined;
  const isOwn = address === context.person.login;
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
            form(view, accounts.restoreAccount, { button: "Restore the account", hidden, tone: "primary" }),
          ),
      ]
    : [
        (edits || isOwn) && [details(view, account, edits && !isOwn), forwarding(view, account)],
        context.isRoot && domain && limits(view, account, domain),
        !isOwn && password(view, account),
        await appPasswords(view, account, isOwn),
        domain && (context.isRoot || domain.editPostmasters) && role(view, account),
        edits &&
          !isOwn &&
          card(
            "Delete",
            "It can be restored until the next purge.",
            form(view, accounts.deleteAccount, {
              button: "Delete the account…",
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
      domain && buttonLink("Where does it go?", withQuery("/trace", { address })),
      context.isRoot && buttonLink("History", withQuery("/audit", { subject: address })),
      isOwn && buttonLink("Change password", link`/security`),
    ],
    body: [lockCard(view, unlockAccount, account), overview, cards],
  };
});
