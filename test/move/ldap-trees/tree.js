/** Builds another system's LDAP tree for a test: its schema, its slapd.conf and its LDIF. */
import { createHash } from "node:crypto";

export const SUFFIX = "dc=old,dc=example";
export const MANAGER = { dn: `cn=Manager,${SUFFIX}`, password: "secret" };

const SYNTAXES = {
  word: "EQUALITY caseIgnoreIA5Match SUBSTR caseIgnoreIA5SubstringsMatch SYNTAX 1.3.6.1.4.1.1466.115.121.1.26",
  exact: "EQUALITY caseExactIA5Match SUBSTR caseExactIA5SubstringsMatch SYNTAX 1.3.6.1.4.1.1466.115.121.1.26",
  flag: "EQUALITY booleanMatch SYNTAX 1.3.6.1.4.1.1466.115.121.1.7",
  bytes: "EQUALITY octetStringMatch SYNTAX 1.3.6.1.4.1.1466.115.121.1.40",
};

export const passwordOf = (address) => `old password of ${address}`;

export function hashOf(address) {
  const salt = Buffer.from("salt");
  const digest = createHash("sha1").update(passwordOf(address)).update(salt).digest();
  return `{SSHA}${Buffer.concat([digest, salt]).toString("base64")}`;
}

/**
 * `attributes` is { syntax: "names" }, and `classes` is { name: kind }. Each class allows every attribute. The OIDs are
 * under the enterprise number kept for examples (RFC 5612).
 */
export function slapdConfOf(attributes, classes) {
  const types = Object.entries(attributes).flatMap(([syntax, names]) =>
    names.split(/\s+/).map((name) => [name, SYNTAXES[syntax]]),
  );
  const may = [...types.map(([name]) => name), "mail", "cn", "description", "userPassword", "homeDirectory"];
  return [
    ...["core", "cosine", "nis", "inetorgperson"].map((name) => `include /etc/ldap/schema/${name}.schema`),
    ...types.map(([name, rest], n) => `attributetype ( 1.3.6.1.4.1.32473.8.1.${n} NAME '${name}' ${rest} )`),
    ...Object.entries(classes).map(
      ([name, kind], n) =>
        `objectclass ( 1.3.6.1.4.1.32473.8.2.${n} NAME '${name}' ${kind} MAY ( ${may.join(" $ ")} ) )`,
    ),
    "modulepath /usr/lib/ldap",
    "moduleload back_mdb",
    "loglevel 0",
    "database mdb",
    "directory db",
    `suffix "${SUFFIX}"`,
    `rootdn "${MANAGER.dn}"`,
    `rootpw ${MANAGER.password}`,
    "access to attrs=userPassword by self read by * auth",
    "access to * by * read",
    "",
  ].join("\n");
}

/** `dn` is without the suffix. An attribute that is undefined is left out. */
export function entry(dn, attributes) {
  const lines = Object.entries(attributes).flatMap(([name, values]) =>
    [values ?? []]
      .flat()
      .map((value) =>
        /^[ -~]*$/.test(value) ? `${name}: ${value}` : `${name}:: ${Buffer.from(value).toString("base64")}`,
      ),
  );
  return `dn: ${dn ? `${dn},` : ""}${SUFFIX}\n${lines.join("\n")}\n\n`;
}

export const TOP = entry("", { objectClass: "domain", dc: "old" });
export const organization = (o) => entry(`o=${o}`, { objectClass: "organization", o });
export const unit = (ou, parent) =>
  entry(`ou=${ou}${parent ? `,${parent}` : ""}`, { objectClass: "organizationalUnit", ou });
