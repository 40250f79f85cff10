/** The settings that mail administration goes by. */
import type { MailSettings } from "../mail/editor.js";
import type { Storage } from "../mail/maildir.js";
import type { Settings } from "./setting-table.js";

export function mailSettingsOf(settings: Settings): MailSettings {
  return {
    mailRoot: settings["storage.base"],
    newDomainKind: settings["domains.kind"],
    newDomainPlan: {
      quota: settings["domains.quota"],
      messages: settings["domains.messages"],
      services: settings["domains.services"],
      transport: settings["domains.transport"],
    },
    expansionLimit: settings["aliases.expansion_limit"],
  };
}

export function storageOf(settings: Settings): Storage {
  return {
    root: settings["storage.base"],
    owner: settings["storage.owner"],
    mode: settings["storage.mode"],
    folders: settings["storage.folders"],
    format: settings["storage.format"],
  };
}
