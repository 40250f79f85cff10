/** The directives of a slapd.conf that are settings under another name. */
import { InputError, quote } from "../ldap/input-error.js";
import type { SettingName } from "./setting-table.js";
import type { Given } from "./settings.js";
import { onlyWord, type SlapdConf, type Statement } from "./slapd-conf.js";

const PLAIN: ReadonlyMap<string, SettingName> = new Map([
  ["password-hash", "passwords.scheme"],
  ["sockbuf_max_incoming", "limits.anonymous_request_size"],
  ["sockbuf_max_incoming_auth", "limits.request_size"],
  ["tlscacertificatefile", "tls.ca"],
  ["tlscertificatefile", "tls.certificate"],
  ["tlscertificatekeyfile", "tls.key"],
]);

const LIMITS: ReadonlyMap<string, SettingName> = new Map([
  ["idletimeout", "limits.idle_timeout"],
  ["sizelimit", "limits.search_results"],
  ["timelimit", "limits.search_time"],
]);

function translate(statement: Statement): Given[] {
  const { name: label, place, words } = statement;
  const given = (name: SettingName, text: string): Given => ({ name, text, label, place });
  const plain = PLAIN.get(label);
  if (plain) return [given(plain, onlyWord(statement).text)];
  const limit = LIMITS.get(label);
  if (limit) return [given(limit, onlyWord(statement).text.replace(/^(?:0|-1|none)$/i, "unlimited"))];
  if (label === "tlsprotocolmin") {
    return [given("tls.min_version", Number(onlyWord(statement).text) >= 3.4 ? "TLSv1.3" : "TLSv1.2")];
  }
  if (label !== "allow") return [];
  return words.map((word) => {
    if (word.text.toLowerCase() === "bind_v2") return given("ldap.allow_v2", "yes");
    throw new InputError(`${quote(`allow ${word.text}`)} is not supported`, word);
  });
}

export function settingsIn({ global, database, legacy }: SlapdConf): Given[] {
  const version: Given[] = [
    { name: "ldap.allow_v2", text: "yes", label: "database" },
    { name: "directory.entry_rules", text: "openldap-2.0", label: "database" },
  ];
  return [...(legacy ? version : []), ...[...global, ...database].flatMap(translate)];
}
