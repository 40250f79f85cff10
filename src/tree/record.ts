/**
 * All the attributes of an entry, packed into one flat string. That makes an entry one allocation
 * instead of forty, which decides memory, start-up time and garbage collection at a million entries.
 *
 *     record    = number(1 if any attribute has options, else 0) attribute*
 *     attribute = number(type index) sized(options) sized(sized(value)*)
 *     sized(x)  = number(length of x) x
 *     number    = one byte below 255, or 255 and four bytes
 */

import { type Attribute, type AttributeType, hasOptions } from "../schema/model.js";
import type { Selector } from "../schema/selection.js";
import type { Bytes } from "../text/bytes.js";

export type PackedRecord = string & { readonly brand: "PackedRecord" };

const LONG = 255;
const NO_VALUES: readonly Bytes[] = [];

function packNumber(n: number): string {
  if (n < LONG) return String.fromCharCode(n);
  return String.fromCharCode(LONG, n >>> 24, (n >>> 16) & 255, (n >>> 8) & 255, n & 255);
}

function widthOf(n: number): number {
  return n < LONG ? 1 : 5;
}

function numberAt(record: PackedRecord, position: number): number {
  let n = record.charCodeAt(position);
  if (n < LONG) return n;
  n = 0;
  for (let i = 1; i <= 4; i++) n = n * 256 + record.charCodeAt(position + i);
  return n;
}

function endOfSized(record: PackedRecord, position: number): number {
  const length = numberAt(record, position);
  return position + widthOf(length) + length;
}

function sizedAt(record: PackedRecord, position: number): Bytes {
  const length = numberAt(record, position);
  const start = position + widthOf(length);
  return record.slice(start, start + length) as Bytes;
}

function valuesAt(record: PackedRecord, position: number): Bytes[] {
  const values: Bytes[] = [];
  const end = endOfSized(record, position);
  for (let at = position + widthOf(numberAt(record, position)); at < end; at = endOfSized(record, at)) {
    values.push(sizedAt(record, at));
  }
  return values;
}

export function pack(attributes: readonly Attribute[]): PackedRecord {
  const parts = [packNumber(attributes.some(({ options }) => options !== "") ? 1 : 0)];
  for (const { type, options, values } of attributes) {
    let size = 0;
    for (const value of values) size += widthOf(value.length) + value.length;
    parts.push(packNumber(type.index) + packNumber(options.length) + options + packNumber(size));
    for (const value of values) parts.push(packNumber(value.length), value);
  }
  // Unlike +, join copies, so the record keeps no request or file buffer alive.
  return parts.join("") as PackedRecord;
}

export function unpack(
  record: PackedRecord,
  types: readonly AttributeType[],
  selects: Selector,
): Attribute[] {
  const attributes: Attribute[] = [];
  for (let position = 1; position < record.length; ) {
    const index = numberAt(record, position);
    const optionsAt = position + widthOf(index);
    const valuesPosition = endOfSized(record, optionsAt);
    const type = types[index] as AttributeType;
    const options = sizedAt(record, optionsAt);
    if (selects({ type, options }))
      attributes.push({ type, options, values: valuesAt(record, valuesPosition) });
    position = endOfSized(record, valuesPosition);
  }
  return attributes;
}

export function valuesIn(record: PackedRecord, type: AttributeType, options: string): readonly Bytes[] {
  let found = NO_VALUES;
  for (let position = 1; position < record.length; ) {
    const index = numberAt(record, position);
    const optionsAt = position + widthOf(index);
    const valuesPosition = endOfSized(record, optionsAt);
    if (index === type.index && (options === "" || hasOptions(sizedAt(record, optionsAt), options))) {
      const values = valuesAt(record, valuesPosition);
      // Without options, a type comes only once.
      if (record.charCodeAt(0) === 0) return values;
      found = found === NO_VALUES ? values : found.concat(values);
    }
    position = endOfSized(record, valuesPosition);
  }
  return found;
}
