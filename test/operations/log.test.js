import { once } from "node:events";
import { describe, expect, it, onTestFinished } from "vitest";
import { describeWith } from "../peers/installed.js";
import { found, HOSTING, person, ROOT, SUFFIX } from "../support/entries.js";
import { commandLine } from "../support/mailtree.js";
import { start, until } from "../support/process.js";
import { open, scratch, serve } from "../support/scratch.js";
import { emptySite } from "../web/site.js";

const FORGERY = `cn=x\n{}\r\x1b[2J\x9b2J\u2028\u202e forged,${HOSTING}`;
const STEERING = /[^\P{Cc}\n]|[\u2028\u202e]/u;

const logged = (server, text) => until(() => server.log().includes(text), `"${text}" in the log`);
const linesOf = (server) => server.log().split("\n").slice(0, -1).map(JSON.parse);

/** Each refusal makes a line of over 3,000 bytes. */
async function flood(client, count) {
  const dn = `cn=${"\x01".repeat(500)},${HOSTING}`;
  const results = await Promise.all(Array.from({ length: count }, () => client.delete(dn)));
  expect(new Set(results.map(({ code }) => code))).toEqual(new Set([8]));
}

describe("the log", () => {
  it("is JSON, with the cause that the client is not told", async () => {
    const server = await serve();
    const [root, client] = [await open(server, ROOT), await open(server)];
    const [dn, attributes] = person("ann", { userPassword: "her password" });
    expect(await client.bind(dn, "her password")).toMatchObject({ code: 49, message: "" });
    await root.add(dn, attributes);
    await client.bind(dn, "her password");
    await client.delete(dn);
    await logged(server, "delete refused");
    expect(linesOf(server).slice(-2)).toMatchObject([
      { level: "info", dn, result: "invalidCredentials", msg: "bind refused: no such entry" },
      { as: dn, result: "insufficientAccessRights", peer: expect.stringMatching(/^IP=127/) },
    ]);
  });

  it("has the cause of a change that the web admin refuses", async () => {
    const site = await emptySite();
    await site.root("POST /domains", { domain: "no domain" });
    await logged(site, "POST /domains refused");
    expect(linesOf(site).at(-1)).toMatchObject({ as: ROOT.dn, msg: expect.stringContaining("no domain") });
  });

  it("keeps a client's text on its line", async () => {
    const server = await serve();
    await (await open(server)).bind(FORGERY, "wrong");
    await logged(server, "forged");
    expect(linesOf(server).at(-1).dn).toBe(FORGERY);
    expect(server.log()).not.toMatch(STEERING);
  });
});

describeWith("script", "the log on a terminal", () => {
  async function onTerminal() {
    const args = ["serve", "--data", scratch()("data"), "--http", "off", "--listen", "ldap://127.0.0.1:0"];
    const words = [process.execPath, ...(await commandLine(args))].map((word) => `'${word}'`);
    const terminal = start("script", ["-qec", `exec ${words.join(" ")}`, "/dev/null"]);
    onTestFinished(() => {
      terminal.process.stdin.write("\x03");
      return terminal.exited;
    });
    const log = () => terminal.output.stdout.replaceAll("\r\n", "\n");
    const [, url] = await until(() => /listening on (\S+)\n.*user add/s.exec(log()), "the greeting");
    return { log, client: await open(url), type: (keys) => terminal.process.stdin.write(keys) };
  }

  it("is lines to read, which a client's text cannot break", async () => {
    const server = await onTerminal();
    await server.client.bind(FORGERY, "wrong");
    await logged(server, "invalidCredentials");
    expect(server.log()).toMatch(/^\d{4}-\S+ info: bind refused: no such entry peer=.* forged,.*\n/m);
    expect(server.log()).not.toMatch(STEERING);
  });

  it("does not stop lookups when it is paused with Ctrl-S", async () => {
    const { client, type } = await onTerminal();
    type("\x13");
    await flood(client, 300);
    expect(await found(client, "(o=hosting)")).toEqual([HOSTING]);
  });
});

describe("a log that cannot be written", () => {
  it("is dropped beyond a limit while its reader stalls, and says so afterwards", async () => {
    const server = await serve();
    const client = await open(server);
    server.process.stderr.pause();
    await flood(client, 6000);
    expect(await found(client, "(o=hosting)")).toEqual([HOSTING]);
    server.process.stderr.resume();
    await logged(server, "are lost");
    const accountedFor = () =>
      linesOf(server).reduce((sum, { dn, count }) => sum + (count ?? (dn ? 1 : 0)), 0);
    await expect.poll(accountedFor, { timeout: 30_000 }).toBe(6000);
  });

  it("does not keep the server from stopping while its reader stalls", async () => {
    const server = await serve();
    server.process.stderr.pause();
    await flood(await open(server), 500);
    server.process.kill("SIGTERM");
    expect(await once(server.process, "exit")).toEqual([0, null]);
  });

  it.each([
    ["its reader has gone", [], (server) => server.process.stderr.destroy()],
    ["its disk is full", ["sh", "-c", 'exec "$@" 2>/dev/full', "sh"]],
    ["standard error was closed", ["sh", "-c", 'exec "$@" 2>&-', "sh"]],
  ])("harms neither lookups nor the stop when %s", async (_, prefix, harm) => {
    const server = await serve({ prefix });
    harm?.(server);
    const client = await open(server);
    await flood(client, 200);
    expect(await found(client, "(o=hosting)")).toEqual([HOSTING]);
    expect((await server.stop()).code).toBe(0);
  });
});

describeWith("network namespace", "the warning about passwords in clear", () => {
  // A namespace with no interface, so that nothing can reach the port.
  const prefix = ["unshare", "--map-root-user", "--net"];
  const warnings = async (options) =>
    (await (await serve(options)).stop()).stderr.match(/passwords .*? in clear/g) ?? [];

  it("names each open address", async () => {
    const listen = [
      "ldap://0.0.0.0:3890",
      "ldap://:3892",
      `ldapi://${encodeURIComponent(scratch()("socket"))}`,
    ];
    expect(await warnings({ prefix, listen, args: ["--http", "0.0.0.0:3891"] })).toEqual([
      "passwords reach http://0.0.0.0:3891 in clear",
      "passwords can reach ldap://0.0.0.0:3890 in clear",
      "passwords can reach ldap://:3892 in clear",
    ]);
  });

  it("is not given for loopback", async () => {
    const listen = ["ldap://127.0.0.2:0", "ldap://localhost:0"];
    expect(await warnings({ listen, args: ["--http", "localhost:0"] })).toEqual([]);
  });

  it.each([
    ["security simple_bind=128", 0],
    ["security update_ssf=128", 1],
  ])("with %j is given %i times", async (directive, times) => {
    const slapdConf = scratch({ conf: `${directive}\ndatabase mdb\nsuffix ${SUFFIX}\n` })("conf");
    expect(await warnings({ prefix, slapdConf, listen: ["ldap://0.0.0.0:3890"] })).toHaveLength(times);
  });
});
