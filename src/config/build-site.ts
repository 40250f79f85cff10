/** Turns a slapd.conf and the settings into the site that the directory serves. */

import { compileRules, Policy } from "../access/policy.js";
import type { Word } from "../access/words.js";
import { hostingName } from "../directory/base-entries.js";
import type { Policies, Site } from "../directory/site.js";
import { hostingOf } from "../mail/hosting.js";
import { listUpkeep } from "../mail/lists/upkeep.js";
import { renamedMailboxes } from "../mail/renames/over-ldap.js";
import { adminRules } from "../mail/tenants/admin-rules.js";
import { privateNotes, widerPasswords } from "../mail/tenants/hidden-values.js";
import { privateLimits } from "../mail/tenants/lists.js";
import { OWN_EXPIRY } from "../mail/tenants/own-expiry.js";
import { tenantRules } from "../mail/tenants/rules.js";
import { privateAbsences, privateScripts } from "../mail/tenants/vacation.js";
import { whyUnverifiable } from "../passwords/schemes/all.js";
import { isAtOrBelow, type Name } from "../schema/name.js";
import type { Schema } from "../schema/schema.js";
import { fromText } from "../text/bytes.js";
import { InputError, type Warn } from "../text/input-error.js";
import { mailSettingsOf } from "./mail.js";
import type { Settings } from "./setting-table.js";
import { admissionOf } from "./slapd/admission.js";
import { indexesOf } from "./slapd/indexes.js";
import { searchLimitsOf } from "./slapd/limits.js";
import { overlaysOf } from "./slapd/overlays.js";
import type { SlapdConf } from "./slapd/slapd-conf.js";
import { isOn, lastWord, named, onlyWord, requireName } from "./slapd/statement.js";

function single({ database }: SlapdConf, name: string): Word | undefined {
  const [first, second] = named(database, name);
  if (first && second)
    throw new InputError(`"${name}" is already given on line ${first.place.line}`, second.place);
  return first && onlyWord(first);
}

function suffixOf(conf: SlapdConf, schema: Schema): Name {
  const word = single(conf, "suffix");
  if (!word) throw new InputError('this database has no "suffix"', conf.database[0].place);
  return requireName("suffix", word.text, schema, word);
}

function rootOf(
  conf: SlapdConf,
  suffix: Name,
  schema: Schema,
  warn: Warn,
): Pick<Site, "rootName" | "rootPassword"> {
  const dn = single(conf, "rootdn");
  const rootName = dn && requireName("rootdn", dn.text, schema, dn);
  const password = single(conf, "rootpw");
  if (!password) return { rootName, rootPassword: undefined };
  if (!rootName || !isAtOrBelow(rootName.key, suffix.key)) {
    throw new InputError('"rootpw" needs a "rootdn" under the suffix', password);
  }
  const rootPassword = fromText(password.text);
  const fault = whyUnverifiable(rootPassword);
  if (fault) warn(`no password will match this "rootpw": ${fault}`, password);
  return { rootName, rootPassword };
}

export function policiesOf(conf: SlapdConf, schema: Schema, warn: Warn): Policies {
  const own = compileRules(named(conf.database, "access"), schema, conf.legacy, warn);
  const global = compileRules(named(conf.global, "access"), schema, conf.legacy, warn);
  return { policy: new Policy([...own, ...global]), globalPolicy: new Policy(global) };
}

export function buildSite(conf: SlapdConf, schema: Schema, settings: Settings, warn: Warn): Site {
  const suffix = suffixOf(conf, schema);
  const root = rootOf(conf, suffix, schema, warn);
  const hosting = hostingName({ schema, suffix });
  const overlays = overlaysOf(conf.database, { schema, suffix, ...root });
  overlays.push(adminRules(hosting), OWN_EXPIRY, renamedMailboxes(hosting), listUpkeep(hosting));
  if (settings["access.tenant_rules"])
    overlays.push(tenantRules(hosting, settings["storage.base"], root.rootName));
  const hiddenValues = [
    privateLimits(schema, hosting),
    widerPasswords(schema, hosting, root.rootName, settings["access.tenant_rules"]),
    privateAbsences(schema, hosting),
    privateScripts({ schema, suffix }),
    ...(settings["access.private_notes"] ? [privateNotes(schema, hosting)] : []),
  ];
  const base = lastWord(conf.global, "defaultsearchbase");
  return {
    schema,
    suffix,
    ...root,
    ...policiesOf(conf, schema, warn),
    ...searchLimitsOf(conf, { schema, suffix }, settings, warn),
    hosting: hostingOf(schema, hosting, {
      refusesInactive: settings["access.refuse_inactive"],
      refusesLoops: settings["aliases.refuse_ldap_loops"],
      refusesRenames: settings["access.refuse_ldap_renames"],
      routing: mailSettingsOf(settings),
    }),
    passwordPolicy: {
      hashClearText: settings["passwords.hash_clear_text"],
      forTenants: settings["access.tenant_rules"],
      rehash: settings["passwords.rehash"],
      minLength: settings["passwords.min_length"],
      refusesCommon: settings["passwords.refuse_common"],
      generatedLength: Math.max(settings["passwords.generated_length"], settings["passwords.min_length"]),
      generates: settings["passwords.generate"],
    },
    throttle: {
      coversLdap: settings["throttle.ldap"],
      tries: settings["throttle.tries"],
      firstMs: 1000 * settings["throttle.first_lock"],
      longestMs: 1000 * settings["throttle.longest_lock"],
    },
    auditRetention: settings["audit.retention"],
    admission: admissionOf(conf),
    overlays,
    hiddenValues: new Map(hiddenValues.flatMap((rule) => rule.types.map((type) => [type, rule]))),
    addContentAcl: isOn([...conf.global, ...conf.database], "add_content_acl"),
    defaultBase: base && requireName("defaultsearchbase", base.text, schema, base),
    indexes: indexesOf(conf, schema, overlays),
    entryRules: settings["directory.entry_rules"],
    passwordSchemes: settings["passwords.scheme"],
    cryptFormat: settings["passwords.crypt_salt_format"],
    allowV2: settings["ldap.allow_v2"],
    offersTls: settings["tls.certificate"] !== undefined,
    startsWithBase: settings["directory.slapd_conf"] === undefined,
  };
}
