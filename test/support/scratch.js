/** Folders, servers and connections that last as long as the test that asks for them. */
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { startMailtree } from "./mailtree.js";
import { temporaryFolder } from "./process.js";
import { connect } from "./wire.js";

/** Writes `files`, given as { relative path: content }, and returns a function from such a path to the full one. */
export function scratch(files = {}) {
  const folder = temporaryFolder();
  onTestFinished(folder.remove);
  const path = (name = "") => join(folder.path, name);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(path(name), content);
  }
  return path;
}

/** `startMailtree`, with `settings` as { "section.option": value }. */
export async function serve({ settings = {}, args = [], ...options } = {}) {
  const flags = Object.entries(settings).flatMap(([name, value]) => ["--set", `${name}=${value}`]);
  const server = await startMailtree({ ...options, args: [...args, ...flags] });
  onTestFinished(() => server.stop("SIGKILL"));
  return server;
}

/** A connection to a server or a URL, bound if `as` is given. */
export async function open(server, as, options) {
  const client = await connect(server.url ?? server, options);
  onTestFinished(() => client.close());
  if (as) expect(await client.bind(as.dn, as.password)).toMatchObject({ code: 0 });
  return client;
}

/** A command that failed as it should: with one line, so no stack, and no result. */
export function expectRefusal({ code, stdout, stderr }, message, exitCode = 1) {
  expect(stderr).toMatch(message);
  expect(stderr).toMatch(/^(mailtree|error): [^\n]+\n$/);
  expect({ code, stdout }).toEqual({ code: exitCode, stdout: "" });
}
