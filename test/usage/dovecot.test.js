/** Usage from real Dovecot, by its report and by its HTTP API, and what a failure of that API does. */
import { once } from "node:events";
import { createServer } from "node:http";
import { expect, it, onTestFinished } from "vitest";
import { BOTH_DOVECOTS, deliver, dovecotForTest, SAVED, VERSIONS } from "../mail/clients/dovecot-host.js";
import { includeLines, login, newSite } from "../mail/clients/site.js";
import { describeWith } from "../peers/installed.js";
import { readInbox } from "../peers/mail-client.js";
import { postfixFolder } from "../peers/postfix.js";
import { mailtree } from "../support/mailtree.js";
import { freePort } from "../support/process.js";
import { expectRefusal, scratch } from "../support/scratch.js";
import { addTenant, emptySite } from "../web/site.js";
import { PATIENT, report } from "./site.js";

const KEY = "open-sesame";
const asking = (port, more) => ({
  "usage.dovecot_url": `http://127.0.0.1:${port}`,
  "usage.dovecot_key": KEY,
  "usage.interval": "1s",
  ...more,
});

describeWith(BOTH_DOVECOTS, "with Dovecot", () => {
  it.each(VERSIONS)("%s gives the usage both ways, and its logins count", async (version) => {
    const [site, folder, port] = [newSite({ "passwords.scheme": "SSHA" }), postfixFolder(), await freePort()];
    await site.build("domain add a.test", ["user add ann@a.test --quota 1M", "user add bob@a.test"]);
    const server = await site.serve();
    onTestFinished(() => server.stop().then(folder.remove).then(site.remove));
    const lines = includeLines(
      await site.configure("dovecot", server, "--postfix-queue", folder.queue),
      version,
    );
    const api = `doveadm_api_key = ${KEY}\nservice doveadm {\n  inet_listener http {\n    port = ${port}\n    ${version === "2.3" ? "address" : "listen"} = 127.0.0.1\n  }\n}`;
    const dovecot = await dovecotForTest([...lines, api], { version });
    const users = async () => JSON.parse(await site.run("list users --json"));
    const kilobytes = (size) =>
      expect.toSatisfy((bytes) => bytes > size * 1024 && bytes <= (size + 3) * 1024);

    expect(await deliver(dovecot, "ann@a.test", { kilobytes: 100 })).toMatch(SAVED);
    await readInbox(dovecot.port, login("ann@a.test"));
    const { stdout } = await dovecot.doveadm("-f", "json", "quota", "get", "-A");
    expect(await site.run("usage import", stdout)).toBe("Recorded the usage of 2 accounts.");
    expect(await users()).toMatchObject([
      { usedBytes: kilobytes(100), usedMessages: 1 },
      { usedBytes: 0, usedMessages: 0 },
    ]);

    expect(await deliver(dovecot, "ann@a.test", { kilobytes: 200 })).toMatch(SAVED);
    const [refused, asker] = await Promise.all(
      [{ "usage.dovecot_key": "not-the-key" }, {}].map((more) => site.with(asking(port, more)).serve()),
    );
    onTestFinished(() => Promise.all([refused.stop(), asker.stop()]));
    await expect.poll(users, PATIENT).toMatchObject([
      { usedBytes: kilobytes(300), usedMessages: 2, lastLogin: expect.any(String) },
      { usedBytes: 0, lastLogin: null },
    ]);
    await asker.stop();
    await expect.poll(refused.log, PATIENT).toContain("it refused the key");
  });
});

/** Stands in for Dovecot. `reply` gets the commands and the response. */
async function standIn(reply) {
  const server = createServer(async (request, response) =>
    reply(JSON.parse((await request.toArray()).join("")), response),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return server.address().port;
}

const answer = (commands, size) =>
  JSON.stringify(
    commands.map(([, { user }, tag]) =>
      size(user) === undefined
        ? ["error", { type: "exitCode", exitCode: 75 }, tag]
        : ["doveadmResponse", [{ root: "User quota", type: "STORAGE", value: `${size(user)}` }], tag],
    ),
  );

it("keeps the old figures through each kind of failure, and logs it without the key", async () => {
  let reply = (_, response) => response.writeHead(500).end(KEY);
  const site = await emptySite({ settings: asking(await standIn((...given) => reply(...given))) });
  await addTenant(site.root, "own.test");
  await site.root.ok("POST /usage", { file: report({ "ann@own.test": [5], "bob@own.test": [6] }) });
  const usage = async () =>
    (await site.root.ok("GET /addresses?over=1k")).items.map(({ usedBytes, usageMeasured }) => [
      usedBytes,
      usageMeasured,
    ]);
  const before = await usage();
  for (const [fault, message] of [
    [reply, "status 500"],
    [(_, response) => response.writeHead(307, { location: "/elsewhere" }).end(), "status 307"],
    [(_, response) => response.end(`<p>${KEY}`), "not one of Dovecot's"],
    [(_, response) => response.write("[", () => response.destroy()), "aborted"],
    [(commands, response) => response.end(answer(commands, () => undefined)), "no usage for 3 accounts"],
  ]) {
    reply = fault;
    await expect.poll(site.log, PATIENT).toMatch(new RegExp(`the old figures stay: .*${message}`));
    expect(await usage()).toEqual(before);
  }
  reply = (commands, response) =>
    response.end(answer(commands, (user) => ({ "ann@own.test": 9, "boss@own.test": 0 })[user]));
  await expect
    .poll(site.log, PATIENT)
    .toContain("no usage for 1 account, such as bob@own.test (exit code 75)");
  expect(await usage()).toEqual([[9216, expect.any(String)], before[1]]);
  expect(site.log()).not.toMatch(new RegExp(`${KEY}|${btoa(KEY)}`));
});

it("asks from one node at a time, and hands the turn on when that node stops", async () => {
  const first = await emptySite();
  await addTenant(first.root, "own.test");
  const asked = [];
  const start = async (name, reply) =>
    emptySite({
      data: first.data,
      settings: asking(await standIn((...given) => asked.push(name) && reply(...given))),
    });
  const slow = await start("slow", () => {});
  await expect.poll(() => asked, PATIENT).toEqual(["slow"]);
  await start("quick", (commands, response) => response.end(answer(commands, () => 1)));
  expect((await first.root.ok("GET /addresses?over=1k")).total).toBe(0);
  expect(asked).toEqual(["slow"]);
  expect((await slow.stop()).code).toBe(0);
  await expect.poll(async () => (await first.root.ok("GET /addresses?over=1k")).total, PATIENT).toBe(3);
});

it("shows neither the key nor a password in the URL", async () => {
  const path = scratch({ "mailtree.conf": "" });
  const config = (...words) =>
    mailtree(["config", ...words, "--config", path("mailtree.conf"), "--data", path("data")]);
  const shown = [await config("set", "usage.dovecot_key", KEY), await config("list")];
  const refused = await config("set", "usage.dovecot_url", `http://doveadm:${KEY}@127.0.0.1:8080`);
  expectRefusal(refused, /put the key in usage.dovecot_key/);
  expect(shown[1].stdout).toMatch(/usage.dovecot_key +\*\*\*/);
  expect(JSON.stringify([shown, refused])).not.toContain(KEY);
});
