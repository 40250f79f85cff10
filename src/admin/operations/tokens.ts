/** API tokens. On the web they are the person's own, and a command names whose they are. */

import { randomBytes } from "node:crypto";
import { requireLiveAccount } from "../../mail/accounts.js";
import { parseAddress } from "../../mail/address.js";
import { findAdmin, isSiteAdmin, requireAdmin } from "../../mail/admins.js";
import { reachOf } from "../../mail/credentials/api-tokens.js";
import type { MailEditor } from "../../mail/editor.js";
import { requireNativeTree } from "../../mail/foreign/notice.js";
import { MailError, NotFoundError } from "../../mail/mail-error.js";
import { administeredBy } from "../../mail/tenants/roles.js";
import { quote } from "../../text/input-error.js";
import type { Entry } from "../../tree/entry.js";
import type { Context, Person } from "../context.js";
import { CONFIRMATION, flag, only, required, text, verbatim } from "../fields.js";
import { confirmCredential } from "../logins/confirmation.js";
import { subjectOf } from "../logins/lookup.js";
import { changeSecret, digest, secretOf } from "../logins/secrets.js";
import type { Operation } from "../operation.js";
import { operation } from "../operation.js";
import type { Credential, Items } from "../shapes.js";
import { CREDENTIAL, CREDENTIALS } from "../shapes.js";

interface Owner extends Pick<Person, "entry" | "administers"> {
  /** The root, or a site admin. */
  readonly isUnbounded: boolean;
}

const MAX_TOKENS = 50;
const MAX_LABEL = 100;

const LOGIN = only(
  "command",
  required(verbatim('The address of an account or an alias, the login of an admin, or "root"')),
);

const ADMIN = only("command", flag("The admin of that name, where an account or an alias has it too"));

function entryOf(mail: MailEditor, login: string, wantsAdmin: boolean): Entry {
  if (wantsAdmin) return requireAdmin(mail, login);
  const admin = findAdmin(mail, login);
  if (admin && !login.includes("@")) return admin;
  const address = mail.inPrimary(parseAddress(login));
  const owner = mail.owner(address);
  if (admin && !owner) return admin;
  return owner && mail.kindOf(owner) === "alias" ? owner : requireLiveAccount(mail, address);
}

async function ownerOf(
  context: Context,
  login: string | undefined,
  wantsAdmin: boolean = false,
): Promise<Owner> {
  const { person } = context;
  if (login === undefined) return { ...person, isUnbounded: person.actor.isRoot };
  if (login !== "root") {
    return context.look((mail) => {
      requireNativeTree(mail);
      const entry = entryOf(mail, login, wantsAdmin);
      return { entry, administers: administeredBy(mail, entry.key), isUnbounded: isSiteAdmin(mail, entry) };
    });
  }
  if (!context.site.rootName) throw new NotFoundError("the site has no root", 'give slapd.conf a "rootdn"');
  return { entry: undefined, administers: [], isUnbounded: true };
}

export const listTokens: Operation<Items<Credential>> = operation({
  summary: "List your API tokens",
  role: "person",
  fields: { login: LOGIN, admin: ADMIN },
  async run(context, { login, admin }) {
    const { entry } = await ownerOf(context, login, admin);
    // Whoever asks with a token may administer less than its owner.
    const { administers, isSite } = await context.look((mail) => ({
      administers: entry ? administeredBy(mail.asRoot(), entry.key) : [],
      isSite: !entry || isSiteAdmin(mail.asRoot(), entry),
    }));
    const items = (secretOf(context, entry, "tokens") ?? []).map((token) => ({
      label: token.label,
      created: token.created,
      domains: isSite && !token.domains ? undefined : reachOf(token, administers),
    }));
    return { items };
  },
  route: "GET /me/tokens",
  returns: CREDENTIALS,
  command: {
    usage: "token list <login>",
    summary: "List a login's API tokens",
    show: ({ items }) => ({
      headings: ["label", "created", "administers"],
      rows: items.map(({ label, created, domains }) => [label, created, domains?.join(", ") ?? "everything"]),
      empty: "there are no tokens",
    }),
  },
});

export const addToken: Operation<Credential> = operation({
  summary: "Make an API token with the rights that you have now, which is returned this once",
  role: "person",
  fields: {
    login: LOGIN,
    admin: ADMIN,
    label: required(text("What it is for", { label: "What it is for" })),
    current: CONFIRMATION,
  },
  async run(context, { login, admin, label, current }) {
    if (label === "" || label.length > MAX_LABEL)
      throw new MailError(`a label has 1 to ${MAX_LABEL} characters`);
    const owner = await ownerOf(context, login, admin);
    const domains = owner.isUnbounded ? undefined : owner.administers;
    const token = `mt.${subjectOf(owner)}.${randomBytes(24).toString("base64url")}`;
    const created = new Date().toISOString().replace(/\.\d+/, "");
    await confirmCredential(context, current);
    await changeSecret(context, owner.entry, "tokens", (tokens = []) => {
      if (tokens.some((one) => one.label === label))
        throw new MailError(`there is a token ${quote(label)} already`);
      if (tokens.length >= MAX_TOKENS) throw new MailError(`you may have only ${MAX_TOKENS} tokens`);
      return [...tokens, { label, created, hash: digest(token), domains }];
    });
    return { label, created, domains, token };
  },
  route: "POST /me/tokens",
  returns: CREDENTIAL,
  blames: "label",
  creates: true,
  command: {
    usage: "token add <login> <label>",
    summary: "Make an API token with the rights that the login has now, and print it alone",
    examples: ["root provisioning", "ann@example.org billing"],
    show: ({ token = "" }) => [token],
  },
  form: {
    button: "Make a token",
    done: ({ label, token = "" }) => ({
      message: `Made the token “${label}”`,
      secret: {
        value: token,
        advice:
          "Send this in the header “Authorization: Bearer”. It has the rights that you have now, and gains none later.",
      },
    }),
  },
});

export const deleteToken: Operation<{ readonly label: string }> = operation({
  summary: "Revoke an API token",
  role: "person",
  fields: { login: LOGIN, admin: ADMIN, label: required(text("Its label")) },
  async run(context, { login, admin, label }) {
    await changeSecret(context, (await ownerOf(context, login, admin)).entry, "tokens", (tokens = []) => {
      if (!tokens.some((one) => one.label === label))
        throw new NotFoundError(`there is no token ${quote(label)}`);
      return tokens.filter((one) => one.label !== label);
    });
    return { label };
  },
  route: "DELETE /me/tokens/:label",
  returns: CREDENTIAL,
  command: { usage: "token delete <login> <label>", show: ({ label }) => [`Revoked the token "${label}".`] },
  form: {
    button: "Revoke",
    ask: ({ label }) => ({
      title: `Revoke “${label}”?`,
      consequence: "Programs that use this token stop working.",
      button: "Revoke",
    }),
    done: ({ label }) => ({ message: `Revoked “${label}”` }),
  },
});
