/** The accounts as which clients bind. Where anonymous reading is closed, schema/closed-reading.conf has their rights. */
import type { Site } from "../../directory/site.js";
import type { Name } from "../../schema/name.js";
import { type Bytes, toDisplay } from "../../text/bytes.js";
import type { MailEditor } from "../editor.js";
import { CLIENTS, type Client } from "./client.js";

/** The commands that list every account in one search. To pass the search limit, their clients bind on every site. */
export const LISTINGS: Readonly<Partial<Record<Client, string>>> = {
  dovecot: "doveadm -A",
  courier: "authenumerate",
};

/** What an account that an earlier release made does not read, until `client-config` runs again. */
export const GRANTS: Readonly<Partial<Record<Client, string>>> = { dovecot: "vacation", roundcube: "names" };

export function serviceName({ schema, suffix }: Pick<Site, "schema" | "suffix">, client: Client): Name {
  return schema.names.require(`cn=mailtree-${client},${suffix.dn}` as Bytes);
}

/** The earlier passwords go on working unless `rotate`, since other machines may still have them. */
export function addServicePassword(mail: MailEditor, name: Name, hash: Bytes, rotate: boolean): void {
  mail.hosting();
  const entry = mail.tree.find(name.key);
  const userPassword = [...(rotate ? [] : mail.texts(entry, "userPassword")), toDisplay(hash)];
  const client = CLIENTS.find((one) => name.rdn[0]?.value === `mailtree-${one}`);
  const mailtreeGrant = client && GRANTS[client];
  if (entry) mail.change(entry, { userPassword, mailtreeGrant });
  else
    mail.add(name.dn, {
      objectClass: ["organizationalRole", "simpleSecurityObject"],
      cn: name.rdn[0]?.value,
      userPassword,
      mailtreeGrant,
    });
  if (userPassword.length > 1)
    mail.warnings.push("the service account's earlier passwords still work; --rotate ends that");
}
