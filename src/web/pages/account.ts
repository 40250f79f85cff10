/** One account, as its owner, its postmasters and the site admin see it. The common jobs fit one screen. */
import * as accounts from "../../admin/operations/accounts.js";
import { unlockAccount } from "../../admin/operations/locks.js";
import { resetPassword, resetWebAccess } from "../../admin/operations/passwords.js";
import { form, joint } from "../forms/form.js";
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
  const main = form(view, accounts.changeAccount, { ...part, key: "Details" }, (controls) => {
    const name = controls.field("name", { value: account.name });
    const quota = edits && domain && quotaField(view, controls, account, domain);
    if (isOwn) return html`<div class="pair">${name}${quota}</div>`;
    return [
      name,
      html`<div class="pair">${quota}${controls.field("expires", { value: account.expires ?? "", hint: html`The last day, as <span class="whole">YYYY-MM-DD</span>.` })}</div>`,
      controls.field("active", { value: account.active, hint: "If not, it gets no mail and cannot log in." }),
    ];
  });
  const others = forwards.filter((one) => one.toLowerCase() !== address);
  const forwarding = form(view, accounts.setForwarding, part, (controls) => [
    controls.field("destinations", { value: others, hint: "One on each line. Empty it to stop forwarding." }),
    controls.field("keepCopy", { value: others.length === 0 || others.length < forwards.length }),
  ]);
  if (isOwn) return tile("Name and forwarding", [main, forwarding, saveButton()]);
  const note = form(view, accounts.changeAccount, { ...part, key: "Note" }, (controls) =>
    noteField(view, controls, account),
  );
  return tile("Details and forwarding", [
    html`<div class="halves">${main}<div class="stack">${note}${forwarding}</div></div>`,
    saveButton(),
  ]);
}

function password(view: View, { account }: Subject): Content {
  return tile(
    "Password",
    form(view, resetPassword, { hidden: { address: account.address }, tone: "plain" }, (controls) => [
      controls.field("password", { hint: "If empty, one is made up. Web sessions and API tokens end." }),
      controls.field("mustChangePassword"),
      revoking(controls, "revokeAppPasswords", account.appPasswords),
      confirmingReset(view, controls, account),
    ]),
  );
}

function rarerJobs(view: View, subject: Subject): Content {
  const { account, edits, isOwn } = subject;
  const { address, appPasswords, oneTimeCodes, tokens } = account;
  const page = link`/accounts/${address}`;
  const links = [
    buttonLink(isOwn ? "Recovery address" : "Password link and recovery", `${page}/recovery`),
    (isOwn || appPasswords.length > 0) && buttonLink("App passwords", `${page}/app-passwords`),
    !isOwn && (oneTimeCodes || tokens > 0) && form(view, resetWebAccess, { hidden: { address } }),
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
    html`<div class="${isOwn || !edits ? "tiles" : "columns"}">${(edits || isOwn) && details(view, subject)}${beside}</div>`,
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
      domain && buttonLink("History", withQuery("/audit", { subject: address })),
      isOwn && buttonLink("Change password", "/security"),
    ],
    body: [lockCard(view, unlockAccount, account), await summary(view, subject), jobs(view, subject)],
  };
});
