/** The names of a fresh site, and small entries to fill it with. */
import { expect } from "vitest";

export const SUFFIX = "dc=myhosting,dc=example";
export const HOSTING = `o=hosting,${SUFFIX}`;
export const ROOT = { dn: `cn=Manager,${SUFFIX}`, password: "secret" };

/** Each of these gives [dn, attributes]. */
export function person(cn, more = {}, parent = HOSTING) {
  return [`cn=${cn},${parent}`, { objectClass: "inetOrgPerson", cn, sn: cn, ...more }];
}

export function people(count, more) {
  return Array.from({ length: count }, (_, index) => person(`p${index}`, more));
}

const ACTIVE = { accountActive: "TRUE", delete: "FALSE", lastChange: "1700000000" };

export function domain(jvd, more = {}, parent = HOSTING) {
  const rights = { editAccounts: "TRUE", editPostmasters: "TRUE" };
  return [`jvd=${jvd},${parent}`, { objectClass: "JammVirtualDomain", jvd, ...ACTIVE, ...rights, ...more }];
}

export function account(mail, more = {}, parent = HOSTING) {
  const [localPart, jvd] = mail.split("@");
  const storage = { homeDirectory: "/home/vmail", mailbox: `${jvd}/${localPart}/` };
  return [
    `mail=${mail},jvd=${jvd},${parent}`,
    { objectClass: "JammMailAccount", mail, ...storage, ...ACTIVE, ...more },
  ];
}

export async function addAll(client, entries) {
  const results = await Promise.all(entries.map((entry) => client.add(...entry)));
  expect(results.filter(({ code }) => code !== 0)).toEqual([]);
}

/** Text is written as it is, and a Buffer in base64. */
export function toLdif(entries) {
  const line = (name, value) =>
    Buffer.isBuffer(value) ? `${name}:: ${value.toString("base64")}\n` : `${name}: ${value}\n`;
  const lines = (attributes) =>
    Object.entries(attributes).flatMap(([name, values]) => [values].flat().map((value) => line(name, value)));
  return entries.map(([dn, attributes]) => lines({ dn, ...attributes }).join("")).join("\n");
}

/** The DNs that a successful search finds. */
export async function found(client, filter, base = HOSTING) {
  const { code, entries } = await client.search(base, { filter, attributes: ["1.1"] });
  expect(code).toBe(0);
  return entries.map(({ dn }) => dn);
}

/** One entry as { name: strings }, or undefined. */
export async function read(client, dn, ...attributes) {
  return (await client.search(dn, { scope: "base", attributes })).entries[0]?.attributes;
}
