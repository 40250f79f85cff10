/** Usage and last login, as fields of lists and as properties of results. */
import { age, oneOf } from "../config/setting-types.js";
import type { State } from "../mail/mail-tree.js";
import type { Activity } from "../mail/usage/activity.js";
import { parseThreshold, SORTS, type Sort, type Threshold } from "../mail/usage/filter.js";
import { flag, text, unlessEmpty } from "./fields.js";
import type { Field } from "./operation.js";
import type { Property } from "./shapes.js";

export const STATES: readonly State[] = ["active", "inactive", "deleted"];

export const ACTIVITY_PROPERTIES: Readonly<Record<keyof Activity, Property>> = {
  usedBytes: "integer or null",
  usedMessages: "integer or null",
  usageMeasured: "time or null",
  lastLogin: "time or null",
  loginsRecordedSince: "time or null",
};

function option<T>(valueName: string, about: string, read: (given: string) => T): Field<T> {
  return { type: "string", about, read, fromWeb: unlessEmpty, valueName };
}

export const FILTER_FIELDS: {
  readonly over: Field<Threshold>;
  readonly idle: Field<number>;
  readonly state: Field<State>;
  readonly name: Field<string>;
  readonly sort: Field<Sort>;
  readonly reverse: Field<boolean>;
} = {
  over: option(
    "share",
    "Only accounts that use at least this much: 90% of the quota, say, or 5G",
    parseThreshold,
  ),
  idle: option("time", "Only accounts that are known not to have logged in for this long, such as 180d", age),
  state: option("state", `Only in this state: ${STATES.join(", ")}`, oneOf(STATES)),
  name: text("Only where the name has this text", { fromWeb: unlessEmpty }),
  sort: option(
    "order",
    "By address, used (largest first), percent (fullest first) or login (longest ago first)",
    oneOf(SORTS),
  ),
  reverse: flag("Turn the order round"),
};
