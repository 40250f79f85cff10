import { defineConfig } from "vitest/config";

/** Something of every layer, from the files that run no other program and take a few seconds each. */
const QUICK = [
  "admin/{accounts,csv,domains,faces,lists,maildirs,purge,search,values}",
  "cli/ldif",
  "config/settings",
  "docs/{layers,reference}",
  "mail/routing/{destinations,drop-in}",
  "mail/tenants/{reading,rules}",
  "migration/slapd-conf",
  "move/{import,update}",
  "passwords/{passwords,schemes,throttle}",
  "properties/*",
  "protocol/{binds,ldapjs,lookups,stored-forms}",
  "releases/{interface,lookup-keys}",
  "web/{api,limits,styles}",
];

export default defineConfig({
  test: {
    testTimeout: 60_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    include: QUICK.map((name) => `test/${name}.test.js`),
  },
});
