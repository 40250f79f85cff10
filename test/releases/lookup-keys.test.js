/** A release of format 1 stored no key for a destination with a tag. In its site, shop@ names ann+shop@. */
import { join } from "node:path";
import { DatabaseSync } from "@photostructure/sqlite";
import { expect, it, onTestFinished } from "vitest";
import { releasedSite } from "./released-site.js";

function keysVersion({ data }) {
  const database = new DatabaseSync(join(data, "mailtree.sqlite"), { readOnly: true, timeout: 5000 });
  const row = database.prepare("SELECT value FROM site WHERE name = 'lookup_keys'").get();
  database.close();
  return row?.value;
}

async function expectTaggedAliasFound(site) {
  const { stdout } = await site.mailtree("user info ann@one.example --json");
  expect(JSON.parse(stdout).aliases).toContain("shop@one.example");
}

it.each([
  ["a command", (site) => site.mailtree("alias add new@one.example ann@one.example")],
  [
    "the server",
    async (site) => {
      const server = await site.serve();
      await expect.poll(() => keysVersion(site), { timeout: 20_000 }).toBeDefined();
      await server.stop();
    },
  ],
])("commands find a tagged destination before and after %s adds the keys", async (_, upgrade) => {
  const site = releasedSite();
  onTestFinished(site.remove);
  await expectTaggedAliasFound(site);
  expect(keysVersion(site)).toBeUndefined();
  await upgrade(site);
  expect(keysVersion(site)).toBe("3");
  await expectTaggedAliasFound(site);
});
