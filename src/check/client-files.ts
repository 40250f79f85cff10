/**
 * Says what writing a client's files anew would mend. It goes by the files where it finds them, and else by
 * the store.
 */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Site } from "../directory/site.js";
import { CLIENT_NAMES, CLIENTS, type Client, plainDn } from "../mail/clients/client.js";
import { POSTFIX_MAPS } from "../mail/clients/postfix.js";
import {
  currentRevision,
  FIRST_REVISION,
  mendedSince,
  revisionIn,
  writtenIn,
} from "../mail/clients/revisions.js";
import { serviceName } from "../mail/clients/service-accounts.js";
import type { MailTree } from "../mail/mail-tree.js";
import { isEarlierSite, type SiteMetadata } from "../store/store.js";
import { InputError, systemCause, systemCode } from "../text/input-error.js";
import type { Entry } from "../tree/entry.js";
import type { Finding } from "./finding.js";
import { checkLeftovers } from "./leftovers.js";

/** The files that name the base of their searches. */
const FILES: Readonly<Record<Client, readonly string[]>> = {
  postfix: Object.keys(POSTFIX_MAPS).map((name) => `${name}.cf`),
  dovecot: ["dovecot-ldap.conf.ext", "dovecot-ldap-users.conf.ext", "dovecot-2.4.conf"],
  saslauthd: ["saslauthd.conf"],
  courier: ["authldaprc"],
  roundcube: ["config.inc.php"],
};

export interface Clues {
  readonly metadata: SiteMetadata;
  readonly isOpen: boolean;
  /** Given on the command line. */
  readonly folders: readonly string[];
}

interface Copy {
  readonly revision: number;
  /** Undefined if only the store tells of it. */
  readonly folder?: string;
}

/** Those that the docs and the web admin suggest. */
function usualFolders(client: Client): string[] {
  return [`/etc/${client}/mailtree`, `/etc/${client}`, "/etc/mailtree"];
}

/** A folder that nobody asked about may well be closed to whoever runs the check. */
function textOf(path: string, wasAskedFor: boolean): string {
  try {
    return readFileSync(path, "utf8");
  } catch (error) {
    if (!wasAskedFor || systemCode(error) === "ENOENT") return "";
    throw new InputError(`--client-files: cannot read ${path}: ${systemCause(error)}`);
  }
}

/** A folder is as old as its oldest file. */
function copiesIn(folders: readonly string[], client: Client, base: string, wasAskedFor: boolean): Copy[] {
  return [...new Set(folders)].flatMap((folder) => {
    const texts = FILES[client].map((name) => textOf(join(folder, name), wasAskedFor));
    const revisions = texts.flatMap((text) => revisionIn(text) ?? []);
    const isOfThisSite = texts.some((text) => text.includes(base));
    return revisions.length > 0 && (wasAskedFor || isOfThisSite)
      ? { folder, revision: Math.min(...revisions) }
      : [];
  });
}

/** mailtree 0.1.0 kept no record, so its sites are taken to use the files that most do. */
function mayUseFirstRevision(
  site: Site,
  mail: MailTree,
  client: Client,
  { metadata, isOpen }: Clues,
): boolean {
  if (!isEarlierSite(metadata) || mail.domains().length === 0) return false;
  if (mail.tree.find(serviceName(site, client).key)) return true;
  return isOpen && (client === "postfix" || client === "dovecot");
}

function copiesOf(site: Site, mail: MailTree, client: Client, clues: Clues): Copy[] {
  const base = plainDn(mail.base);
  const named = copiesIn(clues.folders, client, base, true);
  if (named.length > 0) return named;
  const written = writtenIn(clues.metadata)[client];
  const found = copiesIn(
    [...usualFolders(client), ...(written ? [written.folder] : [])],
    client,
    base,
    false,
  );
  if (found.length > 0) return found;
  if (written) return [{ revision: written.revision }];
  return mayUseFirstRevision(site, mail, client, clues) ? [{ revision: FIRST_REVISION }] : [];
}

/** Whether the folder has files of an earlier revision for the client. */
export function hasOldFiles(folder: string, client: Client): boolean {
  return copiesIn([folder], client, "", false).some(({ revision }) => revision < currentRevision(client));
}

/** Of the files that `check` would find by itself. Infinity if there are none. */
export function oldestRevision(site: Site, mail: MailTree, client: Client, metadata: SiteMetadata): number {
  const copies = copiesOf(site, mail, client, { metadata, isOpen: false, folders: [] });
  return Math.min(...copies.map(({ revision }) => revision));
}

function outdated(client: Client, { revision, folder }: Copy): Finding {
  const name = CLIENT_NAMES[client];
  const state = folder
    ? `${name}'s files in ${folder} are out of date`
    : `if ${name} uses files that an earlier mailtree wrote for this site, they are out of date`;
  const command = `mailtree client-config ${client} --out ${folder ?? "FOLDER"}`;
  return {
    kind: "client-files",
    message: `${state}. Follow docs/upgrading.md, which has you run "${command}", to mend this: ${mendedSince(client, revision).join("; ")}`,
  };
}

export function checkClientFiles(
  site: Site,
  mail: MailTree,
  entries: readonly Entry[],
  clues: Clues,
): Finding[] {
  for (const folder of clues.folders)
    if (CLIENTS.every((client) => copiesIn([folder], client, "", true).length === 0))
      throw new InputError(`--client-files: ${folder} has no file that "mailtree client-config" wrote`);
  return CLIENTS.flatMap((client) => {
    const copies = copiesOf(site, mail, client, clues);
    const old = copies.filter(({ revision }) => revision < currentRevision(client));
    const isUpgraded = client === "dovecot" && copies.length > 0 && old.length === 0;
    return isUpgraded ? checkLeftovers(mail, entries) : old.map((copy) => outdated(client, copy));
  });
}
