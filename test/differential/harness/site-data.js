import { readFileSync } from "node:fs";
import { fixture } from "../../support/mailtree.js";

function parseRecord(record) {
  const attributes = new Map();
  for (const line of record.split("\n")) {
    const [, name, colons, text] = /^([^:]+)(::?) (.*)$/.exec(line);
    const value = colons === "::" ? Buffer.from(text, "base64") : text;
    attributes.set(name, [...(attributes.get(name) ?? []), value]);
  }
  const [[, [dn]], ...rest] = attributes;
  return { dn, attributes: rest };
}

/** The entries of an LDIF fixture without folded lines, as { dn, attributes }. */
export function readEntries(path) {
  const text = readFileSync(fixture(path), "utf8").replace(/^#.*\n/gm, "");
  return text.trim().split("\n\n").map(parseRecord);
}

export const ENTRIES = [...readEntries("jamm/site.ldif"), ...readEntries("differential/office.ldif")];
