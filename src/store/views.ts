/** The read-only views `domains`, `accounts` and `aliases`, in either store's SQL. They show no secret. */

export interface Dialect {
  readonly entries: string;
  /** The values of an entry's attribute, as a table with the column `value`. */
  each(entry: string, attribute: string, alias: string): string;
  first(entry: string, attribute: string): string;
  /** Of ASCII letters only, whatever the locale. */
  lower(text: string): string;
  /** Aggregates `value`, separated by commas. */
  readonly joined: string;
}

export function viewsIn({ entries, each, first, lower, joined }: Dialect): string {
  const either = (entry: string, ...attributes: string[]): string =>
    `coalesce(${attributes.map((one) => first(entry, one)).join(", ")}, NULL)`;
  const list = (entry: string, attribute: string): string =>
    `(SELECT ${joined} FROM ${each(entry, attribute, "item")})`;
  const isA = (jamm: string, courier: string): string =>
    `EXISTS (SELECT 1 FROM ${each("e", "objectClass", "class")} WHERE class.value IN ('${jamm}', '${courier}'))`;
  const active = (entry: string): string =>
    `coalesce(${either(entry, "accountActive", "mailtreeActive")}, 'TRUE') = 'TRUE'`;
  const deleted = (entry: string): string =>
    `coalesce(${either(entry, "delete", "mailtreeDeleted")}, 'FALSE') = 'TRUE'`;
  const domain = lower(either("d", "jvd", "o"));
  const domains = `${entries} AS suffix
    JOIN ${entries} AS hosting ON suffix.parent_id = 0 AND hosting.parent_id = suffix.id AND ${lower("hosting.dn")} LIKE 'o=hosting,%'
    JOIN ${entries} AS d ON d.parent_id = hosting.id AND (d.dn LIKE 'jvd=%' OR d.dn LIKE 'o=%')`;
  const addresses = `${domains} JOIN ${entries} AS e ON e.parent_id = d.id`;
  const routes = (attribute: string, condition: string): string =>
    `SELECT ${lower(first("e", "mail"))} AS address, ${domain} AS domain, target.value AS destination,
       ${active("e")} AND ${active("d")} AND NOT ${deleted("e")} AND NOT ${deleted("d")} AS active, e.dn AS dn
     FROM ${addresses} CROSS JOIN ${each("e", attribute, "target")} WHERE ${condition}`;
  const isAccount = isA("JammMailAccount", "CourierMailAccount");
  return `
    CREATE VIEW domains AS
      SELECT ${domain} AS domain, ${active("d")} AS active, ${deleted("d")} AS deleted,
        ${first("d", "mailtreeQuota")} AS quota, ${first("d", "mailtreeServices")} AS services,
        ${either("d", "postfixTransport", "mailtreeTransport")} AS transport,
        ${list("d", "mailtreeAliasDomain")} AS alias_domains, ${first("d", "description")} AS note, d.dn AS dn
      FROM ${domains};
    CREATE VIEW accounts AS
      SELECT ${lower(first("e", "mail"))} AS address, ${domain} AS domain, ${first("e", "cn")} AS name,
        ${active("e")} AS active, ${deleted("e")} AS deleted,
        ${first("e", "quota")} AS quota, ${first("e", "mailtreeServices")} AS services,
        ${first("e", "mailtreeTransport")} AS transport,
        ${first("e", "homeDirectory")} AS home, ${first("e", "mailbox")} AS mailbox,
        ${first("e", "description")} AS note, ${first("e", "createTimestamp")} AS created,
        ${first("e", "modifyTimestamp")} AS modified, e.dn AS dn
      FROM ${addresses} WHERE ${isAccount};
    CREATE VIEW aliases AS
      ${routes("maildrop", isA("JammMailAlias", "CourierMailAlias"))} UNION ALL ${routes("mailtreeForward", isAccount)};`;
}
