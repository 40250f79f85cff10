/** Makes a change through one of the ways in. Each gives the refusal, or undefined if the change was made. */
import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { HOSTING } from "../../../support/entries.js";
import { inProcess } from "../../../support/in-process.js";
import { ldifOf } from "./changes.js";

async function command(host, words) {
  const { code, stderr } = await host.attempt(words);
  expect([0, 1], stderr).toContain(code);
  return code === 0 ? undefined : stderr;
}

export const WAYS = {
  command: (host, change) => command(host, change.command),
  csv: (host, { csv }) => command(host, ["import", host.write("change.csv", csv)]),
  async api(host, { web: [, route, , fields] }) {
    const { status, body } = await host.root(route, fields);
    expect(status, body.error).toBeLessThan(500);
    return body.error;
  },
  async page(host, { web: [_do, , hidden, fields] }) {
    const typed = Object.entries(fields).map(([name, value]) => [
      name,
      { true: "yes", false: "no" }[value] ?? value,
    ]);
    const form = { _csrf: host.csrf, _sure: "yes", _do, ...hidden, ...Object.fromEntries(typed) };
    const { status, text } = await host.visitor.post("/domains", form);
    expect(status, text).toBeLessThan(500);
    return status === 303 ? undefined : text.replace(/<[^>]*>/g, " ");
  },
  async ldap({ ldap }, { ldap: { dn, add, modify } }) {
    const { code, message } = await (add
      ? ldap.add(dn, add)
      : modify
        ? ldap.modify(dn, modify)
        : ldap.delete(dn));
    return code === 0 ? undefined : `${code}: ${message}`;
  },
};

/** Mostly the quick ones, which start no program. */
export function waysOf(change) {
  return [
    ...(change.command ? ["command"] : []),
    ...(change.csv ? ["csv"] : []),
    ...(change.web ? ["api", "api", "page", "page"] : []),
    ...(change.ldap ? ["ldap", "ldap", "ldap"] : []),
  ];
}

export async function entriesOf({ ldap }) {
  const { entries } = await ldap.search(HOSTING, { attributes: ["*", "mailtreeKind"] });
  return entries.filter(({ dn }) => dn !== HOSTING).map(({ dn, attributes }) => ({ dn, ...attributes }));
}

/** The test that uses this has taken the loop check out of its own process. */
export async function unguarded(host, words) {
  const { error, stdout } = await inProcess([...host.flags, ...words]);
  if (error) throw error;
  await host.caughtUp();
  return stdout;
}

/** Makes a change that was refused. */
export function force(host, change, way) {
  if (way === "ldap") return unguarded(host, ["import", host.write("force.ldif", ldifOf(change.ldap))]);
  return unguarded(host, way === "csv" ? ["import", host.path("change.csv")] : change.command);
}

/** Makes these the entries below o=hosting. */
export async function replaceAll(host, entries) {
  const removals = (await entriesOf(host)).reverse().map(({ dn }) => ldifOf({ dn }));
  const additions = entries.map(({ dn, mailtreeKind: _, ...add }) => ldifOf({ dn, add }));
  const ldif = [...removals, ...additions].join("");
  if (ldif) await unguarded(host, ["import", host.write("replace.ldif", ldif)]);
}

export async function empty(host) {
  await replaceAll(host, []);
  for (const name of readdirSync(host.path("mail")))
    rmSync(join(host.path("mail"), name), { recursive: true });
}
