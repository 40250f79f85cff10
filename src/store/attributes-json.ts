/**
 * The `attributes` column: {"mail": ["a@example.org"], "jpegPhoto": [{"base64": "…"}]}, with attributes
 * and values in their order. A value is a JSON string if it is UTF-8 without NUL, which SQL text cannot hold.
 */

import type { PartialAttribute } from "../ldap/messages.js";
import { type Bytes, fromBase64, fromText, isAscii, toBase64, toText } from "../text/bytes.js";

type JsonValue = string | { readonly base64: string };

/** All but ASCII that JSON leaves as it is. */
const NEEDS_CARE = /[^ !#-[\]-~]/;

function valueToJson(value: Bytes): string {
  if (!NEEDS_CARE.test(value)) return `"${value}"`;
  return JSON.stringify((value.includes("\0") ? undefined : toText(value)) ?? { base64: toBase64(value) });
}

function fromJsonValue(value: JsonValue): Bytes {
  return typeof value === "string" ? fromText(value) : fromBase64(value.base64);
}

/** The schema allows no name that would need escaping. */
export function attributesToJson(attributes: readonly PartialAttribute[]): string {
  let json = "";
  for (const { name, values } of attributes) {
    let list = "";
    for (const value of values) list += (list && ",") + valueToJson(value);
    json += `${json && ","}"${name}":[${list}]`;
  }
  return `{${json}}`;
}

export function attributesFromJson(json: string): PartialAttribute[] {
  const members = JSON.parse(json) as Record<string, JsonValue[]>;
  const isPlain = isAscii(json) && !json.includes("\\") && !json.includes("{", 1);
  return Object.keys(members).map((name) => {
    const values = members[name] ?? [];
    return { name, values: isPlain ? (values as Bytes[]) : values.map(fromJsonValue) };
  });
}
