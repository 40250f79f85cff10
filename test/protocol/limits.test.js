import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { addAll, HOSTING, people, person, ROOT, SUFFIX } from "../support/entries.js";
import { until } from "../support/process.js";
import { open, serve } from "../support/scratch.js";
import { encodeMessage, OID, requests } from "../support/wire.js";

const LOOKUP = requests.search(HOSTING, { scope: "base" });

/** A search whose whole message is `size` bytes long. */
function searchOfSize(size) {
  const padded = (length) => requests.search(HOSTING, { scope: "base", attributes: ["x".repeat(length)] });
  const operation = padded(2 * size - 200 - encodeMessage(1, padded(size - 200)).length);
  expect(encodeMessage(1, operation)).toHaveLength(size);
  return operation;
}

function nested(depth) {
  return `${"(&".repeat(depth - 1)}(o=hosting)${")".repeat(depth - 1)}`;
}

describe.each([
  {
    name: "by default",
    anonymous: 256 * 1024,
    bound: 4 * 1024 * 1024,
    depth: 100,
    results: 500,
    settings: {},
  },
  {
    name: "as set",
    anonymous: 1024,
    bound: 3000,
    depth: 3,
    results: 2,
    settings: {
      "limits.anonymous_request_size": "1k",
      "limits.request_size": 3000,
      "limits.filter_depth": 3,
      "limits.search_results": 2,
      "limits.unsent_output": 1,
    },
  },
])("$name", ({ anonymous, bound, depth, results, settings }) => {
  it(`a request may have ${anonymous} bytes, or ${bound} after a bind, and no more`, async () => {
    const server = await serve({ settings });
    for (const [as, size] of [
      [undefined, anonymous],
      [ROOT, bound],
    ]) {
      const client = await open(server, as);
      expect((await client.send(searchOfSize(size))).code).toBe(0);
      await expect(client.send(searchOfSize(size + 1))).rejects.toThrow("closed");
      expect(client.unsolicited).toMatchObject([
        { oid: OID.noticeOfDisconnection, message: expect.stringContaining(`limit of ${size}`) },
      ]);
    }
    const hasty = await open(server);
    const answers = await Promise.all([hasty.bind(ROOT.dn, ROOT.password), hasty.send(searchOfSize(bound))]);
    expect(answers).toMatchObject([{ code: 0 }, { code: 0 }]);
  });

  it(`a filter may nest ${depth} deep, and a deeper one fails alone`, async () => {
    const client = await open(await serve({ settings }));
    expect((await client.search(HOSTING, { filter: nested(depth + 1) })).code).toBe(11);
    expect(await client.search(HOSTING, { filter: nested(depth) })).toMatchObject({ code: 0, entries: [{}] });
  });

  it(`a search may find ${results} entries, and more for the root and service accounts`, async () => {
    const server = await serve({ settings });
    const [root, anyone] = [await open(server, ROOT), await open(server)];
    const outcome = async (client) => {
      const { code, entries } = await client.search(HOSTING, { scope: "one" });
      return [code, entries.length];
    };
    const service = person("dovecot", { userPassword: "pw" }, SUFFIX);
    await addAll(root, [service, ...people(results)]);
    expect(await outcome(anyone)).toEqual([0, results]);
    await addAll(root, [person("one more")]);
    expect(await outcome(anyone)).toEqual([4, results]);
    expect(await outcome(root)).toEqual([0, results + 1]);
    expect(await outcome(await open(server, { dn: service[0], password: "pw" }))).toEqual([0, results + 1]);
  });
});

describe("limits.exempt_services", () => {
  it("when off, holds service accounts to the limit on results", async () => {
    const server = await serve({ settings: { "limits.exempt_services": "no", "limits.search_results": 1 } });
    const service = person("dovecot", { userPassword: "pw" }, SUFFIX);
    await addAll(await open(server, ROOT), [service]);
    const client = await open(server, { dn: service[0], password: "pw" });
    expect(await client.search(SUFFIX)).toMatchObject({ code: 4, entries: [{ dn: SUFFIX }] });
  });
});

describe("limits.connections", () => {
  it("closes one connection too many, says so in the log, and frees a place when one ends", async () => {
    const server = await serve({ settings: { "limits.connections": 2 } });
    const [first, second, third] = [await open(server), await open(server), await open(server)];
    await expect(third.send(LOOKUP)).rejects.toThrow("closed");
    expect((await second.send(LOOKUP)).code).toBe(0);
    await until(() => server.log().includes("limits.connections is 2"), "the warning");
    await first.unbind();
    const answer = await until(async () => (await open(server)).send(LOOKUP).catch(() => {}), "a free place");
    expect(answer.code).toBe(0);
  });
});

describe("the limits on time", () => {
  it("close a connection whose request trickles in, but not one that is merely quiet", async () => {
    const server = await serve({ settings: { "limits.request_timeout": "1s" } });
    const [quiet, slow] = [await open(server), await open(server)];
    await quiet.send(LOOKUP);
    for (const byte of encodeMessage(1, searchOfSize(1000))) {
      if (slow.isClosed) break;
      slow.write(Buffer.of(byte));
      await sleep(20);
    }
    expect(slow).toMatchObject({ isClosed: true, unsolicited: [] });
    expect((await quiet.send(LOOKUP)).code).toBe(0);
    await until(() => server.log().includes("a request took too long"), "the cause in the log");
  });

  it("close an idle connection silently, but not one in use", async () => {
    const server = await serve({ settings: { "limits.idle_timeout": "1s" } });
    const [busy, idle] = [await open(server), await open(server)];
    await until(async () => (await busy.send(LOOKUP)) && idle.isClosed, "the idle connection to close");
    expect(idle.unsolicited).toEqual([]);
    expect((await busy.send(LOOKUP)).code).toBe(0);
  });

  it("end a search that takes too long with timeLimitExceeded, except for the root", async () => {
    const server = await serve({ settings: { "limits.search_time": "1s" } });
    const clients = [await open(server, ROOT), await open(server)];
    await addAll(clients[0], people(200, { jpegPhoto: Buffer.alloc(100_000) }));
    for (const client of clients) client.pause();
    const answers = clients.map((client) => client.search(HOSTING));
    await until(() => clients.every(({ socket }) => socket.readableLength > 0), "the first results");
    await sleep(1100);
    for (const client of clients) client.resume();
    expect(await Promise.all(answers)).toMatchObject([{ code: 0 }, { code: 3 }]);
  });
});
