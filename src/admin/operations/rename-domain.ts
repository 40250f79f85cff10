/** Renames a domain. */

import { domainInfo } from "../../mail/domains/domains.js";
import { MailError } from "../../mail/mail-error.js";
import * as renames from "../../mail/renames/domain.js";
import { DOMAIN_SHAPE, type Domain } from "../domain-view.js";
import { DOMAIN, flag } from "../fields.js";
import { type Operation, operation } from "../operation.js";

/** Lookups wait while the server runs a task, and each entry takes nearly a millisecond. */
const MAX_IN_SERVER = 5000;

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
      if (!context.person.actor.isLocal && mail.below(mail.requireDomain(domain)).length > MAX_IN_SERVER)
        throw new MailError(
          `${domain} has more than ${MAX_IN_SERVER} addresses, so the server would keep mail waiting; use the command "mailtree domain rename"`,
        );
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
