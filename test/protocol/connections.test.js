import { setImmediate as nextTurn } from "node:timers/promises";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { addAll, found, HOSTING, people, person, ROOT, SUFFIX } from "../support/entries.js";
import { startMailtree } from "../support/mailtree.js";
import { until } from "../support/process.js";
import { open, serve } from "../support/scratch.js";
import { ber, connect, encodeFilter, encodeMessage, OID, requests } from "../support/wire.js";

const LOOKUP = requests.search(HOSTING, { scope: "base" });
/** 20 MB, which is more than the kernel holds for a client that does not read. */
const LARGE = people(200, { jpegPhoto: Buffer.alloc(100_000, 7) });
const EVERYTHING = { filter: "(jpegPhoto=*)" };

let server;
let root;
beforeAll(async () => {
  server = await startMailtree();
  root = await connect(server.url);
  await root.bind(ROOT.dn, ROOT.password);
  await addAll(root, LARGE);
});
afterAll(() => server?.stop());

/** Sends the operations in one write, and gives a promise for the answer to each. */
function sendTogether(client, operations) {
  const ids = operations.map(() => ++client.lastId);
  client.write(Buffer.concat(operations.map((operation, index) => encodeMessage(ids[index], operation))));
  return ids.map((id) => client.response(id));
}

/** Starts a search for all of LARGE, and reads no more than its beginning. */
async function stalledSearch(client) {
  client.pause();
  const answer = client.search(HOSTING, EVERYTHING);
  await until(() => client.socket.readableLength > 0, "the first results");
  return { answer, id: client.lastId };
}

describe("requests", () => {
  it("may arrive a byte at a time", async () => {
    const client = await open(server);
    const answer = client.response(1);
    for (const byte of encodeMessage(
      1,
      requests.search(HOSTING, { filter: `(|(cn=p1)(cn=${"x".repeat(200)}))` }),
    )) {
      client.write(Buffer.of(byte));
      await nextTurn();
    }
    expect(await answer).toMatchObject({ code: 0, entries: [{ dn: LARGE[1][0] }] });
  });

  it.each([100, 5000])("may arrive %i at once", async (count) => {
    const wanted = Array.from({ length: count }, (_, index) => LARGE[index % LARGE.length][0]);
    const searches = wanted.map((dn) => requests.search(dn, { attributes: ["1.1"] }));
    const answers = await Promise.all(sendTogether(await open(server), searches));
    expect(answers.map(({ entries }) => entries[0].dn)).toEqual(wanted);
  });

  it("each see the binds and writes sent before them", async () => {
    const entry = person("piped");
    const answers = await Promise.all(
      sendTogether(await open(server), [
        requests.bind(ROOT.dn, ROOT.password),
        requests.add(...entry),
        requests.search(entry[0]),
        requests.delete(entry[0]),
        requests.search(entry[0]),
        requests.bind(ROOT.dn, "wrong"),
        requests.add(...entry),
      ]),
    );
    expect(answers.map(({ code }) => code)).toEqual([0, 0, 0, 0, 32, 49, 8]);
  });

  it("may have the largest message ID", async () => {
    const client = await open(server);
    client.lastId = 2 ** 31 - 2;
    expect(await client.send(LOOKUP)).toMatchObject({ id: 2 ** 31 - 1, code: 0 });
  });

  it("for an unknown extension, or StartTLS with no certificate, fail alone", async () => {
    const client = await open(server);
    expect((await client.extended("1.2.3.4")).code).toBe(2);
    expect((await client.startTls()).code).toBe(2);
    expect((await client.send(LOOKUP)).code).toBe(0);
  });
});

describe("stray bytes", () => {
  it.each([
    ["an HTTP request", Buffer.from("GET / HTTP/1.1\r\n\r\n")],
    ["a TLS hello", Buffer.from("16030100050100000100", "hex")],
    ["an empty message", ber.sequence([])],
    ["an indefinite length", Buffer.from("30800201014200", "hex")],
    ["a length of 4 GB", Buffer.from("3084ffffffff", "hex")],
    ["an unknown operation", encodeMessage(1, ber.element(0x7e))],
    ["an element longer than its message", Buffer.from("30050201016340", "hex")],
  ])("such as %s close their own connection only, with a notice", async (_, bytes) => {
    const client = await open(server);
    client.write(bytes);
    await client.closed;
    expect(client.unsolicited).toMatchObject([{ id: 0, code: 2, oid: OID.noticeOfDisconnection }]);
    expect((await root.send(LOOKUP)).code).toBe(0);
  });

  it("do not cost the answers to the requests before them", async () => {
    const client = await open(server);
    const answer = client.response(1);
    client.write(Buffer.concat([encodeMessage(1, LOOKUP), Buffer.from("QUIT\r\n")]));
    expect((await answer).code).toBe(0);
    await client.closed;
  });

  it("of a message that is cut short have no effect", async () => {
    const client = await open(server, ROOT);
    client.socket.end(encodeMessage(9, requests.add(...person("cut"))).subarray(0, -1));
    await client.closed;
    expect(await found(root, "(cn=cut)")).toEqual([]);
  });
});

describe("a client that leaves", () => {
  it("by unbinding gets its earlier answers, and nothing after that is done", async () => {
    const client = await open(server, ROOT);
    const operations = [
      requests.add(...person("before")),
      requests.unbind(),
      requests.add(...person("after")),
    ];
    const answers = await Promise.allSettled(sendTogether(client, operations));
    expect(answers.map(({ value }) => value?.code)).toEqual([0, undefined, undefined]);
    expect(client.unsolicited).toEqual([]);
    expect(await found(root, "(|(cn=before)(cn=after))")).toEqual([person("before")[0]]);
  });

  it("by closing its own half still gets every answer", async () => {
    const client = await open(server, undefined, { allowHalfOpen: true });
    const answers = sendTogether(client, [
      requests.bind(ROOT.dn, ROOT.password),
      requests.add(...person("half")),
      ...Array(3000).fill(LOOKUP),
      requests.search(HOSTING, EVERYTHING),
    ]);
    client.socket.end();
    const results = await Promise.all(answers);
    expect(results.filter(({ code }) => code !== 0)).toEqual([]);
    expect(results.at(-1).entries).toHaveLength(LARGE.length);
    await client.closed;
  });

  it("with a reset, in the middle of a search, harms nobody", async () => {
    const client = await open(server);
    const { answer } = await stalledSearch(client);
    client.socket.resetAndDestroy();
    await expect(answer).rejects.toThrow("closed");
    expect((await root.send(LOOKUP)).code).toBe(0);
    expect(server.log()).not.toContain('"level":"error"');
  });
});

describe("a client that stops reading", () => {
  it("holds up nobody, and later gets everything", async () => {
    const slow = await open(server);
    const { answer } = await stalledSearch(slow);
    const behind = slow.send(LOOKUP);
    expect((await root.search(HOSTING, EVERYTHING)).entries).toHaveLength(LARGE.length);
    await addAll(root, [person("meanwhile")]);
    slow.resume();
    expect((await answer).entries.map(({ dn }) => dn)).toEqual(LARGE.map(([dn]) => dn));
    expect((await behind).code).toBe(0);
  });

  it("has its search wait, so that its results do not pile up in the server", async () => {
    const slow = await open(server);
    const { answer } = await stalledSearch(slow);
    await root.search(HOSTING, EVERYTHING);
    await root.modify(LARGE.at(-1)[0], [["replace", "title", "changed while waiting"]]);
    slow.resume();
    expect((await answer).entries.at(-1).attributes.title).toEqual(["changed while waiting"]);
  });
});

describe("an unknown last element", () => {
  const UNKNOWN = ber.element(0x89);
  /** For elements of less than 128 bytes. */
  const extend = (element) => ber.element(element[0], Buffer.concat([element.subarray(2), UNKNOWN]));

  it.each([
    ["a message", Buffer.concat([LOOKUP, UNKNOWN]), 0],
    ["a search", extend(LOOKUP), 0],
    ["an extensible match", requests.search(HOSTING, { filter: extend(encodeFilter("(o:=x)")) }), 0],
    ["a rename", extend(requests.rename(`cn=nobody,${HOSTING}`, "cn=x")), 32],
    ["a compare", extend(requests.compare(HOSTING, "o", "hosting")), 6],
    ["a bind", extend(requests.bind(ROOT.dn, ROOT.password)), 0],
    ["an extended request", extend(requests.whoami()), 0],
  ])("of %s is ignored", async (_, operation, code) => {
    expect((await (await open(server, ROOT)).send(operation)).code).toBe(code);
  });
});

describe('a "not" around two filters', () => {
  it("is malformed, rather than cut down to the first", async () => {
    const client = await open(server);
    const filter = Buffer.from("a2088702636e8702736e", "hex");
    await expect(client.search(HOSTING, { filter })).rejects.toThrow("closed");
  });
});

describe("abandon", () => {
  it("stops a running search, which then has no result", async () => {
    const client = await open(server);
    const { id } = await stalledSearch(client);
    client.abandon(id);
    const next = client.send(LOOKUP);
    await root.send(LOOKUP);
    client.resume();
    expect((await next).code).toBe(0);
    expect(client.unsolicited.length).toBeLessThan(LARGE.length);
    expect(client.unsolicited.filter(({ entry }) => !entry)).toEqual([]);
  });

  it("drops a search that has not begun", async () => {
    const client = await open(server);
    const last = client.response(3);
    client.write(
      Buffer.concat([LOOKUP, requests.abandon(1), LOOKUP].map((one, n) => encodeMessage(n + 1, one))),
    );
    expect((await last).code).toBe(0);
    expect(client.unsolicited).toEqual([]);
  });

  it("is not carried out if it has a critical control", async () => {
    const client = await open(server);
    const answer = client.response(1);
    const abandon = encodeMessage(2, requests.abandon(1), [{ oid: "1.2.3", critical: true }]);
    client.write(Buffer.concat([encodeMessage(1, LOOKUP), abandon]));
    expect((await answer).code).toBe(0);
  });

  it("holds up nothing behind it, however large it is", async () => {
    const client = await open(server);
    const last = client.response(2);
    const padding = { oid: "1.2.3", value: Buffer.alloc(70_000) };
    client.write(Buffer.concat([encodeMessage(1, requests.abandon(9), [padding]), encodeMessage(2, LOOKUP)]));
    expect((await last).code).toBe(0);
  });

  it("of an unknown request is ignored", async () => {
    const client = await open(server);
    client.abandon(999);
    expect((await client.send(LOOKUP)).code).toBe(0);
    expect(client.unsolicited).toEqual([]);
  });
});

describe("stopping", () => {
  it.each(["SIGTERM", "SIGINT"])("on %s closes connections silently, and exits with 0", async (signal) => {
    const own = await serve();
    const client = await open(own, ROOT);
    expect((await own.stop(signal)).code).toBe(0);
    expect(await client.nextUnsolicited()).toBeUndefined();
  });

  it("lets a search that is under way finish", async () => {
    const own = await serve();
    const client = await open(own, ROOT);
    await addAll(client, LARGE);
    const { answer } = await stalledSearch(client);
    const stopped = own.stop();
    await until(() => own.log().includes("stopping"), "the server to begin stopping");
    client.resume();
    expect((await answer).entries).toHaveLength(LARGE.length);
    expect((await stopped).code).toBe(0);
  });

  it("answers the requests that have arrived behind a bind", async () => {
    const own = await serve();
    const client = await open(own, ROOT);
    await addAll(client, LARGE);
    client.pause();
    const operations = [
      requests.search(HOSTING, EVERYTHING),
      requests.bind(),
      requests.search(SUFFIX, { scope: "base" }),
    ];
    const answers = Promise.all(sendTogether(client, operations));
    await until(() => client.socket.readableLength > 0, "the first results");
    own.process.kill("SIGTERM");
    await until(() => own.log().includes("stopping"), "the server to begin stopping");
    client.resume();
    expect((await answers).map(({ code }) => code)).toEqual([0, 0, 0]);
  });
});
