/** `mailtree domain …` and `mailtree alias-domain …`. */

import { boolean } from "../config/setting-types.js";
import { parseDomain } from "../mail/address.js";
import * as aliasDomains from "../mail/alias-domains.js";
import * as domains from "../mail/domains.js";
import { parseCount } from "../mail/quota.js";
import { parseText } from "../mail/values.js";
import { InputError } from "../text/input-error.js";
import { administer, type PlanOptions, readOption, readPlan, showPlan, yesOrNo } from "./admin.js";
import { type Options, UsageError } from "./options.js";
import { printResult, sheet } from "./output.js";

export interface DomainOptions extends Options, PlanOptions {
  readonly note?: string;
  readonly active?: string;
  readonly editAccounts?: string;
  readonly editPostmasters?: string;
  readonly maxAccounts?: string;
  readonly force?: boolean;
}

function changeOf(options: DomainOptions): domains.DomainChange {
  return {
    ...readPlan(options, (): never => {
      throw new InputError('only an account can have the value "domain"');
    }),
    note: readOption("--note", options.note, parseText),
    active: readOption("--active", options.active, boolean),
    editAccounts: readOption("--edit-accounts", options.editAccounts, boolean),
    editPostmasters: readOption("--edit-postmasters", options.editPostmasters, boolean),
    maxAccounts: readOption("--max-accounts", options.maxAccounts, parseCount),
  };
}

function describe(info: domains.DomainInfo): string[] {
  const { quota, messages, services, transport } = showPlan(info);
  return sheet(info.domain, {
    State: info.state,
    Note: info.note,
    Accounts: `${info.accounts}${info.maxAccounts > 0 ? ` of at most ${info.maxAccounts}` : ""}`,
    Aliases: String(info.aliases),
    Relocated: info.relocated > 0 ? String(info.relocated) : "",
    "Catch-all": info.catchAll,
    "Alias domains": info.aliasDomains,
    Quota: quota,
    Messages: messages,
    Services: services,
    Transport: transport,
    Postmasters: info.postmasters,
    "Edit accounts": yesOrNo(info.editAccounts),
    "Edit postmasters": yesOrNo(info.editPostmasters),
    DN: info.dn,
  });
}

export async function add(given: string, options: DomainOptions): Promise<void> {
  const [name, change] = [parseDomain(given), changeOf(options)];
  const info = await administer(options, (admin) =>
    admin.change((mail) => domains.domainInfo(mail, domains.addDomain(mail, name, change))),
  );
  printResult(options.json, info, [
    `Added the domain ${name}, with postmaster@ and abuse@. Next: mailtree user add NAME@${name}`,
  ]);
}

export async function info(given: string, options: Options): Promise<void> {
  const name = parseDomain(given);
  const found = await administer(options, (admin) =>
    admin.look((mail) => domains.domainInfo(mail, mail.primaryOf(name) ?? mail.requireDomain(name))),
  );
  printResult(options.json, found, describe(found));
}

export async function set(given: string, options: DomainOptions): Promise<void> {
  const [name, change] = [parseDomain(given), changeOf(options)];
  if (Object.values(change).every((value) => value === undefined))
    throw new UsageError('nothing to change; see "mailtree domain set --help"');
  const found = await administer(options, (admin) =>
    admin.change((mail) => domains.domainInfo(mail, domains.changeDomain(mail, name, change))),
  );
  printResult(options.json, found, describe(found));
}

export async function remove(given: string, options: DomainOptions): Promise<void> {
  const name = parseDomain(given);
  const found = await administer(options, (admin) =>
    admin.change((mail) =>
      domains.domainInfo(mail, domains.deleteDomain(mail, name, options.force === true)),
    ),
  );
  printResult(options.json, found, [
    `Deleted the domain ${name}. Until "mailtree purge", "mailtree domain restore ${name}" brings it back.`,
    "Mail that your users and aliases send to it now goes to its MX, as for any other domain.",
  ]);
}

export async function restore(given: string, options: Options): Promise<void> {
  const name = parseDomain(given);
  const found = await administer(options, (admin) =>
    admin.change((mail) => domains.domainInfo(mail, domains.restoreDomain(mail, name))),
  );
  printResult(options.json, found, [`Restored the domain ${name}.`]);
}

function printAlias(options: Options, found: aliasDomains.AliasDomainInfo, verb: string): void {
  printResult(options.json, found, [
    `${found.aliasDomain} ${verb} another name for ${found.primary}${found.state === "active" ? "" : `, which is ${found.state}`}.`,
  ]);
}

export async function addAlias(alias: string, primary: string, options: Options): Promise<void> {
  const names = [parseDomain(alias), parseDomain(primary)] as const;
  printAlias(
    options,
    await administer(options, (admin) => admin.change((mail) => aliasDomains.addAliasDomain(mail, ...names))),
    "is now",
  );
}

export async function switchAlias(alias: string, primary: string, options: Options): Promise<void> {
  const names = [parseDomain(alias), parseDomain(primary)] as const;
  printAlias(
    options,
    await administer(options, (admin) =>
      admin.change((mail) => aliasDomains.switchAliasDomain(mail, ...names)),
    ),
    "is now",
  );
}

export async function removeAlias(alias: string, options: Options): Promise<void> {
  const name = parseDomain(alias);
  printAlias(
    options,
    await administer(options, (admin) => admin.change((mail) => aliasDomains.deleteAliasDomain(mail, name))),
    "is no longer",
  );
}

export async function aliasInfo(alias: string, options: Options): Promise<void> {
  const name = parseDomain(alias);
  printAlias(
    options,
    await administer(options, (admin) => admin.look((mail) => aliasDomains.aliasDomainInfo(mail, name))),
    "is",
  );
}
