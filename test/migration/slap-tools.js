/** slapd's offline tools, run on a scratch folder and never on the machine's own slapd. */
import { mkdirSync, readFileSync } from "node:fs";
import { expect } from "vitest";
import { fixture, mailtree } from "../support/mailtree.js";
import { run } from "../support/process.js";
import { scratch } from "../support/scratch.js";

export const JAMM_CONF = readFileSync(fixture("jamm/slapd.conf"), "utf8");
export const JAMM_LDIF = readFileSync(fixture("jamm/site.ldif"), "utf8");
const JAMM_SCHEMA = readFileSync(new URL("../../schema/jamm.schema", import.meta.url));

/** The standard output of a command that must succeed. */
export async function outputOf(running) {
  const { code, stdout, stderr } = await running;
  expect(code, stderr).toBe(0);
  return stdout;
}

/** A folder with `files`, jamm.schema, and an empty db/ and slapd.d/. Commands run inside it. */
export function slapdFolder(files) {
  const path = scratch({ "jamm.schema": JAMM_SCHEMA, ...files });
  for (const name of ["db", "slapd.d"]) mkdirSync(path(name));
  return {
    path,
    slap: (tool, args, input) => outputOf(run(tool, args, { cwd: path(), input })),
    mailtree: (args, input) => mailtree([...args, "--data", path("data")], { cwd: path(), input }),
  };
}

/** What `slapcat -n 0` writes once the folder's slapd.conf has become cn=config. */
export async function configDump({ slap }, ldif = "") {
  // slaptest opens the database, which slapadd creates.
  await slap("slapadd", ["-f", "slapd.conf"], ldif);
  await slap("slaptest", ["-f", "slapd.conf", "-F", "slapd.d"]);
  return slap("slapcat", ["-F", "slapd.d", "-n", "0"]);
}

/** { DN line: the entry's other lines, unfolded and in order } */
export function entriesOf(ldif) {
  const records = ldif.replaceAll("\n ", "").trim().split("\n\n");
  return Object.fromEntries(records.map((record) => record.split("\n")).map(([dn, ...rest]) => [dn, rest]));
}
