/** The operations that the web has, by their names: those with a route. A form can run any of them that writes. */
import type { Operation } from "../admin/operation.js";
import { allOperations } from "../admin/table.js";

export type Routed<Result = unknown> = Operation<Result> & { readonly route: string };
type Method = "GET" | "POST" | "PUT" | "PATCH" | "DELETE";

export const OPERATIONS: ReadonlyMap<string, Routed> = new Map(
  [...(await allOperations())].filter((pair): pair is [string, Routed] => typeof pair[1].route === "string"),
);

export function nameOfOperation(operation: Operation): string {
  return [...OPERATIONS].find(([, one]) => one === operation)?.[0] ?? "";
}

export function methodOf({ route }: Operation): Method {
  return String(route).split(" ")[0] as Method;
}

export function pathOf({ route }: Routed): string {
  return route.slice(route.indexOf(" ") + 1);
}

export function parametersIn(path: Operation["route"]): string[] {
  return [...String(path).matchAll(/:(\w+)/g)].map(([, name = ""]) => name);
}
