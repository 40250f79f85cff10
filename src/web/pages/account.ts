/** One account, as its owner, its postmasters and the site admin see it. The common jobs fit one screen. */
import * as accounts from "../../admin/operations/accounts.js";
import { unlockAccount } from "../../admin/operations/locks.js";
import { resetPassword, resetWebAccess } from "../../admin/operations/passwords.js";
import { type FieldControls, form, joint } from "../forms/form.js";
import { type Content, html, link, withQuery } from "../markup/html.js";
import { badge, buttonLink, card, saveButton, stateBadge, tile } from "../markup/parts.js";
import type { PageMaker, View } from "../markup/view.js";
import { mailProgramTile } from "./account/mail-program.js";
import { mayAppoint } from "./account/role.js";
import { type Subject, subjectOf } from "./account/subject.js";
import { summary } from "./account/summary.js";
import { trailTo } from "./domains.js";
import { confirmingReset, noteField, revoking } from "./fields.js";
import { lockCard } from "./lock.js";
import { quotaField } from "./quota.js";

function details(view: View, { account, domain, edits, isOwn }: Subject): Content {
  const { address, forwards } = account;
  const part = { button: false, hidden: { address } } as const;
  const manages = edits && !isOwn;
  const quota = (controls: FieldControls): Content =>
    edits && domain && quotaField(view, controls, account, domain);
  const expiry = (controls: FieldControls): Content =>
    controls.field("expires", { value: account.expires ?? "", hint: "Last day: YYYY-MM-DD." });
  const own = form(view, accounts.changeAccount, { ...part, key: "Details" }, (controls) => [
    controls.field("name", { value: account.name }),
    manages ? html`<div class="pair">${quota(controls)}${expiry(controls)}</div>` : quota(controls),
    manages && [
      noteField(view, controls, account),
      controls.field("active", { value: account.active, hint: "If not, it gets no mail and cannot log in." }),
    ],
  ]);
  const others = forwards.filter((one) => one.toLowerCase() !== address);
  const forwarding = form(view, accounts.setForwarding, part, (controls) => [
    controls.field("destinations", { value: others, hint: "One on each line. Empty it to stop forwarding." }),
    controls.field("keepCopy", { value: others.length === 0 || others.length < forwards.length }),
  ]);
  return tile("Details and forwarding", [html`<div class="halves">${own}${forwarding}</div>`, saveButton()]);
}

function password(view: View, { account }: Subject): Content {
  const { address, oneTimeCodes, tokens, appPasswords } = account;
  const hidden = { address };
  return tile("Password", [
    html`<p class="hint">A new one ends the account’s web sessions, and revokes its API tokens.</p>`,
    form(view, resetPassword, { hidden, tone: "plain" }, (controls) => [
      controls.field("password"),
      controls.field("mustChangePassword"),
      revoking(controls, "revokeAppPasswords", appPasswords),
      confirmingReset(view, controls, account),
    ]),
    (oneTimeCodes || tokens > 0) && [
      html`<p class="hint">It has one-time codes or API tokens. Reset them if a phone or a token is lost.</p>`,
      form(view, resetWebAccess, { hidden }),
    ],
  ]);
}

function rarerJobs(view: View, subject: Subject): Content {
  const { account, edits, isOwn } = subject;
  const { address, appPasswords } = account;
  const page = link`/accounts/${address}`;
  const links = [
    buttonLink(isOwn ? "Recovery address" : "Password link and recovery", `${page}/recovery`),
    (isOwn || appPasswords.length > 0) && buttonLink("App passwords", `${page}/app-passwords`),
    edits && buttonLink("Rename…", `${page}/rename`),
    mayAppoint(view, subject) && buttonLink("Postmaster role", `${page}/role`),
    view.context.isRoot && buttonLink("Limits and storage", `${page}/settings`),
  ];
  const deleting =
    edits &&
    !isOwn &&
    form(view, accounts.deleteAccount, { hidden: { address, force: "yes" }, tone: "danger" });
  return html`<div class="toolbar"><div class="buttons">${links}</div>${deleting}</div>`;
}

function jobs(view: View, subject: Subject): Content {
  const { account, edits, isOwn } = subject;
  if (account.deleted) {
    const restoring = form(view, accounts.restoreAccount, {
      hidden: { address: account.address },
      tone: "primary",
    });
    return (
      edits && card("Restore", "The account is deleted, and goes for good at the next purge.", restoring)
    );
  }
  const beside = isOwn ? mailProgramTile(view, account) : password(view, subject);
  return [
    html`<div class="columns">${(edits || isOwn) && details(view, subject)}${beside}</div>`,
    rarerJobs(view, subject),
  ];
}

export const accountPage: PageMaker = joint(async (view) => {
  const subject = await subjectOf(view);
  const { account, domain, isOwn } = subject;
  const { address, deleted } = account;
  return {
    title: address,
    badges: [
      stateBadge(account.state),
      account.postmaster && badge("postmaster"),
      account.lockedUntil && badge("locked", "warn"),
      account.expired && badge("expired", "warn"),
      !account.hasPassword && (account.linkExpires ? badge("invited") : badge("no password", "warn")),
    ],
    lead: (deleted || !(subject.edits || isOwn)) && account.name,
    trail: trailTo(view, account.domain),
    actions: [
      !deleted && buttonLink("Out of office", link`/accounts/${address}/vacation`),
      domain && buttonLink("Where does it go?", withQuery("/trace", { address })),
      view.context.isRoot && buttonLink("History", withQuery("/audit", { subject: address })),
      isOwn && buttonLink("Change password", "/security"),
    ],
    body: [lockCard(view, unlockAccount, account), await summary(view, subject), jobs(view, subject)],
  };
});
