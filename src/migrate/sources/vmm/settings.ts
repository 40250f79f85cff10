/**
 * vmm.cfg as mailtree's settings. All of them are for domains, accounts and passwords made from now on: an imported
 * account has its own path, format and owner. A value that vmm takes and mailtree does not gets a remark.
 */
import { checkSetting } from "../../../config/settings.js";
import { SERVICES, storeServices } from "../../../mail/values.js";
import { InputError } from "../../../text/input-error.js";
import type { OldSite } from "../../old-site.js";
import type { VmmCfg } from "./cfg-file.js";
import { booleanOf, hasCounterpart, numberOf, type OptionName, sizeOf, textOf } from "./options.js";
import { writtenScheme } from "./password-scheme.js";
import { transportFor } from "./transport.js";

/** vmm takes any shorter length for this one. */
const SHORTEST_GENERATED = 8;
const PURGE = 'mailtree keeps the mail of what is deleted until "mailtree purge"';

const WITHOUT_COUNTERPART: Readonly<Record<string, string>> = {
  "account.delete_directory": PURGE,
  "domain.delete_directory": PURGE,
  "domain.force_deletion": "mailtree has no default for that",
  "account.disk_usage": "mailtree has no default for that",
  "misc.dovecot_version": "mailtree writes files for both Dovecot 2.3 and 2.4",
};

type Remarker = (option: string, cause: string) => void;
/** Whether mailtree takes the value. */
type Setter = (option: OptionName, name: string, text: string) => boolean;

function carryPasswords(cfg: VmmCfg, set: Setter, remark: Remarker): void {
  const length = numberOf(cfg, "account.password_length");
  set("account.password_length", "passwords.generated_length", `${Math.max(length, SHORTEST_GENERATED)}`);

  const option = "misc.password_scheme";
  const written = writtenScheme(cfg);
  if (!written) {
    remark(option, "mailtree does not write this scheme, so passwords.scheme stays as it is");
    return;
  }
  if (written.cryptFormat && !set(option, "passwords.crypt_salt_format", written.cryptFormat)) return;
  set(option, "passwords.scheme", written.scheme);
  if (written.isStrong) return;
  // Else each login would replace a strong hash with a weak one.
  set(option, "passwords.rehash", "no");
  remark(
    option,
    "the scheme is weak, so passwords.rehash is off; take both settings out to go over to ARGON2ID",
  );
}

function carryFolders(cfg: VmmCfg, set: Setter, remark: Remarker): void {
  const folders = textOf(cfg, "mailbox.folders")
    .split(":")
    .map((name) => name.trim());
  // With a dbox, vmm takes both signs for a subfolder.
  const kept = folders.filter((name) => name && !name.includes(",")).map((name) => name.replaceAll("/", "."));
  if (folders.some((name) => name.includes(",")))
    remark("mailbox.folders", "a folder with a comma in its name is left out");
  set("mailbox.folders", "storage.folders", kept.join(","));
}

export function carrySettings(cfg: VmmCfg, site: OldSite): void {
  const remark: Remarker = (option, cause) => {
    const line = cfg.options.get(option)?.place.line;
    site.remarks.push({
      origin: line ? `${cfg.file}, line ${line}` : `${cfg.file}, by default`,
      name: option,
      cause,
    });
  };
  const set: Setter = (option, name, text) => {
    try {
      checkSetting({ name, text, label: name });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      remark(option, `it does not come over: ${error.message}`);
      return false;
    }
    site.settings[name] = text;
    return true;
  };
  const carry = (
    option: OptionName,
    name: string,
    read: (cfg: VmmCfg, option: OptionName) => string | number,
  ): boolean => set(option, name, `${read(cfg, option)}`);
  const yesOrNo = (_: VmmCfg, option: OptionName): string => (booleanOf(cfg, option) ? "yes" : "no");
  const carryMode = (option: OptionName, name: string): void => {
    const decimal = numberOf(cfg, option);
    const mode = decimal.toString(8).padStart(4, "0");
    if (/^[02]7..$/.test(mode)) set(option, name, mode);
    else
      remark(
        option,
        `it does not come over: ${decimal} is decimal, so the mode is ${mode}, and not one such as 0700`,
      );
  };

  carry("domain.quota_bytes", "domains.quota", sizeOf);
  carry("domain.quota_messages", "domains.messages", numberOf);
  set(
    "domain.imap",
    "domains.services",
    storeServices(SERVICES.filter((service) => booleanOf(cfg, `domain.${service}`))),
  );
  set("domain.transport", "domains.transport", transportFor(textOf(cfg, "domain.transport")));
  carry("domain.auto_postmaster", "domains.postmaster_account", yesOrNo);
  carry("account.random_password", "passwords.generate", yesOrNo);
  carryPasswords(cfg, set, remark);
  carry("misc.base_directory", "storage.base", textOf);
  carryMode("domain.directory_mode", "storage.domain_mode");
  carryMode("account.directory_mode", "storage.mode");
  carry("mailbox.format", "storage.format", textOf);
  carry("mailbox.root", "storage.mailbox_root", textOf);
  carry("mailbox.subscribe", "storage.subscribe", yesOrNo);
  carryFolders(cfg, set, remark);
  remark(
    "misc.base_directory",
    "new accounts get no uid and gid of their own, so storage.owner must name one owner for their mail",
  );

  for (const option of cfg.options.keys()) {
    // These say where the source is.
    if (hasCounterpart(option) || option.startsWith("database.")) continue;
    const why = option.startsWith("bin.")
      ? "mailtree does not run that program"
      : WITHOUT_COUNTERPART[option];
    remark(option, why ? `it has no counterpart: ${why}` : "it is no option of vmm 0.6 or 0.7");
  }
}
