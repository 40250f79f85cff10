/** Nodes that share a database, and what they must agree on. */
import { isDeepStrictEqual } from "node:util";
import { afterAll, beforeAll, expect } from "vitest";
import { startPostgres } from "../peers/postgres.js";
import { ROOT, SUFFIX } from "../support/entries.js";
import { mailtree } from "../support/mailtree.js";
import { until } from "../support/process.js";
import { open, serve } from "../support/scratch.js";

/** For the enclosing `describe`. Gives a function that returns the cluster. */
export function useCluster(options) {
  let cluster;
  beforeAll(async () => {
    cluster = await startPostgres(options);
  });
  afterAll(() => cluster?.remove());
  return () => cluster;
}

/** A server on the database at `url`. `root` is a connection to it. */
export async function startNode(url, options = {}) {
  const server = await serve({ ...options, args: ["--database", url] });
  return { ...server, root: await open(server, ROOT) };
}

export function startNodes(count, url, options) {
  return Promise.all(Array.from({ length: count }, () => startNode(url, options)));
}

/** Runs a command that must succeed, on the store that the options in `where` name. Gives its output. */
export async function succeed(where, args, input) {
  const { code, stdout, stderr } = await mailtree([...args, ...where], { input });
  expect(code, stderr).toBe(0);
  return stdout;
}

/** Every entry in the order given, with its operational attributes, or else the result code. */
export async function contents({ root }) {
  const { code, entries } = await root.search(SUFFIX, { attributes: ["*", "+"] });
  return code === 0 ? entries.map(({ dn, attributes }) => [dn, Object.entries(attributes)]) : code;
}

/** Waits until each node holds just what a node that starts now does, and returns that node. */
export async function expectAgreement(nodes, url) {
  const newcomer = await startNode(url);
  const agrees = async (node) => isDeepStrictEqual(await contents(node), await contents(newcomer));
  for (const node of nodes) {
    await until(() => agrees(node), "the nodes to agree").catch(() => {});
    expect(await contents(node)).toEqual(await contents(newcomer));
  }
  return newcomer;
}

/** Repeats the add while the node is unavailable. */
export function addOnceAvailable({ root }, entry) {
  return until(async () => {
    const { code } = await root.add(...entry);
    expect([0, 52]).toContain(code);
    return code === 0;
  }, "a write to succeed");
}
