/** Admins: logins with no mailbox, for some domains or for the whole site. */

import { parseDomain } from "../../mail/address.js";
import type { Reach } from "../../mail/admins.js";
import * as admins from "../../mail/admins.js";
import type { MailTask } from "../../mail/editor.js";
import { MailError } from "../../mail/mail-error.js";
import type { Bytes } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import {
  ADMIN,
  ADMIN_LOGIN,
  type Admin,
  changingAdmin,
  describeAdmin,
  otherAdmin,
  showAdmin,
  showReach,
} from "../admin-view.js";
import { CONFIRMATION, NEW_PASSWORD, yesOrNo } from "../fields.js";
import { confirmCredential, confirmIfOld } from "../logins/confirmation.js";
import { type Field, type Operation, operation } from "../operation.js";
import { Refusal } from "../refusal.js";
import { type Items, listShape } from "../shapes.js";
import { passwordLines, passwordSecret, saved } from "../wording.js";

function readReach(given: string): Reach {
  const words = given
    .toLowerCase()
    .split(/[\s,;]+/)
    .filter(Boolean);
  if (words.join() === "all") return "all";
  if (words.join() === "none") return [];
  if (words.length === 0) throw new MailError('name some domains, or give "all" or "none"');
  return words.map(parseDomain);
}

const DOMAINS: Field<Reach> = {
  type: "list",
  about: 'The domains that it administers; "all" makes a site admin, and "none" leaves it none',
  read: readReach,
  valueName: "list",
  label: "Domains",
  hint: "One on each line. The word “all” makes a site admin, who may do what root may do here.",
};

export const addAdmin: Operation<Admin> = operation({
  summary: "Add an admin, which has a password of its own and no mailbox",
  role: "root",
  fields: {
    login: ADMIN_LOGIN,
    domains: DOMAINS,
    password: { ...NEW_PASSWORD, label: "Password" },
    current: CONFIRMATION,
  },
  async run(context, { login, domains, password, current }) {
    // A program that forgets the field must not make a site admin.
    if (!domains && !context.person.actor.isLocal) throw new Refusal(400, "this is required", "domains");
    await confirmCredential(context, current);
    const adding =
      (hashes: readonly Bytes[]): MailTask<Entry> =>
      (mail) => {
        const admin = admins.setAdminPassword(mail, admins.addAdmin(mail, login), hashes);
        return admins.setReach(mail, admin, domains ?? "all");
      };
    const { hashes, generated } = await context.newPassword(password, () => context.rehearse(adding([])));
    return { ...(await changingAdmin(context, adding(hashes))), password: generated };
  },
  route: "POST /admins",
  returns: ADMIN,
  blames: "login",
  creates: true,
  command: {
    usage: "admin add <login>",
    summary: "Add an admin with a password of its own; without --domains, a site admin",
    examples: ["ann@example.org", "agency@example.net --domains example.org,example.com --generate"],
    show: (admin) => [
      `Added the admin ${admin.login}, who administers ${showReach(admin)}.`,
      ...passwordLines(admin.password),
    ],
  },
  form: {
    button: "Add the admin",
    done: ({ login, password }) => ({
      message: `Added the admin ${login}`,
      to: ["admins", login],
      secret: passwordSecret(password),
    }),
  },
});

export const listAdmins: Operation<Items<Admin>> = operation({
  summary: "List the admins",
  role: "root",
  fields: {},
  run: (context) =>
    context.look((mail) => ({
      items: admins.allAdmins(mail).map((entry) => describeAdmin(context, mail, entry)),
    })),
  route: "GET /admins",
  returns: listShape("Admins", ADMIN),
  command: {
    usage: "admin list",
    show: ({ items }) => ({
      headings: ["login", "state", "administers"],
      rows: items.map((admin) => [admin.login, admin.active ? "active" : "inactive", showReach(admin)]),
      empty: "there are no admins",
    }),
  },
});

export const getAdmin: Operation<Admin> = operation({
  summary: "Show an admin",
  role: "root",
  fields: { login: ADMIN_LOGIN },
  run: (context, { login }) =>
    context.look((mail) => describeAdmin(context, mail, admins.requireAdmin(mail, login))),
  route: "GET /admins/:login",
  returns: ADMIN,
  command: { usage: "admin info <login>", show: showAdmin },
});

export const changeAdmin: Operation<Admin> = operation({
  summary: "Change what an admin administers, or switch it off",
  role: "root",
  fields: {
    login: ADMIN_LOGIN,
    domains: DOMAINS,
    active: yesOrNo("Whether it can log in", { label: "Active" }),
    current: CONFIRMATION,
  },
  async run(context, { login, domains, active, current }) {
    if (domains || active) await confirmIfOld(context, current);
    return changingAdmin(context, (mail) => {
      const admin = otherAdmin(context, mail, login);
      if (domains) admins.setReach(mail, admin, domains);
      return active === undefined ? admin : admins.switchAdmin(mail, admin, active);
    });
  },
  route: "PATCH /admins/:login",
  returns: ADMIN,
  blames: "domains",
  command: {
    usage: "admin set <login>",
    examples: ["agency@example.net --domains example.org", "agency@example.net --active no"],
    needsOption: true,
    show: showAdmin,
  },
  form: { button: "Save", done: saved },
});

export const removeAdmin: Operation<Admin> = operation({
  summary: "Remove an admin, with its roles and API tokens",
  role: "root",
  fields: { login: ADMIN_LOGIN },
  run: (context, { login }) =>
    context.change((mail) => {
      const entry = otherAdmin(context, mail, login);
      const admin = describeAdmin(context, mail, entry);
      admins.removeAdmin(mail, entry);
      return admin;
    }),
  route: "DELETE /admins/:login",
  returns: ADMIN,
  command: { usage: "admin remove <login>", show: ({ login }) => [`Removed the admin ${login}.`] },
  form: {
    button: "Remove the admin…",
    ask: ({ login }) => ({
      title: `Remove ${login}?`,
      consequence: "Its sessions and API tokens end at once. A mailbox of the same name stays.",
      button: "Remove the admin",
    }),
    done: ({ login }) => ({ message: `Removed the admin ${login}`, to: ["admins"] }),
  },
});
