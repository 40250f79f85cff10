import { describe, expect, it } from "vitest";
import { addAll, found, HOSTING, people, person, ROOT, read, SUFFIX, toLdif } from "../support/entries.js";
import { commandLine, mailtree } from "../support/mailtree.js";
import { start, until } from "../support/process.js";
import { open, scratch, serve } from "../support/scratch.js";
import { Ledger } from "./ledger.js";

describe("after kill -9", () => {
  it("in the middle of concurrent writes, every acknowledged one is there, and none is half done", async () => {
    const data = scratch()("data");
    const ledger = new Ledger();
    let server = await serve({ data });
    for (const killAt of [1, 2, 9, 37, 64, 150, 301]) {
      await ledger.writeUntilFailure([server], killAt, () => server.process.kill("SIGKILL"));
      expect((await server.stop("SIGKILL")).signal).toBe("SIGKILL");
      server = await serve({ data });
      await ledger.verify(server);
    }
  });

  it("of an import, nothing of it is there, and the store can be written to", async () => {
    const server = await serve();
    const importer = start(process.execPath, await commandLine(["import", "-", "--data", server.data]));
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

  it("are not failed by one with a NUL in its name and its values", async () => {
    const server = await serve();
    const [one, other] = [await open(server, ROOT), await open(server, ROOT)];
    const odd = [
      `cn=a\\00b,${HOSTING}`,
      { objectClass: "inetOrgPerson", cn: "a\0b", sn: "a\0b", mail: "a\0@b" },
    ];
    const results = await Promise.all([one.add(...odd), other.add(...person("ann"))]);
    expect(results.map(({ code }) => code)).toEqual([0, 0]);
    expect((await mailtree(["export", "--data", server.data])).stdout).toContain(`dn: ${odd[0]}\n`);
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
