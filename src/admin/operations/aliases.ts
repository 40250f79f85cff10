/** Aliases and catch-alls. The commands also take an account's forwarding for an alias on its address. */

import type { Address } from "../../mail/address.js";
import type { AliasInfo } from "../../mail/aliases.js";
import * as aliases from "../../mail/aliases.js";
import type { MailEditor, MailTask } from "../../mail/editor.js";
import { PERMITS, type Permit, parsePermit } from "../../mail/lists/permits.js";
import { changeAliasSettings } from "../../mail/lists/settings.js";
import { MailError } from "../../mail/mail-error.js";
import { ALIAS, type Alias, changingAlias, describeAlias, showAlias } from "../alias-view.js";
import { EXPIRES } from "../expiry-field.js";
import {
  ADDRESS,
  DESTINATIONS,
  flag,
  newAddressFields,
  newAddressOf,
  required,
  text,
  yesOrNo,
} from "../fields.js";
import { aliasAt } from "../logins/lookup.js";
import type { Field, Operation } from "../operation.js";
import { operation } from "../operation.js";
import { blaming } from "../refusal.js";
import { domainPageOf, saved } from "../wording.js";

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

/** The answer to adding or removing one destination tells whether it was there, which an access rule may hide. */
function requireReadableDestinations(mail: MailEditor, address: Address): void {
  const entry = mail.owner(mail.inPrimary(address));
  if (entry) mail.requireReadable(entry, mail.destinationAttribute(entry));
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
    return changingAlias(context, address, adding(destinations));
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
    show: showAlias,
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
      return describeAlias(context, mail, address);
    }),
  route: "GET /aliases/:address",
  returns: ALIAS,
  command: { usage: "alias info <address>", presets: { forwarding: true }, show: showAlias },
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
    changingAlias(context, address, (mail) => {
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
    show: showAlias,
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
  command: {
    usage: "alias delete <address> [destinations...]",
    presets: { forwarding: true },
    show: showAlias,
  },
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
