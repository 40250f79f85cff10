/** Aliases and catch-alls. The commands also take an account's forwarding for an alias on its address. */

import type { Address } from "../../mail/address.js";
import type { AliasInfo } from "../../mail/aliases.js";
import * as aliases from "../../mail/aliases.js";
import { revokeTokens } from "../../mail/credentials/api-tokens.js";
import { passwordContent } from "../../mail/credentials/password-content.js";
import type { MailEditor, MailTask } from "../../mail/editor.js";
import { toDisplay } from "../../text/bytes.js";
import { sheet } from "../../text/layout.js";
import type { Entry } from "../../tree/entry.js";
import type { Authority, Context } from "../context.js";
import {
  ADDRESS,
  CONFIRMATION,
  DESTINATIONS,
  flag,
  newAddressFields,
  newAddressOf,
  required,
  verbatim,
  yesOrNo,
} from "../fields.js";
import { confirmReset, requireSomeoneElse } from "../logins/confirmation.js";
import type { LoginInfo } from "../logins/lookup.js";
import { aliasAt, describeLogin } from "../logins/lookup.js";
import { withPasswordRight } from "../logins/secrets.js";
import type { Operation } from "../operation.js";
import { operation } from "../operation.js";
import { blaming } from "../refusal.js";
import { shape } from "../shapes.js";
import { domainPageOf, passwordLines, saved } from "../wording.js";

export interface Alias extends AliasInfo, LoginInfo {
  /** Only where mailtree has just made it up. */
  readonly password?: string | undefined;
}

const ALIAS = shape<Alias>("Alias", {
  address: "string",
  domain: "string",
  kind: "string",
  state: "string",
  active: "boolean",
  destinations: "strings",
  dn: "string",
  hasPassword: "boolean",
  lockedUntil: "time or null",
  password: "string",
});

/** No site can host this domain (RFC 2606), so it leads into no loop. */
const HARMLESS = "nobody@nowhere.invalid";

const FORWARDING = flag("Take an account's forwarding for an alias too");

function describe(context: Context, mail: MailEditor, address: Address): Alias {
  const info = aliases.aliasInfo(mail, address);
  return { ...info, ...describeLogin(context, mail, mail.owner(mail.inPrimary(address)) as Entry) };
}

function changing(
  context: Context,
  address: Address,
  task: MailTask<unknown>,
  authority?: Authority,
): Promise<Alias> {
  return context.changeAndLook(task, (mail) => describe(context, mail, address), authority);
}

/** The answer to adding or removing one destination tells whether it was there, which an access rule may hide. */
function requireReadableDestinations(mail: MailEditor, address: Address): void {
  const entry = mail.owner(mail.inPrimary(address));
  if (entry) mail.requireReadable(entry, mail.destinationAttribute(entry));
}

function show({ address, kind, state, destinations }: AliasInfo): string[] {
  if (destinations.length > 0)
    return sheet(address, { Kind: kind, State: state, Destinations: destinations });
  return [kind === "forward" ? `${address} is no longer forwarded.` : `Deleted the ${kind} ${address}.`];
}

export const addAlias: Operation<Alias> = operation({
  summary: 'Add an alias, or with the address "@" the catch-all',
  role: "postmaster",
  fields: {
    ...newAddressFields("An @ alone makes the catch-all, which gets the mail of all unknown addresses."),
    destinations: required(DESTINATIONS),
    extend: flag(
      "If the address is an alias, add to its destinations. If it is an account, forward its mail",
    ),
  },
  async run(context, { domain, address: given, destinations, extend }) {
    const address = await blaming("address", () => newAddressOf(domain, given));
    const adding =
      (to: readonly string[]): MailTask<unknown> =>
      (mail) => {
        if (extend) requireReadableDestinations(mail, address);
        else mail.requireFree(address);
        return aliases.addAlias(mail, address, to);
      };
    // With a destination that is always good, what is refused is the address's fault.
    if (!extend) await blaming("address", () => context.rehearse(adding([HARMLESS])));
    return changing(context, address, adding(destinations));
  },
  route: "POST /domains/:domain/aliases",
  returns: ALIAS,
  blames: "destinations",
  creates: true,
  command: {
    usage: "alias add <address> <destinations...>",
    summary: "Add destinations; on an account's address, forward its mail",
    examples: [
      "sales@example.org ann@example.org bob@example.org",
      "@example.org ann@example.org                       # a catch-all",
      "ann@example.org ann@example.net ann@example.org    # forward, and keep a copy",
    ],
    presets: { extend: true },
    show,
  },
  form: {
    page: { path: "/domains/:domain/new-alias", title: "Add an alias", fields: ["address", "destinations"] },
    button: "Add the alias",
    done: ({ address }) => ({ message: `Added ${address}`, to: ["aliases", address] }),
  },
});

export const getAlias: Operation<Alias> = operation({
  summary: "Show an alias",
  role: "owner",
  fields: { address: ADDRESS, forwarding: FORWARDING },
  run: (context, { address, forwarding }) =>
    context.look((mail) => {
      if (!forwarding) aliasAt(mail, address);
      return describe(context, mail, address);
    }),
  route: "GET /aliases/:address",
  returns: ALIAS,
  command: { usage: "alias info <address>", presets: { forwarding: true }, show },
});

export const changeAlias: Operation<Alias> = operation({
  summary: "Replace an alias's destinations, or switch it on or off",
  role: "owner",
  fields: {
    address: ADDRESS,
    destinations: { ...DESTINATIONS, label: "Send mail to" },
    active: yesOrNo("Whether it takes mail", { role: "postmaster", label: "Active" }),
  },
  run: (context, { address, destinations, active }) =>
    changing(context, address, (mail) => {
      const alias = aliasAt(mail, address);
      if (destinations || active === undefined)
        aliases.setDestinations(mail, alias, mail.inPrimary(address), destinations ?? []);
      if (active !== undefined) aliases.switchAlias(mail, alias, active);
    }),
  route: "PUT /aliases/:address",
  returns: ALIAS,
  blames: "destinations",
  command: {
    usage: "alias set <address>",
    examples: [
      "sales@example.org --destinations ann@example.org,cy@example.org",
      "sales@example.org --active no",
    ],
    needsOption: true,
    show,
  },
  form: { button: "Save", done: saved },
});

export const deleteAlias: Operation<AliasInfo> = operation({
  summary: "Delete an alias, or some of its destinations",
  role: "postmaster",
  fields: {
    address: ADDRESS,
    destinations: { ...DESTINATIONS, about: "Only these destinations" },
    forwarding: FORWARDING,
  },
  run: (context, { address, destinations, forwarding }) =>
    context.change((mail) => {
      if (!forwarding) aliasAt(mail, address);
      if (destinations) requireReadableDestinations(mail, address);
      // An empty argument must not turn "this destination" into "all of them".
      return aliases.deleteAlias(mail, address, destinations?.length === 0 ? [""] : (destinations ?? []));
    }),
  route: "DELETE /aliases/:address",
  returns: ALIAS,
  command: { usage: "alias delete <address> [destinations...]", presets: { forwarding: true }, show },
  form: {
    button: "Delete the alias…",
    ask: ({ address }) => ({
      title: `Delete ${address}?`,
      consequence: "Its destinations stop getting its mail. This cannot be undone.",
      button: "Delete the alias",
    }),
    done: ({ address, destinations }) => ({
      message: `${destinations.length > 0 ? "Reset" : "Deleted"} ${address}`,
      to: domainPageOf(address),
    }),
  },
});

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
    return { ...(await changing(context, address, setting)), password: generated };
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
    return changing(context, address, removing, "root");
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
