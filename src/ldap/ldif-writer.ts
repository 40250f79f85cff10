/** Writes entries as LDIF, the way slapcat does. */
import { type Bytes, toBase64 } from "../text/bytes.js";
import type { PartialAttribute } from "./messages.js";

const LINE_WIDTH = 78;
const NEEDS_BASE64 = /[^ -~]|^[ :<]| $/;

function field(name: string, value: Bytes): string {
  if (value === "") return `${name}:\n`;
  const encoded = NEEDS_BASE64.test(value) || name === "userPassword" || name.includes(";binary");
  const line = encoded ? `${name}:: ${toBase64(value)}` : `${name}: ${value}`;
  let folded = line.slice(0, LINE_WIDTH);
  for (let i = LINE_WIDTH; i < line.length; i += LINE_WIDTH - 1) {
    folded += `\n ${line.slice(i, i + LINE_WIDTH - 1)}`;
  }
  return `${folded}\n`;
}

export function formatLdif(dn: Bytes, attributes: readonly PartialAttribute[]): string {
  let text = field("dn", dn);
  for (const { name, values } of attributes) {
    for (const value of values) text += field(name, value);
  }
  return `${text}\n`;
}
