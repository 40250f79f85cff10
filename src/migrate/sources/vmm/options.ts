/** The options of a vmm.cfg by their types, with the defaults of vmm 0.7 for those that the file leaves out. */
import { InputError, quote } from "../../../text/input-error.js";
import type { VmmCfg } from "./cfg-file.js";

const DEFAULTS = {
  "account.directory_mode": "448",
  "account.password_length": "8",
  "account.random_password": "false",
  "domain.auto_postmaster": "true",
  "domain.directory_mode": "504",
  "domain.imap": "true",
  "domain.pop3": "true",
  "domain.quota_bytes": "0",
  "domain.quota_messages": "0",
  "domain.sieve": "true",
  "domain.smtp": "true",
  "domain.transport": "lmtp:unix:private/dovecot-lmtp",
  "mailbox.folders": "Drafts:Sent:Templates:Trash",
  "mailbox.format": "maildir",
  "mailbox.root": "Maildir",
  "mailbox.subscribe": "true",
  "misc.base_directory": "/srv/mail",
  "misc.crypt_blowfish_rounds": "5",
  "misc.crypt_sha256_rounds": "5000",
  "misc.crypt_sha512_rounds": "5000",
  "misc.password_scheme": "CRAM-MD5",
};

export type OptionName = keyof typeof DEFAULTS;

export function hasCounterpart(name: string): boolean {
  return Object.hasOwn(DEFAULTS, name);
}

/** vmm 0.6 ran on Python 2, which ends a value at " ;". */
export function textOf({ options }: VmmCfg, name: OptionName): string {
  return (options.get(name)?.text ?? DEFAULTS[name]).replace(/\s+;.*/, "");
}

function matching(cfg: VmmCfg, name: OptionName, pattern: RegExp, expected: string): string {
  const text = textOf(cfg, name);
  if (pattern.test(text)) return text;
  throw new InputError(`${name} is ${quote(text)}; expected ${expected}`, cfg.options.get(name)?.place);
}

export function booleanOf(cfg: VmmCfg, name: OptionName): boolean {
  return /^(?:1|yes|true|on)$/i.test(
    matching(cfg, name, /^(?:1|yes|true|on|0|no|false|off)$/i, "true or false"),
  );
}

/** In decimal, whatever zeros it begins with. */
export function numberOf(cfg: VmmCfg, name: OptionName): number {
  return Number(matching(cfg, name, /^\d{1,15}$/, "a whole number"));
}

export function sizeOf(cfg: VmmCfg, name: OptionName): string {
  return matching(cfg, name, /^\d+ *[bkmg]?$/i, "a size such as 500M").replaceAll(" ", "");
}
