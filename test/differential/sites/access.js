import { LOGINS, PROBES } from "../cases/access-probes.js";
import { readEntries } from "../harness/site-data.js";
import { EVERYONE, TENANTS } from "../names.js";
import { JAMM_POLICY, policy } from "./policies.js";

function site(name, { as = TENANTS, reaches = [0, 50], ...config } = {}) {
  const groups = [
    { name: "probes", as, cases: PROBES, reaches },
    { name: "logins", as: ["anonymous"], cases: LOGINS, reaches: [0, 49] },
  ];
  return { name: `access ${name}`, database: policy(name), groups, ...config };
}

export const ACCESS_SITES = [
  site("jamm", { database: JAMM_POLICY, as: EVERYONE }),
  site("none", { database: "", as: ["anonymous", "user"] }),
  site("closed", { as: ["anonymous", "user", "service", "root"] }),
  site("disclose"),
  site("levels"),
  site("letters"),
  site("dn-styles"),
  site("expansion"),
  site("attributes"),
  site("values"),
  site("filters"),
  site("self", { as: ["anonymous", "user", "postmaster", "ann", "phone"] }),
  site("groups"),
  site("flow"),
  site("database-first", { global: policy("global") }),
  site("global", { global: policy("global"), database: "", as: ["anonymous", "user", "service"] }),
  site("connection", {
    tls: true,
    as: ["anonymous", "anonymousOverTls", "user", "userOverTls", "userOverWeakerTls", "userFromElsewhere"],
  }),
  site("sets"),
  site("dynamic-groups", { schemas: ["dyngroup"], entries: readEntries("differential/dynamic-groups.ldif") }),
  site("add-content", { as: ["user", "postmaster", "otherPostmaster", "ann"] }),
];
