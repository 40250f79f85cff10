/** A hash index on one attribute type and its subtypes: normal form to entry IDs. */
import type { Bytes } from "../ldap/bytes.js";
import type { AttributeType } from "../schema/model.js";
import type { Schema } from "../schema/schema.js";
import type { Entry } from "./entry.js";
import { Postings } from "./postings.js";

export class EqualityIndex {
  private readonly type: AttributeType;
  private readonly schema: Schema;
  private readonly postings = new Postings<Bytes>();
  /** Every entry is a `top`, so listing them would narrow nothing. */
  private readonly unlisted: string | undefined;

  constructor(type: AttributeType, schema: Schema) {
    this.type = type;
    this.schema = schema;
    this.unlisted = type === schema.system.objectClass ? "top" : undefined;
  }

  /** Every entry that may equal the assertion, or undefined if the index cannot tell. */
  lookUp(assertion: Bytes): readonly number[] | undefined {
    return assertion === this.unlisted ? undefined : this.postings.get(assertion);
  }

  /** Touches only the keys that differ, as the lists of common values are long. */
  update(id: number, before: Entry | undefined, after: Entry | undefined): void {
    const keys = after ? this.keysOf(after) : [];
    if (before) {
      const kept = new Set(keys);
      for (const key of this.keysOf(before)) if (!kept.has(key)) this.postings.delete(key, id);
    }
    for (const key of keys) this.postings.add(key, id);
  }

  private keysOf(entry: Entry): Bytes[] {
    const rule = this.type.equality;
    const keys: Bytes[] = [];
    for (const type of this.type.family) {
      for (const value of entry.values(type)) {
        const normal = rule?.normalize(value, this.schema);
        if (normal === undefined) continue;
        for (const key of rule?.implied?.(normal, this.schema) ?? [normal])
          if (key !== this.unlisted) keys.push(key);
      }
    }
    return keys;
  }
}
