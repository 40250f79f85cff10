/** The password and one-time codes of whoever is logged in. */

import { hashForSite, requireAcceptable } from "../../directory/logins/new-passwords.js";
import { isAdmin } from "../../mail/admins.js";
import { appPasswordsOf } from "../../mail/credentials/app-passwords.js";
import { mustChangePassword } from "../../mail/credentials/recovery.js";
import type { Content, MailEditor, MailTask } from "../../mail/editor.js";
import { MailError } from "../../mail/mail-error.js";
import { fromText, toDisplay } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import type { Context } from "../context.js";
import { flag, REVOKE_APP_PASSWORDS, required, verbatim } from "../fields.js";
import { requirePassword } from "../logins/confirmation.js";
import { newKey, newRecoveryCodes, spendTimedCode, uriOf } from "../logins/one-time-codes.js";
import { endSessions } from "../logins/revocations.js";
import {
  changeMetadata,
  changeSecret,
  currentEntry,
  secretOf,
  withPasswordRight,
} from "../logins/secrets.js";
import type { Operation } from "../operation.js";
import { operation } from "../operation.js";
import { Refusal } from "../refusal.js";
import { shape } from "../shapes.js";
import { warnOfSurvivors } from "../wording.js";

export interface Me {
  readonly login: string;
  readonly kind: "root" | "account" | "alias" | "admin";
  /** Whether they have the role of the root. */
  readonly siteAdmin: boolean;
  readonly administers: readonly string[];
  readonly mustChangePassword: boolean;
  readonly oneTimeCodes: boolean;
  readonly recoveryCodesLeft: number;
  readonly appPasswords: readonly string[];
}

interface CodeKey {
  readonly key: string;
  readonly uri: string;
}

interface RecoveryCodes {
  readonly recoveryCodes: readonly string[];
}

const ME = shape<Me>("Me", {
  login: "string",
  kind: "string",
  siteAdmin: "boolean",
  administers: "strings",
  mustChangePassword: "boolean",
  oneTimeCodes: "boolean",
  recoveryCodesLeft: "integer",
  appPasswords: "strings",
});

const CURRENT = required(verbatim("Your present password", { type: "secret", label: "Present password" }));
const NEEDS_THE_PHONE = { none: "one-time codes are set up by their owner, in a session of the web admin" };

function kindOfLogin(mail: MailEditor, entry: Entry | undefined): Me["kind"] {
  if (!entry) return "root";
  return isAdmin(mail, entry) ? "admin" : mail.kindOf(entry) === "account" ? "account" : "alias";
}

function describe(context: Context): Promise<Me> {
  const { person } = context;
  return context.look((confined) => {
    const mail = confined.asRoot();
    const entry = person.entry && mail.tree.find(person.entry.key);
    const codes = secretOf(context, entry ?? person.entry, "codes");
    return {
      login: person.login,
      kind: kindOfLogin(mail, person.entry),
      siteAdmin: person.actor.isRoot,
      administers: person.administers,
      mustChangePassword: mustChangePassword(mail, entry),
      oneTimeCodes: codes !== undefined,
      recoveryCodesLeft: codes?.recovery.length ?? 0,
      appPasswords: entry ? appPasswordsOf(mail, entry).map(({ label }) => label) : [],
    };
  });
}

async function changeRootPassword(context: Context, password: string, revokesTokens: boolean): Promise<void> {
  const {
    site,
    person: { actor },
  } = context;
  const [hash] = await context.withPasswords((passwords) => {
    requireAcceptable(site, fromText(password));
    return hashForSite({ ...site, passwordSchemes: ["ARGON2ID"] }, passwords, fromText(password));
  });
  await changeMetadata(context, (_, journal) => {
    journal.note(actor, "modify", toDisplay(actor.name.dn), [{ attribute: "userPassword" }]);
    return { root_password: hash, ...(revokesTokens && { root_tokens: "" }) };
  });
}

/** `revoked` names the secrets that go with the old password. */
async function changeEntryPassword(
  context: Context,
  entry: Entry,
  password: string,
  revoked: Content,
): Promise<void> {
  const find: MailTask<Entry> = (mail) => currentEntry(mail, entry);
  const { hashes } = await context.newPassword(password, () => context.look(find));
  const content = { userPassword: hashes.map(toDisplay), clearPassword: undefined, ...revoked };
  const change = (mail: MailEditor): Entry => mail.change(find(mail), content);
  const needsRoot = Object.keys(revoked).length > 0 || (await context.look((mail) => isAdmin(mail, entry)));
  if (needsRoot) await context.change(withPasswordRight(context, find, change), "root");
  else await context.change(change);
}

function readKey(given: string): string {
  if (/^[A-Z2-7]{32}$/.test(given)) return given;
  throw new MailError("the key must have 32 characters of base32");
}

export const getMe: Operation<Me> = operation({
  summary: "Say who you are",
  role: "person",
  fields: {},
  run: describe,
  route: "GET /me",
  returns: ME,
  command: { none: "a command always runs as the root" },
});

export const changePassword: Operation<Me> = operation({
  summary: "Change your password, which ends your sessions",
  role: "person",
  fields: {
    current: CURRENT,
    password: required(verbatim("The new password", { type: "password", label: "New password" })),
    again: verbatim("If given, it must be the same", { type: "password", label: "New password again" }),
    revokeAppPasswords: REVOKE_APP_PASSWORDS,
    revokeTokens: flag("Also revoke your API tokens, which otherwise go on working", {
      label: "Also revoke the API tokens",
    }),
  },
  async run(
    context,
    { current, password, again = password, revokeAppPasswords = false, revokeTokens = false },
  ) {
    const { entry } = context.person;
    if (!entry && !context.site.startsWithBase)
      throw new Refusal(403, 'the root password is the "rootpw" of slapd.conf');
    await requirePassword(context, current);
    if (again !== password) throw new Refusal(400, "the two passwords differ", "again");
    if (password === current && (await context.look((mail) => mustChangePassword(mail, entry))))
      throw new Refusal(400, "the new password must differ from the present one", "password");
    const tokens = revokeTokens ? [] : (secretOf(context, entry, "tokens") ?? []);
    const revoked = {
      ...(revokeAppPasswords && { mailtreeAppPassword: undefined }),
      ...(revokeTokens && { mailtreeApiTokens: undefined }),
    };
    await (entry
      ? changeEntryPassword(context, entry, password, revoked)
      : changeRootPassword(context, password, revokeTokens));
    const me = await describe(context);
    warnOfSurvivors(context, "app passwords", me.appPasswords);
    warnOfSurvivors(
      context,
      "API tokens",
      tokens.map(({ label }) => label),
    );
    return me;
  },
  route: "PUT /me/password",
  returns: ME,
  blames: "password",
  command: { none: '"user passwd" and "root-password" set one without the old one' },
  form: {
    button: "Change the password",
    done: () => ({ message: "Changed your password. Your other sessions have ended", renewsSession: true }),
  },
});

export const newCodeKey: Operation<CodeKey> = operation({
  summary: "Make up a key for an authenticator app. Nothing is stored yet",
  role: "person",
  fields: {},
  async run({ person }) {
    const key = newKey();
    return { key, uri: uriOf(key, person.login) };
  },
  route: "POST /me/one-time-codes/key",
  returns: shape<CodeKey>("CodeKey", { key: "string", uri: "string" }),
  command: NEEDS_THE_PHONE,
});

export const enableCodes: Operation<RecoveryCodes> = operation({
  summary: "Switch one-time codes on. The recovery codes are returned this once",
  role: "person",
  fields: {
    key: required({ type: "string", about: "The key that the app has", read: readKey }),
    code: required(verbatim("The code that the app shows now", { label: "The code that the app shows" })),
    current: CURRENT,
  },
  async run(context, { key, code, current }) {
    await requirePassword(context, current);
    if (!(await spendTimedCode(context, key, code)))
      throw new Refusal(400, "the code is wrong; is the phone's clock right?", "code");
    const { codes, hashes } = newRecoveryCodes();
    await changeSecret(context, context.person.entry, "codes", () => ({ key, recovery: hashes }));
    return { recoveryCodes: codes };
  },
  route: "PUT /me/one-time-codes",
  returns: shape<RecoveryCodes>("RecoveryCodes", { recoveryCodes: "strings" }),
  command: NEEDS_THE_PHONE,
  form: {
    button: "Switch on",
    done: ({ recoveryCodes }) => ({
      message: "One-time codes are on",
      to: ["security"],
      renewsSession: true,
      secret: {
        value: recoveryCodes.join("\n"),
        advice: "Keep these recovery codes somewhere safe. Each logs you in once without the phone.",
      },
    }),
  },
});

export const disableCodes: Operation<Me> = operation({
  summary: "Switch one-time codes off",
  role: "person",
  fields: { current: CURRENT },
  async run(context, { current }) {
    await requirePassword(context, current);
    await changeSecret(context, context.person.entry, "codes", () => undefined);
    await endSessions(context, context.person.actor.name);
    return describe(context);
  },
  route: "POST /me/one-time-codes/off",
  returns: ME,
  command: { none: '"user reset-web-access" and "root-password" switch them off' },
  form: { button: "Switch off", done: () => ({ message: "One-time codes are off", renewsSession: true }) },
});
