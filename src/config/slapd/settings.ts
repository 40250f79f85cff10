/** The directives of a slapd.conf that are settings under another name. */

import type { SettingName } from "../setting-table.js";
import type { Given } from "../settings.js";
import { defaultLimitsOf } from "./limits.js";
import type { SlapdConf } from "./slapd-conf.js";
import { onlyWord, type Statement, someWords } from "./statement.js";

const PLAIN: ReadonlyMap<string, SettingName> = new Map([
  ["password-crypt-salt-format", "passwords.crypt_salt_format"],
  ["sockbuf_max_incoming", "limits.anonymous_request_size"],
  ["sockbuf_max_incoming_auth", "limits.request_size"],
  ["tlscacertificatefile", "tls.ca"],
  ["tlscertificatefile", "tls.certificate"],
  ["tlscertificatekeyfile", "tls.key"],
]);

function translate(statement: Statement): Given[] {
  const { name: label, place, words } = statement;
  const given = (name: SettingName, text: string): Given[] => [{ name, text, label, place }];
  const plain = PLAIN.get(label);
  if (plain) return given(plain, onlyWord(statement).text);
  switch (label) {
    case "allow":
      return words.some(({ text }) => text.toLowerCase() === "bind_v2") ? given("ldap.allow_v2", "yes") : [];
    case "idletimeout":
      return given("limits.idle_timeout", onlyWord(statement).text.replace(/^0$/, "unlimited"));
    case "password-hash":
      return given(
        "passwords.scheme",
        someWords(statement)
          .map(({ text }) => text)
          .join(" "),
      );
    case "tlsprotocolmin":
      return given("tls.min_version", Number(onlyWord(statement).text) >= 3.4 ? "TLSv1.3" : "TLSv1.2");
    default:
      return [];
  }
}

export function settingsIn(conf: SlapdConf): Given[] {
  const derived = (name: SettingName, value: string | number): Given => ({
    name,
    text: value === Infinity ? "unlimited" : String(value),
    label: name,
  });
  const { size, time } = defaultLimitsOf(conf, () => {});
  return [
    derived("limits.search_results", size.soft),
    derived("limits.search_time", Math.max(time.soft, 1)),
    ...(conf.legacy
      ? [derived("ldap.allow_v2", "yes"), derived("directory.entry_rules", "openldap-2.0")]
      : []),
    ...conf.global.flatMap(translate),
  ];
}
