/** Renames a domain. */

import { domainInfo } from "../../mail/domains/domains.js";
import { MailError } from "../../mail/mail-error.js";
import type { MailTree } from "../../mail/mail-tree.js";
import * as renames from "../../mail/renames/domain.js";
import type { Entry } from "../../tree/entry.js";
import type { Context } from "../context.js";
import { DOMAIN_SHAPE, type Domain } from "../domain-view.js";
import { DOMAIN, flag } from "../fields.js";
import { type Operation, operation } from "../operation.js";

/** Lookups wait while the server runs a task, and each entry takes nearly a millisecond. */
const MAX_IN_SERVER = 5000;

export function requireSmallOrLocal({ person }: Context, mail: MailTree, domain: Entry): void {
  if (!person.actor.isLocal && mail.below(domain).length > MAX_IN_SERVER)
    throw new MailError(
      `${mail.domainNameOf(domain)} has more than ${MAX_IN_SERVER} addresses, so the server would keep mail waiting; use the command "mailtree domain rename"`,
    );
}

export const renameDomain: Operation<Domain> = operation({
  summary: "Give a domain and all its addresses another name; the old one becomes an alias domain",
  role: "root",
  fields: {
    domain: DOMAIN,
    newName: { ...DOMAIN, about: "The new name", label: "New name" },
    moved: flag("You have moved the domain's folder to the new name"),
  },
  run: (context, { domain, newName, moved }) =>
    context.change((mail) => {
      requireSmallOrLocal(context, mail, mail.requireDomain(domain));
      return domainInfo(mail, renames.renameDomain(mail, domain, newName, { moved }));
    }),
  route: "POST /domains/:domain/rename",
  returns: DOMAIN_SHAPE,
  blames: "newName",
  command: {
    usage: "domain rename <domain> <new-name>",
    examples: ["example.org example.com"],
    show: ({ domain }, { domain: old }) => [
      `Renamed ${old} to ${domain}.`,
      `${old} is now an alias domain of it, so the old addresses and logins go on working.`,
    ],
  },
  form: {
    button: "Rename the domain",
    done: ({ domain }) => ({ message: `Renamed the domain to ${domain}`, to: ["domains", domain] }),
  },
});
