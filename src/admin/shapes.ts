/** The properties of a result, for OpenAPI. The compiler holds each list against the result's type. */
import type { Page } from "../mail/reports/paging.js";

/** A function stands for a list of things with that shape. */
export type Property =
  | "string"
  | "integer"
  | "boolean"
  | "strings"
  | "strings by name"
  | "string or null"
  | "integer or null"
  | "time or null"
  | (() => Shape);

export interface Shape {
  readonly name: string;
  readonly properties: Readonly<Record<string, Property>>;
}

export interface Items<T> {
  readonly items: readonly T[];
}

export function shape<T>(name: string, properties: { readonly [Key in keyof T]-?: Property }): Shape {
  return { name, properties };
}

export function listShape(name: string, item: Shape): Shape {
  return shape<Items<unknown>>(name, { items: () => item });
}

export function pageShape(name: string, item: Shape): Shape {
  const cursor = "string or null";
  return shape<Page<unknown>>(name, {
    items: () => item,
    total: "integer",
    offset: "integer",
    next: cursor,
    previous: cursor,
  });
}

/** An app password or an API token. Its secret is given only when it is made. */
export interface Credential {
  readonly label: string;
  readonly created: string;
  readonly password?: string;
  readonly token?: string;
  /** Those that a token administers now. Undefined for the root's, which may do everything. */
  readonly domains?: readonly string[] | undefined;
}

export const CREDENTIAL: Shape = shape<Credential>("Credential", {
  label: "string",
  created: "string",
  password: "string",
  token: "string",
  domains: "strings",
});
export const CREDENTIALS: Shape = listShape("Credentials", CREDENTIAL);
