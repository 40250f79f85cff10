/** The list of admins, and one admin, for the site admin. */

import { type Admin, showReach } from "../../admin/admin-view.js";
import { resetAdminPassword, resetAdminWebAccess } from "../../admin/operations/admin-access.js";
import { addAdmin, changeAdmin, getAdmin, listAdmins, removeAdmin } from "../../admin/operations/admins.js";
import { liftLock } from "../../admin/operations/locks.js";
import { notYours } from "../../admin/refusal.js";
import { toStoredDomain } from "../../mail/address.js";
import { form, joint } from "../forms/form.js";
import { type Content, html, link, withQuery } from "../markup/html.js";
import { badge, buttonLink, card, empty, stateBadge, table, time } from "../markup/parts.js";
import type { PageMaker, View } from "../markup/view.js";
import { perform } from "../perform.js";
import { confirmingIfOld, isOwnEntry } from "./fields.js";

const ABOUT = "An admin logs in here and to the API with a password of its own, and has no mailbox.";
const TRAIL = [["Admins", "/admins"]] as const;

function badgesOf({ active, lockedUntil }: Admin): Content {
  return html`${stateBadge(active ? "active" : "inactive")} ${lockedUntil && badge("locked", "warn")}`;
}

export const adminList: PageMaker = async ({ context }) => {
  const { items } = await perform(context, listAdmins, {});
  const rows = items.map((admin) => [
    html`<a href="${link`/admins/${admin.login}`}">${admin.login}</a>`,
    badgesOf(admin),
    showReach(admin),
  ]);
  return {
    title: "Admins",
    lead: ABOUT,
    actions: buttonLink("Add an admin", "/new-admin", "primary"),
    body:
      rows.length > 0
        ? table(["Login", "State", "Administers"], rows)
        : empty("No admins yet", "Add one for each person who runs the site, so that nobody shares root."),
  };
};

export const newAdmin: PageMaker = async (view) => {
  if (!view.context.isRoot) throw notYours();
  const fields = form(view, addAdmin, { cancel: "/admins" }, (controls) => [
    controls.field("login", { autofocus: true, hint: "An address anywhere, or a name." }),
    controls.field("domains", { required: true }),
    controls.field("password"),
    controls.field("current"),
  ]);
  return {
    title: "Add an admin",
    lead: ABOUT,
    trail: TRAIL,
    narrow: true,
    body: html`<div class="panel">${fields}</div>`,
  };
};

function cardsFor(view: View, admin: Admin): Content {
  const { login, lockedUntil, siteAdmin, domains } = admin;
  const hidden = { login };
  return [
    lockedUntil &&
      card(
        "Locked",
        html`There were too many wrong passwords or one-time codes. The lock ends by itself at ${time(lockedUntil)}.`,
        form(view, liftLock, { hidden: { login: admin.dn } }),
      ),
    card(
      "Access",
      "An inactive admin cannot log in, and its API tokens do not work.",
      form(view, changeAdmin, { saves: true, hidden }, (controls) => [
        controls.field("domains", { value: siteAdmin ? "all" : domains.length > 0 ? domains : "none" }),
        controls.field("active", { value: admin.active }),
        confirmingIfOld(view, controls),
      ]),
    ),
    card(
      "Password",
      "A new one ends the admin’s sessions, and revokes its API tokens.",
      form(view, resetAdminPassword, { hidden, tone: "plain" }, (controls) => [
        controls.field("password"),
        confirmingIfOld(view, controls),
      ]),
    ),
    (admin.oneTimeCodes || admin.tokens > 0) &&
      card(
        "Web access",
        "This login has one-time codes or API tokens. Reset them if a phone or a token is lost.",
        form(view, resetAdminWebAccess, { hidden }),
      ),
    card("Remove", "It cannot be restored.", form(view, removeAdmin, { hidden, tone: "danger" })),
  ];
}

export const adminPage: PageMaker = joint(async (view) => {
  const admin = await perform(view.context, getAdmin, view.params);
  return {
    title: admin.login,
    badges: badgesOf(admin),
    lead: `Administers ${showReach(admin)}.`,
    trail: TRAIL,
    actions:
      toStoredDomain(admin.login.replace(/.*@/, "")) &&
      buttonLink("History", withQuery("/audit", { subject: admin.login })),
    body: isOwnEntry(view.context, admin)
      ? card(
          "This is you",
          "Another site admin can change or remove this login.",
          buttonLink("Change password", "/security"),
        )
      : cardsFor(view, admin),
  };
});
