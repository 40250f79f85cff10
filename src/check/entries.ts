/** What a directory from slapd may hold that will not work as it did there. */

import { whyUnverifiable } from "../passwords/schemes/all.js";
import type { Schema } from "../schema/schema.js";
import type { Entry } from "../tree/entry.js";
import { type Finding, Tally } from "./finding.js";

export function checkEntries(entries: Iterable<Entry>, schema: Schema): Finding[] {
  const passwords = new Tally<string>();
  const pointers = new Tally<string>();
  for (const entry of entries) {
    for (const cause of new Set(entry.values(schema.system.userPassword).map(whyUnverifiable))) {
      if (cause !== undefined) passwords.add(cause, entry);
    }
    for (const name of entry.values(schema.system.objectClass)) {
      if (name === "alias" || name === "referral") pointers.add(name, entry);
    }
  }
  return [
    ...passwords.described().map(
      ([cause, who]): Finding => ({
        kind: "unverifiable",
        message: `a password that cannot be verified (${cause}) is in ${who}`,
      }),
    ),
    ...pointers.described().map(
      ([name, who]): Finding => ({
        kind: "not-followed",
        message: `mailtree serves entries of the class ${name} as they are, and does not follow them: ${who}`,
      }),
    ),
  ];
}
