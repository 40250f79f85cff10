/** Aliases and catch-alls. The commands also take an account's forwarding for an alias on its address. */

import type { Address } from "../../mail/address.js";
import type { AliasInfo } from "../../mail/aliases.js";
import * as aliases from "../../mail/aliases.js";
import { revokeTokens } from "../../mail/credentials/api-tokens.js";
import { passwordContent } from "../../mail/credentials/password-content.js";
import type { MailEditor, MailTask } from "../../mail/editor.js";
import { describeExpiry } from "../../mail/expiry.js";
import { PERMITS, type Permit, parsePermit } from "../../mail/lists/permits.js";
import { changeAliasSettings } from "../../mail/lists/settings.js";
import { MailError } from "../../mail/mail-error.js";
import { toDisplay } from "../../text/bytes.js";
import { sheet } from "../../text/layout.js";
import type { Entry } from "../../tree/entry.js";
import type { Authority, Context } from "../context.js";
import { EXPIRES } from "../expiry-field.js";
import {
  ADDRESS,
  CONFIRMATION,
  DESTINATIONS,
  flag,
  newAddressFields,
  newAddressOf,
  required,
  text,
  verbatim,
  yesOrNo,
} from "../fields.js";
import { confirmReset, requireSomeoneElse } from "../logins/confirmation.js";
import type { LoginInfo } from "../logins/lookup.js";
import { aliasAt, describeLogin } from "../logins/lookup.js";
import { withPasswordRight } from "../logins/secrets.js";
import type { Field, Operation } from "../operation.js";
import { operation } from "../operation.js";
import { blaming } from "../refusal.js";
import { shape } from "../shapes.js";
import { domainPageOf, passwordLines, saved } from "../wording.js";

export interface Alias extends AliasInfo, LoginInfo {
  /** Whether the policy service is on, without which `posters` has no effect. */
  readonly postersEnforced: boolean;
  /** Only where mailtree has just made it up. */
  readonly password?: string | undefined;
}

const ALIAS = shape<Alias>("Alias", {
  address: "string",
  domain: "string",
  kind: "string",
  state: "string",
  active: "boolean",
  expires: "string or null",
  expired: "boolean",
  name: "string",
  note: "string",
  destinations: "strings",
  isGroup: "boolean",
  members: "strings",
  posters: "strings",
  postersEnforced: "boolean",
  senders: "strings",
  dn: "string",
  hasPassword: "boolean",
  lockedUntil: "time or null",
  password: "string",
});

/** No site can host this domain (RFC 2606), so it leads into no loop. */
const HARMLESS = "nobody@nowhere.invalid";

const FORWARDING = flag("Take an account's forwarding for an alias too");

/** A form's empty box stands for what is usual. */
function permitField(permit: Permit, about: string, label: string, hint: string): Field<string[]> {
  return {
    type: "list",
    about,
    read: (given) => parsePermit(permit, given),
    fromWeb: (given) => given.trim() || PERMITS[permit].usual,
    emptyOnlyInForms: true,
    role: "postmaster",
    valueName: "list",
    label,
    hint,
  };
}

const SETTINGS = {
  name: text("What the alias or list is called", { label: "Name" }),
  note: text("A note", { role: "postmaster", label: "Note" }),
  active: yesOrNo("Whether it takes mail", { role: "postmaster", label: "Active" }),
  expires: EXPIRES,
  posters: permitField(
    "posters",
    'Who may write to it: "anyone", "none", or some of "domain", "members" and addresses',
    "Who may write to it",
    '"anyone", "none", or a list of addresses, "members" (its destinations) and "domain" (the accounts of its domain).',
  ),
  senders: permitField(
    "senders",
    'Who may send from its address: "none", or some of "members" and accounts',
    "Who may send from it",
    '"none", or a list of accounts and "members" (the accounts among its destinations).',
  ),
} as const;

function isAnyGiven(values: object): boolean {
  return Object.values(values).some((value) => value !== undefined);
}

function describe(context: Context, mail: MailEditor, address: Address): Alias {
  const info = aliases.aliasInfo(mail, address);
  const login = describeLogin(context, mail, mail.owner(mail.inPrimary(address)) as Entry);
  return { ...info, ...login, postersEnforced: mail.settings.policy !== undefined };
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

function show(alias: AliasInfo & Partial<Alias>): string[] {
  const { address, kind, state, name, note, destinations, members, posters, senders } = alias;
  const isOpen = posters.includes(PERMITS.posters.usual);
  const unenforced = alias.postersEnforced === false ? ["(not enforced: the policy service is off)"] : [];
  if (destinations.length + members.length > 0 || alias.isGroup)
    return sheet(address, {
      Kind: kind,
      Name: kind === "forward" ? "" : name,
      State: state,
      Expires: describeExpiry(alias),
      Note: kind === "forward" ? "" : note,
      Destinations: destinations,
      "Members by DN": members,
      Posters: isOpen ? [] : [...posters, ...unenforced],
      Senders: senders.join() === PERMITS.senders.usual ? [] : senders,
    });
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
    ...SETTINGS,
  },
  async run(context, { domain, address: given, destinations, extend, ...change }) {
    const address = await blaming("address", () => newAddressOf(domain, given));
    const adding =
      (to: readonly string[]): MailTask<void> =>
      (mail) => {
        if (extend) requireReadableDestinations(mail, address);
        else mail.requireFree(address);
        const { kind } = aliases.addAlias(mail, address, to);
        if (!isAnyGiven(change)) return;
        if (kind === "forward")
          throw new MailError(
            `${address.text} is an account, so it takes only destinations here`,
            'see "mailtree user set --help"',
          );
        changeAliasSettings(mail, aliasAt(mail, address), change);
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
      "staff@example.org ann@example.org bob@example.org --posters members",
      "@example.org ann@example.org                       # a catch-all",
      "ann@example.org ann@example.net ann@example.org    # forward, and keep a copy",
    ],
    presets: { extend: true },
    show,
  },
  form: {
    page: {
      path: "/domains/:domain/new-alias",
      title: "Add an alias",
      fields: ["address", "destinations", "name", "expires"],
    },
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
  summary: "Change an alias: its destinations, state, expiry, name, note, posters or senders",
  role: "owner",
  fields: {
    address: ADDRESS,
    destinations: { ...DESTINATIONS, label: "Send mail to" },
    ...SETTINGS,
  },
  run: (context, { address, destinations, ...change }) =>
    changing(context, address, (mail) => {
      const alias = aliasAt(mail, address);
      if (destinations || !isAnyGiven(change))
        aliases.setDestinations(mail, alias, mail.inPrimary(address), destinations ?? []);
      changeAliasSettings(mail, alias, change);
    }),
  route: "PUT /aliases/:address",
  returns: ALIAS,
  blames: "destinations",
  command: {
    usage: "alias set <address>",
    examples: [
      "sales@example.org --destinations ann@example.org,cy@example.org",
      "sales@example.org --active no",
      'fair@example.org --name "Spring fair" --expires 2027-05-31',
      "staff@example.org --posters members,boss@example.net --senders none",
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
      consequence:
        "Its destinations stop getting its mail. History can undo this, unless the alias has a password.",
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
