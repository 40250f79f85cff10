/** Every operation, by its name. */
import type { Operation } from "../operation.js";
import * as accounts from "./accounts.js";
import * as aliases from "./aliases.js";
import * as domains from "./domains.js";
import * as locks from "./locks.js";
import * as me from "./me.js";
import * as site from "./site.js";

export const OPERATIONS: ReadonlyMap<string, Operation> = new Map(
  Object.entries({ ...me, ...domains, ...accounts, ...aliases, ...locks, ...site }).flatMap(
    ([name, one]): [string, Operation][] => (typeof one === "function" ? [] : [[name, one]]),
  ),
);

export function nameOfOperation(operation: Operation): string {
  return [...OPERATIONS].find(([, one]) => one === operation)?.[0] ?? "";
}
