/** The settings that mail administration goes by. */
import type { MailSettings } from "../mail/editor.js";
import type { PolicySettings } from "../mail/routing/policy.js";
import type { Storage } from "../mail/storage/maildir.js";
import type { Settings } from "./setting-table.js";

function policySettingsOf(settings: Settings): PolicySettings | undefined {
  const listen = settings["policy.listen"];
  if (!listen) return undefined;
  const usual = { host: "127.0.0.1", port: listen.port + (listen.port < 65_535 ? 1 : -1) };
  return { listen, quotaStatus: settings["policy.quota_status"] ?? usual };
}

export function mailSettingsOf(settings: Settings): MailSettings {
  return {
    mailRoot: settings["storage.base"],
    newDomainKind: settings["domains.kind"],
    newDomainMailbox: {
      quota: settings["domains.quota"],
      messages: settings["domains.messages"],
      services: settings["domains.services"],
      transport: settings["domains.transport"],
    },
    expansionLimit: settings["aliases.expansion_limit"],
    postmaster: settings["aliases.postmaster"],
    myorigin: settings["postfix.myorigin"],
    hostname: settings["mail.hostname"],
    dns: { servers: settings["dns.servers"], dkimSelector: settings["dns.dkim_selector"] },
    policy: policySettingsOf(settings),
    postmasterAccount: settings["domains.postmaster_account"],
    ownSieveBefore: settings["dovecot.own_sieve_before"],
    storage: storageOf(settings),
  };
}

export function storageOf(settings: Settings): Storage {
  return {
    root: settings["storage.base"],
    owner: settings["storage.owner"],
    mode: settings["storage.mode"],
    domainMode: settings["storage.domain_mode"] ?? settings["storage.mode"],
    mailboxRoot: settings["storage.mailbox_root"],
    subscribe: settings["storage.subscribe"],
    folders: settings["storage.folders"],
    format: settings["storage.format"],
    byAddress: settings["storage.by_address"],
  };
}
