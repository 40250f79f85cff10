/** The description of the API, in OpenAPI 3.1, made from the operations. */
import type { Field, Operation, Role } from "../../admin/operation.js";
import { fieldsFor } from "../../admin/operation.js";
import type { Property, Shape } from "../../admin/shapes.js";
import { shape } from "../../admin/shapes.js";
import { methodOf, OPERATIONS, parametersIn, pathOf } from "../operations.js";

const TYPES: Readonly<Record<Field<unknown>["type"], object>> = {
  string: { type: "string" },
  password: { type: "string" },
  secret: { type: "string" },
  file: { type: "string" },
  boolean: { type: "boolean" },
  flag: { type: "boolean" },
  repeated: { type: ["array", "string"], items: { type: "string" } },
  amount: { type: ["integer", "string"] },
  list: { type: ["array", "string"], items: { type: "string" } },
};

const WHO: Readonly<Record<Role, string>> = {
  person: "Anyone who is logged in.",
  owner: "The owner of the address, a postmaster of its domain, or the site admin.",
  postmaster: "A postmaster of the domain, or the site admin.",
  root: "The site admin.",
};

function reference(name: string): object {
  return { $ref: `#/components/schemas/${name}` };
}

const PROPERTIES: Readonly<Record<Property & string, object>> = {
  string: TYPES.string,
  integer: { type: "integer" },
  boolean: TYPES.boolean,
  strings: { type: "array", items: TYPES.string },
  "strings by name": { type: "object", additionalProperties: TYPES.string },
  "integer or null": { type: ["integer", "null"] },
  "string or null": { type: ["string", "null"] },
  "time or null": { type: ["string", "null"], format: "date-time" },
};

const ERROR = shape<{ error: string; field: string }>("Error", { error: "string", field: "string" });

/** Of these shapes and those that they hold. Any answer may have warnings. */
function schemasOf(shapes: readonly Shape[]): Record<string, object> {
  const all = new Set(shapes);
  const schemas: Record<string, object> = {};
  for (const { name, properties } of all) {
    const described = Object.entries<Property>({ ...properties, warnings: "strings" }).map(
      ([key, property]) => {
        if (typeof property === "string") return [key, PROPERTIES[property]];
        all.add(property());
        return [key, { type: "array", items: reference(property().name) }];
      },
    );
    schemas[name] = { type: "object", properties: Object.fromEntries(described) };
  }
  return schemas;
}

function json(description: string, schema: object): object {
  return { description, content: { "application/json": { schema } } };
}

function describe(operationId: string, operation: Operation): object {
  const { summary, role, returns, creates } = operation;
  const fields = fieldsFor(operation, "web");
  const inPath = parametersIn(operation.route);
  const hasBody = !["GET", "DELETE"].includes(methodOf(operation));
  const schemaOf = ({ type, about, role: needed, delegated }: Field<unknown>): object => ({
    ...TYPES[type],
    description: needed
      ? `${about}. ${WHO[needed]}${delegated ? " Under a cap, for the domain's postmasters too." : ""}`
      : about,
  });
  const inBody = fields.filter(([name]) => hasBody && !inPath.includes(name));
  const body = {
    type: "object",
    additionalProperties: false,
    required: inBody.filter(([, field]) => field.required).map(([name]) => name),
    properties: Object.fromEntries(inBody.map(([name, field]) => [name, schemaOf(field)])),
  };
  return {
    operationId,
    summary,
    description: WHO[role],
    parameters: fields
      .filter(([name]) => !hasBody || inPath.includes(name))
      .map(([name, field]) => ({
        name,
        in: inPath.includes(name) ? "path" : "query",
        required: field.required === true,
        schema: schemaOf(field),
      })),
    requestBody: inBody.length > 0 ? json("The input", body) : undefined,
    responses: {
      [creates ? 201 : 200]: json("Done", returns ? reference(returns.name) : {}),
      401: json("There is no valid login", reference("Error")),
      default: json(
        "Refused: 400 bad input, 403 not yours, 404 no such thing, 429 too many tries, 503 try again",
        reference("Error"),
      ),
    },
  };
}

export function openApi(): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const [name, operation] of OPERATIONS) {
    const path = `/api/v1${pathOf(operation).replace(/:(\w+)/g, "{$1}")}`;
    paths[path] = { ...paths[path], [methodOf(operation).toLowerCase()]: describe(name, operation) };
  }
  return {
    openapi: "3.1.0",
    info: { title: "mailtree", version: "1" },
    security: [{ token: [] }, { password: [] }],
    paths,
    components: {
      schemas: schemasOf([ERROR, ...[...OPERATIONS.values()].flatMap(({ returns }) => returns ?? [])]),
      securitySchemes: {
        token: { type: "http", scheme: "bearer", description: "An API token" },
        password: {
          type: "http",
          scheme: "basic",
          description: 'An address or "root", and its password, unless it has one-time codes',
        },
      },
    },
  };
}
