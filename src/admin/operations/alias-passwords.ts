/** The password with which an alias logs in to the web admin. */

import { revokeTokens } from "../../mail/credentials/api-tokens.js";
import { passwordContent } from "../../mail/credentials/password-content.js";
import type { MailTask } from "../../mail/editor.js";
import { toDisplay } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import { ALIAS, type Alias, changingAlias } from "../alias-view.js";
import { ADDRESS, CONFIRMATION, required, verbatim } from "../fields.js";
import { confirmReset, requireSomeoneElse } from "../logins/confirmation.js";
import { aliasAt } from "../logins/lookup.js";
import { withPasswordRight } from "../logins/secrets.js";
import type { Operation } from "../operation.js";
import { operation } from "../operation.js";
import { passwordLines } from "../wording.js";

export const setAliasPassword: Operation<Alias> = operation({
  summary: "Let an alias log in to the web admin, to edit its own destinations",
  role: "postmaster",
  fields: {
    address: ADDRESS,
    password: required(verbatim("The new password", { type: "password", label: "New password" })),
    current: CONFIRMATION,
  },
  async run(context, { address, password, current }) {
    const find: MailTask<Entry> = (mail) => aliasAt(mail, address);
    await confirmReset(context, find, current);
    const { hashes, generated } = await context.newPassword(password, () => context.look(find));
    const setting = withPasswordRight(context, find, (mail, alias) =>
      revokeTokens(mail, mail.change(alias, passwordContent(mail, alias, hashes.map(toDisplay)))),
    );
    return { ...(await changingAlias(context, address, setting)), password: generated };
  },
  route: "PUT /aliases/:address/password",
  returns: ALIAS,
  blames: "password",
  command: {
    usage: "alias passwd <address>",
    show: ({ address, password }) => [`${address} can now log in.`, ...passwordLines(password)],
  },
  form: {
    button: "Set a password",
    done: () => ({ message: "The alias can now log in with that password" }),
  },
});

export const deleteAliasPassword: Operation<Alias> = operation({
  summary: "Take an alias's password away, with its one-time codes and API tokens",
  role: "postmaster",
  fields: { address: ADDRESS },
  run(context, { address }) {
    const find: MailTask<Entry> = (mail) => {
      const alias = aliasAt(mail, address);
      requireSomeoneElse(context, alias);
      return alias;
    };
    const removing = withPasswordRight(context, find, (mail, alias) => {
      // Apart, since each of the two may take a class away.
      const bare = mail.change(alias, { mailtreeOneTimeCodes: undefined, mailtreeApiTokens: undefined });
      mail.change(bare, passwordContent(mail, bare, []));
    });
    return changingAlias(context, address, removing, "root");
  },
  route: "DELETE /aliases/:address/password",
  returns: ALIAS,
  command: {
    usage: "alias remove-password <address>",
    show: ({ address }) => [`${address} can no longer log in.`],
  },
  form: {
    button: "Remove the password…",
    ask: ({ address }) => ({
      title: `Remove the password of ${address}?`,
      consequence: "Its mail goes on as before, but it can no longer log in here.",
      button: "Remove the password",
    }),
    done: () => ({ message: "The alias can no longer log in" }),
  },
});
