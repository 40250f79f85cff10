/** The ways to a new password: a link, the recovery address, and the duty to change it. */

import type { Account } from "../../admin/account-view.js";
import { changeAccount } from "../../admin/operations/accounts.js";
import { makeLink, revokeLinks } from "../../admin/operations/links.js";
import { changePassword } from "../../admin/operations/own-login.js";
import { isRecoverySuspended } from "../../mail/credentials/recovery.js";
import { fromText } from "../../text/bytes.js";
import { form, joint } from "../forms/form.js";
import { type Content, html } from "../markup/html.js";
import { card, time } from "../markup/parts.js";
import type { PageMaker, View } from "../markup/view.js";
import { wholeTree } from "../people.js";
import { subjectOf } from "./account/subject.js";
import { confirmingReset } from "./fields.js";

function needs({ context }: View, setting: string): Content {
  return html`${context.isRoot ? "Set" : "The site admin can set"} <code>${setting}</code> to switch this on.`;
}

function linkCard(view: View, account: Account, isOwn: boolean): Content {
  const { address, linkExpires, hasPassword } = account;
  const { webUrl, smtp } = view.context.settings.links;
  const hidden = { address };
  const standing = linkExpires && [
    html`<p>A link works until ${time(linkExpires)}.${!isOwn && " A new one ends it."}</p>`,
    form(view, revokeLinks, { hidden }),
  ];
  if (isOwn) return standing && card("Password link", "", html`<div class="stack">${standing}</div>`);
  const making = webUrl
    ? form(view, makeLink, { hidden }, (controls) => [
        smtp && controls.field("sendTo"),
        confirmingReset(view, controls, account),
      ])
    : html`<p>${needs(view, "web.url")}</p>`;
  return card(
    "Password link",
    `The owner chooses a password by it, once. ${hasPassword ? "Until then the present one works." : "Until then nobody can log in."}`,
    html`<div class="stack">${standing}${making}</div>`,
  );
}

function isSuspended({ context }: View, { dn }: Account): boolean {
  const mail = wholeTree(context.web);
  const entry = mail.tree.find(context.site.schema.names.require(fromText(dn)).key);
  return entry !== undefined && isRecoverySuspended(mail, entry);
}

function recoveryCard(view: View, account: Account, isOwn: boolean): Content {
  const { address, recovery, mustChangePassword } = account;
  const suspended = isSuspended(view, account);
  const about =
    view.context.settings.links.forgottenSeconds === undefined
      ? "For a forgotten password. This site does not mail such links at present."
      : "If the password is forgotten, the login page mails a link there.";
  return card(
    "Recovery",
    about,
    form(view, changeAccount, { saves: true, hidden: { address } }, (controls) => [
      suspended &&
        html`<p class="notice warn">No link goes to ${recovery}, because the account has gained a role since a postmaster set that address. Enter it again, or another, or “none”.</p>`,
      controls.field("recovery", { value: suspended ? "" : recovery }),
      isOwn
        ? controls.field("current")
        : [
            controls.field("mustChangePassword", { value: mustChangePassword }),
            confirmingReset(view, controls, account),
          ],
    ]),
  );
}

export const recoveryPage: PageMaker = joint(async (view) => {
  const { account, isOwn, trail } = await subjectOf(view);
  return {
    title: isOwn ? "Recovery address" : "Password link and recovery",
    trail,
    body: [linkCard(view, account, isOwn), recoveryCard(view, account, isOwn)],
  };
});

export const mustChangePage: PageMaker = async (view) => {
  const fields = form(view, changePassword, {}, (controls) => [
    controls.field("current"),
    controls.field("password"),
    controls.field("again"),
  ]);
  return {
    title: "Change your password",
    lead: "You need a new one before you can go on. It is the one for your mail too.",
    narrow: true,
    body: html`<div class="panel">${fields}</div>`,
  };
};
