/** The operational attributes that say who wrote an entry, and when. They are slapd's, so a dump moves either way. */
import { randomUUID } from "node:crypto";
import type { Requester } from "../../access/rule.js";
import { formatTime } from "../../schema/generalized-time.js";
import type { Attribute, AttributeType } from "../../schema/model.js";
import type { Bytes } from "../../text/bytes.js";
import type { Tree } from "../../tree/tree.js";

/** The part of a `WriteContext` that the stamps record. */
export interface StampContext {
  readonly tree: Tree;
  readonly actor: Requester;
  readonly now: Date;
}

interface Instant {
  readonly milliseconds: number;
  readonly timestamp: Bytes;
  changes: number;
}

let latest: Instant | undefined;

/** The time, and a change sequence number that tells apart the changes of one millisecond. */
function clockReading(now: Date): { readonly timestamp: Bytes; readonly csn: string } {
  if (latest?.milliseconds !== now.getTime()) {
    latest = { milliseconds: now.getTime(), timestamp: formatTime(now), changes: 0 };
  }
  const fraction = String(now.getUTCMilliseconds()).padStart(3, "0");
  const count = (latest.changes++).toString(16).padStart(6, "0");
  return {
    timestamp: latest.timestamp,
    csn: `${latest.timestamp.slice(0, -1)}.${fraction}000Z#${count}#000#000000`,
  };
}

function stamp(type: AttributeType, value: string): Attribute {
  return { type, options: "", values: [value as Bytes] };
}

/** Stamps that the entry brings, as one from a dump does, are kept. */
export function stampCreated(
  attributes: readonly Attribute[],
  { tree, actor, now }: StampContext,
): Attribute[] {
  const { system } = tree.schema;
  const { timestamp, csn } = clockReading(now);
  const stamps = [
    stamp(system.entryUUID, randomUUID()),
    stamp(system.creatorsName, actor.name.dn),
    stamp(system.createTimestamp, timestamp),
    stamp(system.entryCSN, csn),
    stamp(system.modifiersName, actor.name.dn),
    stamp(system.modifyTimestamp, timestamp),
  ];
  return [...attributes, ...stamps.filter(({ type }) => !attributes.some((held) => held.type === type))];
}

export function stampModified(
  attributes: readonly Attribute[],
  { tree, actor, now }: StampContext,
): Attribute[] {
  const { system } = tree.schema;
  const { timestamp, csn } = clockReading(now);
  const stamps = [
    stamp(system.entryCSN, csn),
    stamp(system.modifiersName, actor.name.dn),
    stamp(system.modifyTimestamp, timestamp),
  ];
  return [...attributes.filter((held) => !stamps.some(({ type }) => type === held.type)), ...stamps];
}
