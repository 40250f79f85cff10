/** The table of operations, by the first word of their commands. A command loads only its own row. */
import type { Operation } from "./operation.js";

type Module = Readonly<Record<string, unknown>>;

export interface Group {
  readonly modules: readonly (() => Promise<Module>)[];
  /** For the help of the words that have commands below them. */
  readonly summaries?: Readonly<Record<string, string>>;
}

export const GROUPS: Readonly<Record<string, Group>> = {
  domain: {
    modules: [
      () => import("./operations/domains.js"),
      () => import("./operations/rename-domain.js"),
      () => import("./operations/dns.js"),
    ],
    summaries: { domain: "add, show, change and delete domains" },
  },
  user: {
    modules: [
      () => import("./operations/accounts.js"),
      () => import("./operations/rename-account.js"),
      () => import("./operations/passwords.js"),
      () => import("./operations/links.js"),
      () => import("./operations/vacation.js"),
    ],
    summaries: {
      user: "add, show, change and delete accounts",
      "app-password": "passwords for single devices, which can be revoked one by one",
      vacation: "out-of-office replies",
    },
  },
  alias: {
    modules: [
      () => import("./operations/aliases.js"),
      () => import("./operations/alias-passwords.js"),
      () => import("./operations/rename-alias.js"),
    ],
    summaries: { alias: "aliases, catch-alls and forwarding" },
  },
  "alias-domain": {
    modules: [() => import("./operations/alias-domains.js")],
    summaries: { "alias-domain": "other names for a domain" },
  },
  relocated: {
    modules: [() => import("./operations/relocated.js")],
    summaries: { relocated: "addresses whose mail is rejected with a new address" },
  },
  postmaster: {
    modules: [() => import("./operations/postmasters.js")],
    summaries: { postmaster: "who administers a domain" },
  },
  admin: {
    modules: [() => import("./operations/admins.js"), () => import("./operations/admin-access.js")],
    summaries: { admin: "logins with no mailbox, for domains or the whole site" },
  },
  lock: {
    modules: [() => import("./operations/locks.js")],
    summaries: { lock: "logins that are locked after wrong passwords" },
  },
  token: { modules: [() => import("./operations/tokens.js")], summaries: { token: "tokens for the API" } },
  list: {
    modules: [() => import("./operations/lists.js")],
    summaries: { list: "list domains or addresses" },
  },
  overview: { modules: [() => import("./operations/overview.js")] },
  usage: {
    modules: [() => import("./operations/usage.js")],
    summaries: { usage: "how full the mailboxes are" },
  },
  search: { modules: [() => import("./operations/search.js")] },
  import: { modules: [() => import("./operations/import.js")] },
  bulk: {
    modules: [() => import("./operations/bulk.js")],
    summaries: { bulk: "change many addresses at once, all or nothing" },
  },
  purge: { modules: [() => import("./operations/purge.js")] },
  audit: { modules: [() => import("./operations/audit.js")] },
  undo: { modules: [() => import("./operations/undo.js")] },
  trace: { modules: [() => import("./operations/trace.js")] },
};

const WITHOUT_COMMANDS: Group = {
  modules: [
    () => import("./operations/own-login.js"),
    () => import("./operations/client-config.js"),
    () => import("./operations/export.js"),
  ],
};

function isOperation(value: unknown): value is Operation {
  return typeof value === "object" && value !== null && "run" in value;
}

/** Each with the name under which it is exported, which is also its `operationId`. */
export async function operationsOf({ modules }: Group): Promise<[string, Operation][]> {
  const exported = (await Promise.all(modules.map((load) => load()))).flatMap(Object.entries);
  return exported.filter((pair): pair is [string, Operation] => isOperation(pair[1]));
}

export async function allOperations(): Promise<ReadonlyMap<string, Operation>> {
  return new Map((await Promise.all([...Object.values(GROUPS), WITHOUT_COMMANDS].map(operationsOf))).flat());
}
