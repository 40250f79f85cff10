/** An admin's password, and its access to the web admin, as a site admin resets them. */

import * as admins from "../../mail/admins.js";
import { revokeTokens } from "../../mail/credentials/api-tokens.js";
import type { MailTask } from "../../mail/editor.js";
import type { Entry } from "../../tree/entry.js";
import { ADMIN, ADMIN_LOGIN, type Admin, changingAdmin, describeAdmin, otherAdmin } from "../admin-view.js";
import { CONFIRMATION, NEW_PASSWORD } from "../fields.js";
import { confirmIfOld } from "../logins/confirmation.js";
import { endSessions } from "../logins/revocations.js";
import { changeSecret } from "../logins/secrets.js";
import { type Operation, operation } from "../operation.js";
import { passwordLines, passwordSecret } from "../wording.js";

export const resetAdminPassword: Operation<Admin> = operation({
  summary: "Reset an admin's password, which ends its web sessions and API tokens",
  role: "root",
  fields: { login: ADMIN_LOGIN, password: NEW_PASSWORD, current: CONFIRMATION },
  async run(context, { login, password, current }) {
    const find: MailTask<Entry> = (mail) => otherAdmin(context, mail, login);
    await confirmIfOld(context, current);
    const { hashes, generated } = await context.newPassword(password, () => context.look(find));
    const admin = await changingAdmin(context, (mail) =>
      revokeTokens(mail, admins.setAdminPassword(mail, find(mail), hashes)),
    );
    return { ...admin, password: generated };
  },
  route: "PUT /admins/:login/password",
  returns: ADMIN,
  blames: "password",
  command: {
    usage: "admin passwd <login>",
    show: ({ login, password }) => [
      `Changed the password of the admin ${login}.`,
      ...passwordLines(password),
    ],
  },
  form: {
    button: "Reset the password",
    done: ({ login, password }) => ({
      message: `Changed the password of ${login}`,
      secret: passwordSecret(password),
    }),
  },
});

export const resetAdminWebAccess: Operation<Admin> = operation({
  summary: "Switch off an admin's one-time codes, revoke its API tokens, and end its sessions",
  role: "root",
  fields: { login: ADMIN_LOGIN },
  async run(context, { login }) {
    const entry = await context.look((mail) => otherAdmin(context, mail, login));
    for (const kind of ["tokens", "codes"] as const)
      await changeSecret(context, entry, kind, () => undefined);
    await endSessions(context, entry.name);
    return context.look((mail) => describeAdmin(context, mail, admins.requireAdmin(mail, login)));
  },
  route: "DELETE /admins/:login/web-access",
  returns: ADMIN,
  command: {
    usage: "admin reset-web-access <login>",
    show: ({ login }) => [`The admin ${login} has no one-time codes, API tokens or web sessions now.`],
  },
  form: {
    button: "Reset web access",
    done: () => ({ message: "Switched the one-time codes off, and revoked the API tokens" }),
  },
});
