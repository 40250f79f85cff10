import { describe, expect, it } from "vitest";
import { addAll, found, HOSTING, people, person, ROOT, read, SUFFIX, toLdif } from "../support/entries.js";
import { mailtree, PROGRAM } from "../support/mailtree.js";
import { start, until } from "../support/process.js";
import { open, scratch, serve } from "../support/scratch.js";

/** Takes one entry after another through its life, and notes each state that it may now be in. */
async function writeUntilClosed(client, prefix, states, acknowledged) {
  for (let count = 0; ; count++) {
    const [dn, attributes] = person(`${prefix}-${count}`, { title: "added", description: "added" });
    const changes = ["title", "description"].map((name) => ["replace", name, "modified"]);
    const steps = [
      ["added added", () => client.add(dn, attributes)],
      ["modified modified", () => client.modify(dn, changes)],
      ["absent", () => client.delete(dn)],
    ];
    for (const [state, write] of steps.slice(0, 1 + (count % 3))) {
      states.set(dn, [...(states.get(dn) ?? ["absent"]), state]);
      const result = await write().catch(() => undefined);
      if (!result) return;
      expect(result.code).toBe(0);
      states.set(dn, [state]);
      acknowledged();
    }
  }
}

describe("after kill -9", () => {
  it("in the middle of concurrent writes, every acknowledged one is there, and none is half done", async () => {
    const data = scratch()("data");
    const states = new Map();
    let server = await serve({ data });
    for (const killAt of [1, 37, 150, 301]) {
      const clients = [];
      for (let index = 0; index < 8; index++) clients.push(await open(server, ROOT));
      let count = 0;
      const acknowledged = () => ++count === killAt && server.process.kill("SIGKILL");
      await Promise.all(
        clients.map((client, index) => writeUntilClosed(client, `${killAt}-${index}`, states, acknowledged)),
      );
      expect((await server.stop("SIGKILL")).signal).toBe("SIGKILL");
      expect(count).toBeGreaterThanOrEqual(killAt);

      server = await serve({ data });
      const { entries } = await (await open(server, ROOT)).search(HOSTING, { scope: "one" });
      const stored = new Map(
        entries.map(({ dn, attributes }) => [dn, `${attributes.title} ${attributes.description}`]),
      );
      for (const [dn, possible] of states) expect(possible, dn).toContain(stored.get(dn) ?? "absent");
    }
  });

  it("of an import, nothing of it is there, and the store can be written to", async () => {
    const server = await serve();
    const importer = start(process.execPath, [
      PROGRAM,
      "import",
      "-",
      "--config",
      "/dev/null",
      "--data",
      server.data,
    ]);
    await new Promise((resolve) => importer.process.stdin.write(toLdif(people(8000)), resolve));
    expect((await importer.stop("SIGKILL")).signal).toBe("SIGKILL");
    const root = await open(server, ROOT);
    await addAll(root, [person("later")]);
    expect(await found(root, "(sn=*)")).toEqual([person("later")[0]]);
  });
});

describe("after a restart", () => {
  it("entries have the same bytes in the same order, and a renamed subtree its new name", async () => {
    const data = scratch()("data");
    const first = await serve({ data });
    const root = await open(first, ROOT);
    const jpegPhoto = [Buffer.from(Array.from({ length: 256 }, (_, index) => index)), Buffer.from("a\0b")];
    const description = ["z", "\ufeffmark", 'q"\\', "🔑", "a"];
    const [team] = person("team");
    await addAll(root, [
      person("team"),
      person("Zoë", { jpegPhoto, description, "title;lang-de": "Dr" }, team),
    ]);
    expect((await root.rename(team, "cn=crew")).code).toBe(0);
    const everything = async (client) =>
      (await client.search(SUFFIX, { attributes: ["*", "+"] })).entries.map(({ dn, raw }) => [dn, raw]);
    const before = await everything(root);
    await first.stop();
    const client = await open(await serve({ data }), ROOT);
    expect(await everything(client)).toEqual(before);
    expect(await read(client, `cn=Zoë,cn=crew,${HOSTING}`, "description")).toEqual({ description });
  });
});

describe("writes that arrive together", () => {
  it("succeed or fail each on its own", async () => {
    const server = await serve();
    const clients = [];
    for (let index = 0; index < 12; index++) clients.push(await open(server, ROOT));
    const results = await Promise.all(clients.map((client, index) => client.add(...person(`p${index % 6}`))));
    expect(results.map(({ code }) => code).sort()).toEqual([...Array(6).fill(0), ...Array(6).fill(68)]);
    expect((await mailtree(["export", "--data", server.data])).stdout.match(/^dn: cn=p/gm)).toHaveLength(6);
  });

  it("at two servers on one store are checked against each other", async () => {
    const data = scratch()("data");
    const servers = await Promise.all([serve({ data }), serve({ data })]);
    const clients = [await open(servers[0], ROOT), await open(servers[1], ROOT)];
    for (const entry of people(20)) {
      const results = await Promise.all(clients.map((client) => client.add(...entry)));
      expect(results.map(({ code }) => code).sort()).toEqual([0, 68]);
    }
    await addAll(clients[0], [person("news")]);
    await until(() => read(clients[1], person("news")[0]), "the other server to follow");
  });
});
