/** Clients that take all they can, against a server with a small heap. */
import { describe, expect, it } from "vitest";
import { addAll, HOSTING, people, person, ROOT } from "../support/entries.js";
import { until } from "../support/process.js";
import { open, serve } from "../support/scratch.js";
import { encodeMessage, requests } from "../support/wire.js";

const LOOKUP = requests.search(HOSTING, { scope: "base" });
const SMALL_HEAP = { NODE_OPTIONS: "--max-old-space-size=128" };
const many = (count, make) => Promise.all(Array.from({ length: count }, make));

async function expectService(server) {
  expect((await (await open(server)).send(LOOKUP)).code).toBe(0);
}

it("an address that holds every connection loses its quietest to a newcomer", async () => {
  const server = await serve({ settings: { "limits.connections": 3 } });
  const hoard = await many(3, () => open(server, undefined, { localAddress: "127.0.0.2" }));
  for (const index of [1, 0, 2]) await hoard[index].send(LOOKUP);
  await expectService(server);
  await hoard[1].closed;
  for (const index of [0, 2]) expect((await hoard[index].send(LOOKUP)).code).toBe(0);
  await expect((await open(server)).send(LOOKUP)).rejects.toThrow("closed");
});

describe("limits.buffered", () => {
  const REQUEST = encodeMessage(1, requests.search(HOSTING, { attributes: ["x".repeat(200_000)] }));

  it("is held by unfinished requests, and one byte more closes the largest", async () => {
    const server = await serve({ settings: { "limits.buffered": 1000 } });
    const [small, large] = [await open(server), await open(server)];
    small.write(REQUEST.subarray(0, 400));
    large.write(REQUEST.subarray(0, 600));
    await new Promise((resolve) => setTimeout(resolve, 600));
    expect([small.isClosed, large.isClosed]).toEqual([false, false]);
    small.write(REQUEST.subarray(400, 401));
    await large.closed;
    expect(small.isClosed).toBe(false);
    await until(() => server.log().includes("limits.buffered"), "the cause in the log");
  });

  it("keeps 300 MB of unfinished requests out of a heap of 128 MB", async () => {
    const server = await serve({ env: SMALL_HEAP, settings: { "limits.buffered": "16M" } });
    const clients = await many(1500, () => open(server));
    for (const client of clients) client.write(REQUEST.subarray(0, -1));
    await until(() => clients.filter(({ isClosed }) => isClosed).length > 1400, "most of them to be closed");
    await expectService(server);
  });
});

it("requests without end, from clients that never read, stay in their sockets", async () => {
  const server = await serve({ env: SMALL_HEAP });
  await addAll(await open(server, ROOT), people(20, { jpegPhoto: Buffer.alloc(100_000) }));
  const flood = Buffer.concat(Array(200_000).fill(encodeMessage(1, requests.search(HOSTING))));
  const clients = await many(20, () => open(server));
  for (const client of clients) {
    client.pause();
    client.write(flood);
  }
  await until(() => clients.every(({ socket }) => socket.readableLength > 0), "the first results");
  for (let count = 0; count < 20; count++) await expectService(server);
  expect(clients.filter(({ socket }) => socket.writableLength > 0)).toHaveLength(20);
});

it("an entry may grow to 16 MiB, and no further", async () => {
  const root = await open(
    await serve({
      env: { NODE_OPTIONS: "--max-old-space-size=256" },
      settings: { "limits.request_size": "20M" },
    }),
    ROOT,
  );
  const [dn] = person("a");
  const photo = Buffer.alloc(16 * 2 ** 20 - "inetOrgPerson".length - 2, "x");
  await addAll(root, [[dn, { objectClass: "inetOrgPerson", cn: "a", sn: "a", jpegPhoto: photo }]]);
  expect(await root.modify(dn, [["add", "title", "x"]])).toMatchObject({
    code: 11,
    message: expect.stringContaining("16 MiB"),
  });
});

it("a DN may have 8192 bytes, and an attribute 1024 of options", async () => {
  const root = await open(await serve(), ROOT);
  const dnOf = (length) => `cn=${"a".repeat(length - HOSTING.length - 4)},${HOSTING}`;
  expect([(await root.search(dnOf(8192))).code, (await root.search(dnOf(8193))).code]).toEqual([32, 34]);
  const compare = async (length) =>
    (await root.compare(HOSTING, `o;lang-${"x".repeat(length - 6)}`, "x")).code;
  expect([await compare(1024), await compare(1025)]).toEqual([16, 17]);
});
