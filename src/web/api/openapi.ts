/** The description of the API, in OpenAPI 3.1, made from the operations. */
import { type Field, methodOf, type Operation, parametersOf, pathOf, type Role } from "../operation.js";
import { OPERATIONS } from "../operations/all.js";

const TYPES: Readonly<Record<Field<unknown>["type"], object>> = {
  string: { type: "string" },
  boolean: { type: "boolean" },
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

/** Each argument names properties, separated by spaces. */
function shape(
  strings: string,
  integers: string = "",
  booleans: string = "",
  lists: string = "",
  more: object = {},
): object {
  const typed = (names: string, schema: object): [string, object][] =>
    names
      .split(" ")
      .filter(Boolean)
      .map((name) => [name, schema]);
  const properties = [
    ...typed(strings, TYPES.string),
    ...typed(integers, { type: "integer" }),
    ...typed(booleans, TYPES.boolean),
    ...typed(`${lists} warnings`, { type: "array", items: TYPES.string }),
  ];
  return { type: "object", properties: { ...Object.fromEntries(properties), ...more } };
}

function arrayOf(name: string): object {
  return { type: "array", items: reference(name) };
}

function pageOf(name: string): object {
  const cursor = { type: ["string", "null"] };
  return shape("", "total offset", "", "", { items: arrayOf(name), next: cursor, previous: cursor });
}

const LOCKED_UNTIL = { lockedUntil: { type: ["string", "null"], format: "date-time" } };

const SCHEMAS = {
  Error: shape("error field"),
  Me: shape("login kind", "recoveryCodesLeft", "oneTimeCodes", "administers appPasswords"),
  Domain: shape(
    "domain state note transport dn",
    "quota messages maxAccounts accounts aliases relocated",
    "active deleted editAccounts editPostmasters",
    "services aliasDomains catchAll postmasters",
  ),
  Domains: pageOf("Domain"),
  Address: shape("address kind state name", "", "postmaster", "destinations"),
  Addresses: pageOf("Address"),
  Account: shape(
    "address domain name state note transport mailPath dn password",
    "quota messages tokens",
    "active deleted postmaster hasPassword oneTimeCodes",
    "services inherited forwards aliases appPasswords revokedTokens revokedAppPasswords",
    LOCKED_UNTIL,
  ),
  Alias: shape("address domain kind state dn", "", "hasPassword", "destinations", LOCKED_UNTIL),
  Lock: shape("address kind", "", "", "", LOCKED_UNTIL),
  Locks: shape("", "", "", "", { items: arrayOf("Lock") }),
  Relocated: shape("address newAddress"),
  Hop: shape("address kind outcome note reply replyAfterLogin", "", "", "delivered bounced senders", {
    next: arrayOf("Hop"),
  }),
  Credential: shape("label created password token", "", "", "domains"),
  Credentials: shape("", "", "", "", { items: arrayOf("Credential") }),
  CodeKey: shape("key uri"),
  RecoveryCodes: shape("", "", "", "recoveryCodes"),
  Change: shape("attribute", "", "", "added removed"),
  Event: shape("time actor origin action dn", "", "", "", { changes: arrayOf("Change") }),
  Audit: shape("", "page", "more", "", { items: arrayOf("Event") }),
  ClientConfig: shape("folder", "", "needsPassword", "instructions services", {
    files: { type: "object", additionalProperties: TYPES.string },
    settings: { type: "object", additionalProperties: TYPES.string },
  }),
};

function json(description: string, schema: object): object {
  return { description, content: { "application/json": { schema } } };
}

function describe(operationId: string, operation: Operation): object {
  const { summary, role, fields, returns, creates } = operation;
  const inPath = parametersOf(operation);
  const hasBody = !["GET", "DELETE"].includes(methodOf(operation));
  const schemaOf = ({ type, about, role: needed }: Field<unknown>): object => ({
    ...TYPES[type],
    description: needed ? `${about}. ${WHO[needed]}` : about,
  });
  const inBody = Object.entries(fields).filter(([name]) => hasBody && !inPath.includes(name));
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
    parameters: Object.entries(fields)
      .filter(([name]) => !hasBody || inPath.includes(name))
      .map(([name, field]) => ({
        name,
        in: inPath.includes(name) ? "path" : "query",
        required: field.required === true,
        schema: schemaOf(field),
      })),
    requestBody: inBody.length > 0 ? json("The input", body) : undefined,
    responses: {
      [creates ? 201 : 200]: json("Done", reference(returns)),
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
      schemas: SCHEMAS,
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
