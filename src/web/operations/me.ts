/** A person's own login: password, one-time codes and API tokens. */
import { hashForSite } from "../../directory/logins/new-passwords.js";
import { reachOf } from "../../mail/credentials/api-tokens.js";
import { appPasswordsOf } from "../../mail/credentials/app-passwords.js";
import { MailError } from "../../mail/mail-error.js";
import { fromText, toDisplay } from "../../text/bytes.js";
import { quote } from "../../text/input-error.js";
import { newToken, personBySubject, subjectOf } from "../auth/login.js";
import { newKey, newRecoveryCodes, spendTimedCode, uriOf } from "../auth/one-time-codes.js";
import { endSessions } from "../auth/session.js";
import { type Context, wholeTree } from "../context.js";
import { type Operation, operation } from "../operation.js";
import { confirmCredential, requirePassword } from "../present-password.js";
import { Refusal } from "../refusal.js";
import { changeSecret, currentEntry, digest, secretOf } from "../secrets.js";
import {
  CONFIRMATION,
  flag,
  hashNew,
  REVOKE_APP_PASSWORDS,
  required,
  secret,
  text,
  warnOfSurvivors,
} from "./fields.js";

export interface Me {
  readonly login: string;
  readonly kind: "root" | "account" | "alias";
  readonly administers: readonly string[];
  readonly oneTimeCodes: boolean;
  readonly recoveryCodesLeft: number;
  readonly appPasswords: readonly string[];
}

export interface TokenRow {
  readonly label: string;
  readonly created: string;
  /** Those that it administers now. Undefined for the root's, which may do everything. */
  readonly domains: readonly string[] | undefined;
  readonly token?: string;
}

const MAX_TOKENS = 50;
const CURRENT = required(secret("Your present password"));

function describe({ web, person }: Context): Me {
  const mail = wholeTree(web);
  const entry = person.entry && mail.tree.find(person.entry.key);
  const codes = secretOf(web, { entry: entry ?? person.entry }, "codes");
  return {
    login: person.login,
    kind: !person.entry ? "root" : mail.kindOf(person.entry) === "account" ? "account" : "alias",
    administers: person.administers,
    oneTimeCodes: codes !== undefined,
    recoveryCodesLeft: codes?.recovery.length ?? 0,
    appPasswords: entry ? appPasswordsOf(mail, entry).map(({ label }) => label) : [],
  };
}

async function changeRootPassword(context: Context, password: string, revokesTokens: boolean): Promise<void> {
  const {
    site,
    web,
    person: { actor },
  } = context;
  const [hash] = await hashForSite(
    { ...site, passwordSchemes: ["ARGON2ID"] },
    web.services.passwords,
    fromText(password),
  );
  await context.changeMetadata((_, journal) => {
    journal.note(actor, "modify", toDisplay(actor.name.dn), [{ attribute: "userPassword" }]);
    return { root_password: hash, ...(revokesTokens && { root_tokens: "" }) };
  });
}

export const getMe: Operation<Me> = operation({
  route: "GET /me",
  summary: "Say who you are",
  role: "person",
  fields: {},
  returns: "Me",
  run: describe,
});

export const changePassword: Operation<Me> = operation({
  route: "PUT /me/password",
  summary: "Change your password, which ends your sessions",
  role: "person",
  fields: {
    current: CURRENT,
    password: required(secret("The new password")),
    again: secret("If given, it must be the same"),
    revokeAppPasswords: REVOKE_APP_PASSWORDS,
    revokeTokens: flag("Also revoke your API tokens, which otherwise go on working"),
  },
  returns: "Me",
  blames: "password",
  async run(
    context,
    { current, password, again = password, revokeAppPasswords = false, revokeTokens = false },
  ) {
    const { entry } = context.person;
    if (!entry && !context.site.startsWithBase)
      throw new Refusal(403, 'the root password is the "rootpw" of slapd.conf');
    await requirePassword(context, current);
    if (again !== password) throw new Refusal(400, "the two passwords differ", "again");
    const userPassword = (await hashNew(context, password)).map(toDisplay);
    const content = {
      userPassword,
      clearPassword: undefined,
      ...(revokeAppPasswords && { mailtreeAppPassword: undefined }),
      ...(revokeTokens && { mailtreeApiTokens: undefined }),
    };
    const tokens = revokeTokens ? [] : (secretOf(context.web, context.person, "tokens") ?? []);
    if (!entry) await changeRootPassword(context, password, revokeTokens);
    else if (revokeAppPasswords || revokeTokens)
      await context.changeSecrets(
        (mail) => currentEntry(mail, entry),
        (mail, own) => mail.change(own, content),
      );
    else await context.change((mail) => mail.change(currentEntry(mail, entry), content));
    const me = describe(context);
    warnOfSurvivors(context, "app passwords", me.appPasswords);
    warnOfSurvivors(
      context,
      "API tokens",
      tokens.map(({ label }) => label),
    );
    return me;
  },
});

export const newCodeKey: Operation<{ readonly key: string; readonly uri: string }> = operation({
  route: "POST /me/one-time-codes/key",
  summary: "Make up a key for an authenticator app. Nothing is stored yet",
  role: "person",
  fields: {},
  returns: "CodeKey",
  run({ person }) {
    const key = newKey();
    return { key, uri: uriOf(key, person.login) };
  },
});

function readKey(given: string): string {
  if (/^[A-Z2-7]{32}$/.test(given)) return given;
  throw new MailError("the key must have 32 characters of base32");
}

export const enableCodes: Operation<{ readonly recoveryCodes: readonly string[] }> = operation({
  route: "PUT /me/one-time-codes",
  summary: "Switch one-time codes on. The recovery codes are returned this once",
  role: "person",
  fields: {
    key: required({ type: "string", about: "The key that the app has", read: readKey }),
    code: required(secret("The code that the app shows now")),
    current: CURRENT,
  },
  returns: "RecoveryCodes",
  async run(context, { key, code, current }) {
    await requirePassword(context, current);
    if (!(await spendTimedCode(context, key, code)))
      throw new Refusal(400, "the code is wrong; is the phone's clock right?", "code");
    const { codes, hashes } = newRecoveryCodes();
    await changeSecret(context, "codes", () => ({ key, recovery: hashes }));
    return { recoveryCodes: codes };
  },
});

export const disableCodes: Operation<Me> = operation({
  route: "POST /me/one-time-codes/off",
  summary: "Switch one-time codes off",
  role: "person",
  fields: { current: CURRENT },
  returns: "Me",
  async run(context, { current }) {
    await requirePassword(context, current);
    await changeSecret(context, "codes", () => undefined);
    await endSessions(context.web, context.person.actor.name);
    return describe(context);
  },
});

export const listTokens: Operation<{ readonly items: readonly TokenRow[] }> = operation({
  route: "GET /me/tokens",
  summary: "List your API tokens",
  role: "person",
  fields: {},
  returns: "Credentials",
  run({ web, person }) {
    // Whoever asks with a token may administer less than its owner.
    const { administers } = personBySubject(web, subjectOf(person), person.actor.channel) ?? person;
    const items = (secretOf(web, person, "tokens") ?? []).map((token) => ({
      label: token.label,
      created: token.created,
      domains: person.entry && reachOf(token, administers),
    }));
    return { items };
  },
});

export const addToken: Operation<TokenRow> = operation({
  route: "POST /me/tokens",
  summary: "Make an API token with the rights that you have now, which is returned this once",
  role: "person",
  fields: { label: required(text("What it is for")), current: CONFIRMATION },
  returns: "Credential",
  blames: "label",
  creates: true,
  async run(context, { label, current }) {
    const domains = context.person.entry && context.person.administers;
    const [token, created] = [newToken(context.person), new Date().toISOString().replace(/\.\d+/, "")];
    if (label === "" || label.length > 100) throw new MailError("a label has 1 to 100 characters");
    await confirmCredential(context, current);
    await changeSecret(context, "tokens", (tokens = []) => {
      if (tokens.some((one) => one.label === label))
        throw new MailError(`there is a token ${quote(label)} already`);
      if (tokens.length >= MAX_TOKENS) throw new MailError(`you may have only ${MAX_TOKENS} tokens`);
      return [...tokens, { label, created, hash: digest(token), domains }];
    });
    return { label, created, domains, token };
  },
});

export const deleteToken: Operation<{ readonly label: string }> = operation({
  route: "DELETE /me/tokens/:label",
  summary: "Revoke an API token",
  role: "person",
  fields: { label: required(text("Its label")) },
  returns: "Credential",
  async run(context, { label }) {
    await changeSecret(context, "tokens", (tokens = []) => {
      if (!tokens.some((one) => one.label === label))
        throw new Refusal(404, `there is no token ${quote(label)}`);
      return tokens.filter((one) => one.label !== label);
    });
    return { label };
  },
});
