/** Reloads are tested with what they reload, and LDAP searches during a stop in protocol/connections.test.js. */
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { request } from "node:http";
import { DatabaseSync } from "@photostructure/sqlite";
import { expect, it, onTestFinished } from "vitest";
import { found, HOSTING, person, ROOT } from "../support/entries.js";
import { commandLine, mailtree } from "../support/mailtree.js";
import { freePort, start, until } from "../support/process.js";
import { open, scratch, serve } from "../support/scratch.js";
import { emptySite } from "../web/site.js";

function lock(data) {
  const database = new DatabaseSync(`${data}/mailtree.sqlite`, { timeout: 5000 });
  database.exec("BEGIN IMMEDIATE");
  onTestFinished(() => database.close());
  return () => database.exec("ROLLBACK");
}

it("finishes the writes and web requests under way at SIGTERM, even if it is sent twice", async () => {
  const site = await emptySite();
  const root = await open(site, ROOT);
  const post = request(`${site.web}/api/v1/domains`, {
    method: "POST",
    auth: `root:${ROOT.password}`,
    headers: { "content-type": "application/json", expect: "100-continue" },
  });
  await once(post, "continue");
  const unlock = lock(site.data);
  const added = root.add(...person("late"));
  await found(await open(site), "(o=hosting)");

  site.process.kill("SIGTERM");
  await until(() => site.log().includes("stopping"), "the server to begin stopping");
  const stopped = site.stop("SIGTERM");
  await expect(fetch(`${site.web}/readyz`)).rejects.toThrow();
  unlock();
  expect((await added).code).toBe(0);
  const [response] = await once(post.end('{"domain": "late.test"}'), "response");
  expect(response.resume().statusCode).toBe(201);
  expect((await stopped).code).toBe(0);
});

it("obeys a SIGHUP that came while it was loading", async () => {
  const path = scratch({ "mailtree.conf": "" });
  await (await serve({ data: path("data") })).stop();
  await mailtree(["domain", "add", "a.test", "--data", path("data")]);
  // A new root password has to be recorded, so the start waits for the lock.
  const unlock = lock(path("data"));
  const web = `127.0.0.1:${await freePort()}`;
  const args = ["serve", "--json", "--data", path("data"), "--config", path("mailtree.conf"), "--http", web];
  const server = start(process.execPath, await commandLine([...args, "--listen", "ldap://127.0.0.1:0"]), {
    env: { MAILTREE_ROOT_PASSWORD: "another" },
  });
  onTestFinished(() => server.stop());
  await until(() => fetch(`http://${web}/healthz`).catch(() => {}), "the web port");
  writeFileSync(path("mailtree.conf"), "access.anonymous_read = no\n");
  server.process.kill("SIGHUP");
  await fetch(`http://${web}/healthz`);
  unlock();
  const { listening } = JSON.parse(await until(() => server.output.stdout, "the greeting"));
  expect((await (await open(listening[0])).search(HOSTING, { filter: "(jvd=a.test)" })).entries).toEqual([]);
  await until(() => server.output.stderr.includes("reloaded the access rules"), "the reload in the log");
});
