/**
 * The `attributes` column: {"mail": ["a@example.org"], "jpegPhoto": [{"base64": "…"}]}, with attributes
 * and values in their order. A value is a JSON string if it is UTF-8 without NUL, which SQL text cannot hold.
 */
import { type Bytes, fromBase64, fromText, toBase64, toText } from "../ldap/bytes.js";
import type { PartialAttribute } from "../ldap/messages.js";

type JsonValue = string | { readonly base64: string };

function toJsonValue(value: Bytes): JsonValue {
  return (value.includes("\0") ? undefined : toText(value)) ?? { base64: toBase64(value) };
}

function fromJsonValue(value: JsonValue): Bytes {
  return typeof value === "string" ? fromText(value) : fromBase64(value.base64);
}

export function attributesToJson(attributes: readonly PartialAttribute[]): string {
  const members = attributes.map(
    ({ name, values }) => `${JSON.stringify(name)}:${JSON.stringify(values.map(toJsonValue))}`,
  );
  return `{${members.join(",")}}`;
}

export function attributesFromJson(json: string): PartialAttribute[] {
  const members = JSON.parse(json) as Record<string, JsonValue[]>;
  return Object.entries(members).map(([name, values]) => ({ name, values: values.map(fromJsonValue) }));
}
