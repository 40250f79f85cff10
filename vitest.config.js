import { existsSync } from "node:fs";
import { defineConfig } from "vitest/config";
import { INITDB } from "./test/peers/postgres.js";

/** These run a second time, with a database in the place of each data folder. */
const onPostgres = {
  name: "postgres",
  setupFiles: ["test/store/on-postgres.js"],
  include: [
    "test/protocol/{binds,lookups,ldapjs,stored-forms}.test.js",
    "test/store/{durability,other-processes}.test.js",
    "test/web/bulk-api.test.js",
    "test/guides/jamm-lookups.test.js",
    "test/web/links.test.js",
    "test/web/overview.test.js",
    "test/differential/operations.test.js",
    "test/web/renames.test.js",
  ],
};

export default defineConfig({
  test: {
    testTimeout: 60_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    projects: [
      { extends: true, test: { name: "main", include: ["test/**/*.test.js"] } },
      // Without PostgreSQL, the tests in test/nodes say so, and under CI they fail.
      ...(existsSync(INITDB) ? [{ extends: true, test: onPostgres }] : []),
    ],
  },
});
