/** Who may see an absence, and what a tenant may store as one. */
import type { HiddenValues, Site } from "../../directory/site.js";
import type { Name } from "../../schema/name.js";
import type { Schema } from "../../schema/schema.js";
import { toDisplay } from "../../text/bytes.js";
import { SCRIPT_ATTRIBUTES } from "../clients/dovecot-sieve.js";
import { GRANTS, serviceName } from "../clients/service-accounts.js";
import { MailError } from "../mail-error.js";
import {
  parseDay,
  parseMessage,
  parseSubject,
  requireInOrder,
  vacationContent,
  vacationOf,
} from "../vacation.js";
import { privateNotes } from "./hidden-values.js";
import { changesTo, refuse, type Write } from "./write.js";

const ATTRIBUTES = Object.keys(vacationContent(null));
const PARSERS: Readonly<Record<string, (text: string) => string>> = {
  mailtreeVacationSubject: parseSubject,
  mailtreeVacationMessage: parseMessage,
  mailtreeVacationFrom: parseDay,
  mailtreeVacationUntil: parseDay,
};

/** It holds on every site, since most sites' own rules let anyone read an attribute that they do not name. */
export function privateAbsences(schema: Schema, base: Name): HiddenValues {
  const notes = privateNotes(schema, base);
  return {
    types: ATTRIBUTES.flatMap((name) => schema.attributeType(name)?.family ?? []),
    cause: "an absence is for its owner and the postmasters of the domain",
    hides: (tree, actor, entry) => entry.key !== actor.name.key && notes.hides(tree, actor, entry),
  };
}

/** Not even the owner reads the script, since it names other tenants' aliases for the account. */
export function privateScripts(site: Pick<Site, "schema" | "suffix">): HiddenValues {
  const { key } = serviceName(site, "dovecot");
  const grant = site.schema.systemType("mailtreeGrant");
  return {
    types: SCRIPT_ATTRIBUTES.map((name) => site.schema.systemType(name)),
    cause: 'it is for the service account that "mailtree client-config dovecot" makes',
    hides: (tree, actor) =>
      actor.name.key !== key ||
      !tree
        .find(key)
        ?.values(grant)
        .some((value) => value === GRANTS.dovecot),
  };
}

/** What `user vacation set` refuses. Only new values are judged, so that any imported text can be switched off. */
export function checkVacation(write: Write): void {
  const { mail, entry } = write;
  const changes = changesTo(write, ATTRIBUTES);
  if (changes.length === 0) return;
  const additions = changes.filter(({ added }) => added.length > 0);
  if (additions.length > 0 && mail.kindOf(entry) !== "account")
    refuse("only an account may have an out-of-office reply");
  const vacation = vacationOf(mail, entry);
  try {
    for (const { attribute, added } of additions) {
      if (attribute.options !== "") refuse(`${attribute.type.name} cannot have an option`);
      for (const value of added) PARSERS[attribute.type.name]?.(toDisplay(value));
    }
    if (vacation && additions.length > 0) requireInOrder(vacation);
  } catch (error) {
    if (error instanceof MailError) refuse(error.message);
    throw error;
  }
  if (vacation?.active && !(vacation.subject && vacation.message))
    refuse("an out-of-office reply that is switched on needs a subject and a message");
}
