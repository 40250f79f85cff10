/** An alias as the operations return it, and as the commands print it. */
import type { Address } from "../mail/address.js";
import type { AliasInfo } from "../mail/aliases.js";
import * as aliases from "../mail/aliases.js";
import type { MailEditor, MailTask } from "../mail/editor.js";
import { describeExpiry } from "../mail/expiry.js";
import { PERMITS } from "../mail/lists/permits.js";
import { sheet } from "../text/layout.js";
import type { Entry } from "../tree/entry.js";
import type { Authority, Context } from "./context.js";
import type { LoginInfo } from "./logins/lookup.js";
import { describeLogin } from "./logins/lookup.js";
import { type Shape, shape } from "./shapes.js";

export interface Alias extends AliasInfo, LoginInfo {
  /** Whether the policy service is on, without which `posters` has no effect. */
  readonly postersEnforced: boolean;
  /** Only where mailtree has just made it up. */
  readonly password?: string | undefined;
}

export const ALIAS: Shape = shape<Alias>("Alias", {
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

export function describeAlias(context: Context, mail: MailEditor, address: Address): Alias {
  const info = aliases.aliasInfo(mail, address);
  const login = describeLogin(context, mail, mail.owner(mail.inPrimary(address)) as Entry);
  return { ...info, ...login, postersEnforced: mail.settings.policy !== undefined };
}

export function changingAlias(
  context: Context,
  address: Address,
  task: MailTask<unknown>,
  authority?: Authority,
): Promise<Alias> {
  return context.changeAndLook(task, (mail) => describeAlias(context, mail, address), authority);
}

export function showAlias(alias: AliasInfo & Partial<Alias>): string[] {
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
