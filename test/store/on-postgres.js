/** Runs before a test file of the "postgres" project, and gives each of its data folders a database instead. */
import { afterAll, expect } from "vitest";
import { startPostgres } from "../peers/postgres.js";
import { replaceFoldersWith } from "../support/mailtree.js";

const cluster = await startPostgres();
const databases = new Map();

replaceFoldersWith(async (folder) => {
  if (!databases.has(folder)) databases.set(folder, cluster.createDatabase());
  return (await databases.get(folder)).url;
});

afterAll(async () => {
  try {
    // Or else the file has run on SQLite twice.
    for (const database of [...databases.values()].slice(0, 1))
      expect(await (await database).sql("SELECT 1 FROM mailtree_head")).toHaveLength(1);
  } finally {
    await cluster.remove();
  }
});
