/** Alias domains: other names of a domain. */
import type { AliasDomainInfo } from "../../mail/domains/alias-domains.js";
import * as aliasDomains from "../../mail/domains/alias-domains.js";
import type { DomainInfo } from "../../mail/domains/domains.js";
import type { MailTask } from "../../mail/editor.js";
import { NotFoundError } from "../../mail/mail-error.js";
import type { Context } from "../context.js";
import { DOMAIN, only } from "../fields.js";
import type { Operation } from "../operation.js";
import { operation } from "../operation.js";
import { shape } from "../shapes.js";
import { changingDomain, DOMAIN_SHAPE } from "./domains.js";

const ALIAS_DOMAIN = shape<AliasDomainInfo>("AliasDomain", {
  aliasDomain: "string",
  primary: "string",
  state: "string",
});

const NAME = { ...DOMAIN, about: "The alias domain", label: "Another name", placeholder: "example.net" };
const PRIMARY = { ...DOMAIN, about: "The domain for which it is another name" };

function saying(verb: string): (info: AliasDomainInfo) => string[] {
  return ({ aliasDomain, primary, state }) => [
    `${aliasDomain} ${verb} another name for ${primary}${state === "active" ? "" : `, which is ${state}`}.`,
  ];
}

function nameOf({ domain, state }: DomainInfo, { name }: { readonly name: string }): AliasDomainInfo {
  return { aliasDomain: name, primary: domain, state };
}

/** The routes below a domain answer with that domain, and the commands with the name. */
function changing(context: Context, task: MailTask<AliasDomainInfo>): Promise<DomainInfo> {
  return changingDomain(context, (mail) => mail.requireDomain(task(mail).primary));
}

export const addOtherName: Operation<DomainInfo> = operation({
  summary: "Give a domain another name",
  role: "root",
  fields: { name: NAME, domain: PRIMARY },
  run: (context, { name, domain }) =>
    changing(context, (mail) => {
      // A path that names nothing is "not found", whatever else is wrong with the request.
      if (!context.person.actor.isLocal) mail.requireDomain(domain);
      return aliasDomains.addAliasDomain(mail, name, domain);
    }),
  route: "POST /domains/:domain/alias-domains",
  returns: DOMAIN_SHAPE,
  blames: "name",
  creates: true,
  command: {
    usage: "alias-domain add <name> <domain>",
    examples: ["example.net example.org"],
    json: nameOf,
    show: (domain, input) => saying("is now")(nameOf(domain, input)),
  },
  form: { button: "Add the alias domain", done: () => ({ message: "Added the alias domain" }) },
});

export const getOtherName: Operation<AliasDomainInfo> = operation({
  summary: "Show an alias domain's primary",
  role: "root",
  fields: { name: NAME },
  run: (context, { name }) => context.look((mail) => aliasDomains.aliasDomainInfo(mail, name)),
  route: "GET /alias-domains/:name",
  returns: ALIAS_DOMAIN,
  command: { usage: "alias-domain info <name>", show: saying("is") },
});

export const switchOtherName: Operation<AliasDomainInfo> = operation({
  summary: "Give an alias domain to another domain",
  role: "root",
  fields: { name: NAME, domain: PRIMARY },
  run: (context, { name, domain }) =>
    context.change((mail) => aliasDomains.switchAliasDomain(mail, name, domain)),
  route: "PUT /alias-domains/:name",
  returns: ALIAS_DOMAIN,
  blames: "domain",
  command: { usage: "alias-domain switch <name> <domain>", show: saying("is now") },
});

export const deleteOtherName: Operation<DomainInfo> = operation({
  summary: "Take an alias domain away",
  role: "root",
  fields: { name: NAME, domain: only("web", PRIMARY) },
  run: (context, { name, domain }) =>
    changing(context, (mail) => {
      if (domain !== undefined && mail.requireDomain(domain) !== mail.aliasTargetOf(name))
        throw new NotFoundError(`${name} is not an alias domain of ${domain}`);
      return aliasDomains.deleteAliasDomain(mail, name);
    }),
  route: "DELETE /domains/:domain/alias-domains/:name",
  returns: DOMAIN_SHAPE,
  command: {
    usage: "alias-domain delete <name>",
    json: nameOf,
    show: (domain, input) => saying("is no longer")(nameOf(domain, input)),
  },
  form: {
    button: "Remove",
    ask: ({ name }) => ({
      title: `Remove ${name}?`,
      consequence: "Mail to its addresses is refused from then on.",
      button: "Remove the alias domain",
    }),
    done: () => ({ message: "Removed the alias domain" }),
  },
});
