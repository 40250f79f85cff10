/** Aliases, catch-alls and relocated users, and the way that an address's mail takes. */

import { type Address, parseAddress } from "../../mail/address.js";
import * as aliases from "../../mail/aliases.js";
import { revokeTokens } from "../../mail/credentials/api-tokens.js";
import { passwordContent } from "../../mail/credentials/password-content.js";
import * as relocated from "../../mail/relocated.js";
import { type Trace, trace } from "../../mail/routing/trace.js";
import { toDisplay } from "../../text/bytes.js";
import { type Context, wholeTree } from "../context.js";
import { type Operation, operation } from "../operation.js";
import { confirmReset } from "../present-password.js";
import { requireSomeoneElse } from "./accounts.js";
import {
  ADDRESS,
  about,
  addressIn,
  CONFIRMATION,
  DESTINATIONS,
  DOMAIN,
  domainAt,
  entryAt,
  hashNew,
  holdsPassword,
  lockedUntil,
  NEW_ADDRESS,
  required,
  secret,
} from "./fields.js";

export interface Alias extends aliases.AliasInfo {
  readonly domain: string;
  readonly hasPassword: boolean;
  readonly lockedUntil: string | null;
}

function show(context: Context, address: Address): Alias {
  return context.look((mail) => {
    const entry = entryAt(mail, address, "alias");
    return {
      ...aliases.aliasInfo(mail, address),
      domain: mail.domainNameOf(entry),
      hasPassword: holdsPassword(context, entry),
      lockedUntil: lockedUntil(context, entry),
    };
  });
}

export const addAlias: Operation<Alias> = operation({
  route: "POST /domains/:domain/aliases",
  summary: 'Add an alias, or with the address "@" the catch-all',
  role: "postmaster",
  fields: { domain: DOMAIN, address: NEW_ADDRESS, destinations: required(DESTINATIONS) },
  returns: "Alias",
  blames: "destinations",
  creates: true,
  async run(context, { domain, address: given, destinations }) {
    const address = await about("address", () => addressIn(domain, given));
    const add =
      (to: readonly string[]): Parameters<Context["change"]>[0] =>
      (mail) => {
        domainAt(mail, domain);
        mail.requireFree(address);
        aliases.addAlias(mail, address, to);
      };
    // With a destination that is always good, what is refused is the address's fault.
    await about("address", () => context.rehearse(add([aliases.LOCAL_POSTMASTER])));
    await context.change(add(destinations));
    return show(context, address);
  },
});

export const getAlias: Operation<Alias> = operation({
  route: "GET /aliases/:address",
  summary: "Show an alias",
  role: "owner",
  fields: { address: ADDRESS },
  returns: "Alias",
  run: (context, { address }) => show(context, address),
});

export const changeAlias: Operation<Alias> = operation({
  route: "PUT /aliases/:address",
  summary: "Replace an alias's destinations",
  role: "owner",
  fields: { address: ADDRESS, destinations: required(DESTINATIONS) },
  returns: "Alias",
  blames: "destinations",
  async run(context, { address, destinations }) {
    await context.change((mail) =>
      aliases.setDestinations(mail, entryAt(mail, address, "alias"), mail.inPrimary(address), destinations),
    );
    return show(context, address);
  },
});

export const setAliasPassword: Operation<Alias> = operation({
  route: "PUT /aliases/:address/password",
  summary: "Let an alias log in, to edit its own destinations",
  role: "postmaster",
  fields: { address: ADDRESS, password: required(secret("The new password")), current: CONFIRMATION },
  returns: "Alias",
  blames: "password",
  async run(context, { address, password, current }) {
    const entry = entryAt(wholeTree(context.web), address, "alias");
    requireSomeoneElse(context, entry);
    await confirmReset(context, entry, current);
    const userPassword = (await hashNew(context, password)).map(toDisplay);
    await context.changePassword(
      (mail) => entryAt(mail, address, "alias"),
      (mail, alias) => revokeTokens(mail, mail.change(alias, passwordContent(mail, alias, userPassword))),
    );
    return show(context, address);
  },
});

export const deleteAliasPassword: Operation<Alias> = operation({
  route: "DELETE /aliases/:address/password",
  summary: "Take an alias's password away, with its one-time codes and API tokens",
  role: "postmaster",
  fields: { address: ADDRESS },
  returns: "Alias",
  async run(context, { address }) {
    const entry = entryAt(wholeTree(context.web), address, "alias");
    requireSomeoneElse(context, entry);
    await context.changeSecrets(
      (mail) => entryAt(mail, address, "alias"),
      (mail, alias) => {
        // Apart, since each of the two may take a class away.
        const bare = mail.change(alias, { mailtreeOneTimeCodes: undefined, mailtreeApiTokens: undefined });
        mail.change(bare, passwordContent(mail, bare, []));
      },
    );
    return show(context, address);
  },
});

export const deleteAlias: Operation<aliases.AliasInfo> = operation({
  route: "DELETE /aliases/:address",
  summary: "Delete an alias",
  role: "postmaster",
  fields: { address: ADDRESS },
  returns: "Alias",
  run: (context, { address }) =>
    context.change((mail) => entryAt(mail, address, "alias") && aliases.deleteAlias(mail, address, [])),
});

export const addRelocated: Operation<relocated.RelocatedInfo> = operation({
  route: "POST /domains/:domain/relocated",
  summary: "Have mail for an address rejected, with the new address",
  role: "postmaster",
  fields: {
    domain: DOMAIN,
    address: NEW_ADDRESS,
    newAddress: required({
      type: "string",
      about: "Where they are now",
      read: (given: string) => parseAddress(given, "as written"),
    }),
  },
  returns: "Relocated",
  blames: "address",
  creates: true,
  run: (context, { domain, address, newAddress }) =>
    context.change(
      (mail) =>
        domainAt(mail, domain) && relocated.addRelocated(mail, addressIn(domain, address), newAddress),
    ),
});

export const getRelocated: Operation<relocated.RelocatedInfo> = operation({
  route: "GET /relocated/:address",
  summary: "Show a relocated user",
  role: "postmaster",
  fields: { address: ADDRESS },
  returns: "Relocated",
  run: (context, { address }) =>
    context.look((mail) => entryAt(mail, address, "relocated") && relocated.relocatedInfo(mail, address)),
});

export const deleteRelocated: Operation<relocated.RelocatedInfo> = operation({
  route: "DELETE /relocated/:address",
  summary: "Delete a relocated user",
  role: "postmaster",
  fields: { address: ADDRESS },
  returns: "Relocated",
  run: (context, { address }) =>
    context.change((mail) => entryAt(mail, address, "relocated") && relocated.deleteRelocated(mail, address)),
});

export const traceAddress: Operation<Trace> = operation({
  route: "GET /trace/:address",
  summary: "Show where mail for an address goes",
  role: "postmaster",
  fields: { address: ADDRESS },
  returns: "Hop",
  run: (context, { address }) =>
    context.look((mail) => trace(mail, mail.settings, address.text), context.person.administers),
});
