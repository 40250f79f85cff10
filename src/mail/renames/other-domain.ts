/** What changes for an account that moves to another domain. */
import type { Entry } from "../../tree/entry.js";
import { recoveryScopeOf, setRecovery } from "../credentials/recovery.js";
import type { Content, MailEditor } from "../editor.js";
import { ACCOUNT_MAILBOX_ATTRIBUTES, mailboxContent } from "../mailbox-settings.js";
import { formatSize } from "../quota.js";
import { administeredBy } from "../tenants/roles.js";

/** Whoever chose it can get the password, so a postmaster's choice does not follow the account out of their reach. */
export function endForeignRecovery(mail: MailEditor, account: Entry, domain: string): void {
  const scope = recoveryScopeOf(mail.asRoot(), account);
  if (!scope || scope.includes(domain)) return;
  setRecovery(mail, account, "", undefined);
  mail.warnings.push("its recovery address, which a postmaster had set, has been removed");
}

/**
 * It inherits quota and services from the new domain. The transport says which machine has the mail, so an
 * inherited one that would change becomes the account's own.
 */
export function contentInOtherDomain(mail: MailEditor, entry: Entry, domain: Entry): Content {
  const root = mail.asRoot();
  const name = root.domainNameOf(domain);
  const warn = (message: string): number => mail.warnings.push(message);
  if (!root.flag(domain, "active")) warn(`${name} is inactive, so the new address gets no mail`);
  for (const other of administeredBy(root, entry.key).filter((one) => one !== name))
    warn(`it stays a postmaster of ${other}`);
  if (root.kindOf(entry) !== "account") return {};
  if (root.flag(domain, "backupMx")) warn(`${name} is a backup MX, so its mail is relayed to another server`);
  const [own, were, are] = [
    root.ownMailboxSettings(entry),
    root.mailboxSettingsOf(entry),
    root.mailboxSettingsOf(domain),
  ];
  const shown = {
    quota: `quota is now that of ${name}: ${are.quota ? formatSize(are.quota) : "unlimited"}`,
    messages: `limit on messages is now that of ${name}: ${are.messages || "unlimited"}`,
    services: `services are now those of ${name}: ${are.services.join(", ") || "none"}`,
  };
  for (const part of ["quota", "messages", "services"] as const)
    if (own[part] === undefined && String(were[part]) !== String(are[part])) warn(`its ${shown[part]}`);
  if (own.transport !== undefined || were.transport === are.transport) return {};
  warn(`${name} has another transport, so the account keeps its old one, which leads to its mail`);
  return mailboxContent(root, entry, ACCOUNT_MAILBOX_ATTRIBUTES, { transport: were.transport });
}
