import { expect, it } from "vitest";
import { describeWith } from "../peers/installed.js";
import { addAll, found, HOSTING, people, person, ROOT, read } from "../support/entries.js";
import { mailtree } from "../support/mailtree.js";
import { until } from "../support/process.js";
import { expectRefusal, open } from "../support/scratch.js";
import { addOnceAvailable, contents, expectAgreement, startNode, succeed, useCluster } from "./nodes.js";
import { startProxy, throttle } from "./proxy.js";

const ANN = person("ann", { userPassword: "ann's password" });

describeWith("postgres", "a node", () => {
  const cluster = useCluster();

  async function behindProxy(options) {
    const database = await cluster().createDatabase();
    const link = await startProxy(cluster());
    const node = await startNode(database.via(link), options);
    await addAll(node.root, [ANN]);
    return { database, link, node };
  }

  const lookUp = async ({ root }) => (await root.search(HOSTING, { filter: "(cn=ann)" })).code;

  it.each([
    ["is down", (link) => link.cut()],
    ["hangs", (link) => Object.assign(link, { state: "hang" })],
  ])("whose database %s serves lookups and logins, refuses writes, and recovers", async (_, fail) => {
    const { database, link, node } = await behindProxy();
    const client = await open(node);
    async function expectService() {
      expect(await found(client, "(sn=*)")).toEqual([ANN[0]]);
      expect((await client.bind(ANN[0], "wrong")).code).toBe(49);
      expect((await client.bind(ANN[0], "ann's password")).code).toBe(0);
      await client.bind(ROOT.dn, ROOT.password);
    }
    fail(link);
    const writers = await Promise.all([1, 2, 3].map(() => open(node, ROOT)));
    const refused = Promise.all(writers.map((writer, index) => writer.add(...person(`refused${index}`))));
    await expectService();
    expect((await refused).map(({ code }) => code)).toEqual([52, 52, 52]);
    await expectService();

    await succeed(["--database", database.url], ["domain", "add", "example.org"]);
    link.state = "pass";
    await until(() => read(client, `jvd=example.org,${HOSTING}`), "the node to catch up");
    await addOnceAvailable(node, person("bob"));
    expect(await found(client, "(|(cn=refused*)(cn=bob))")).toEqual([person("bob")[0]]);
  });

  it("that nobody writes to is unavailable after the staleness limit, until the database is back", async () => {
    const { link, node } = await behindProxy({ settings: { "store.max_staleness": "1s" } });
    link.cut();
    await until(async () => (await lookUp(node)) === 52, "the limit");
    expect((await (await open(node)).bind(ANN[0], "ann's password")).code).toBe(52);
    await until(() => node.log().includes("cannot use the store"), "the cause in the log");
    link.state = "pass";
    await until(async () => (await lookUp(node)) === 0, "the node to recover");
  });

  it("stops cleanly while its database hangs, and does not start while it is down", async () => {
    const { database, link, node } = await behindProxy();
    link.state = "hang";
    expect((await node.stop()).code).toBe(0);
    link.cut();
    const args = [
      "serve",
      "--listen",
      "ldap://127.0.0.1:0",
      "--http",
      "off",
      "--database",
      database.via(link),
    ];
    expectRefusal(await mailtree(args), /cannot use the store postgres:/);
  });

  it.each([
    ["arrives, and its answer is lost", true, (data, { database }) => database.end(data)],
    ["is lost", false, (_, { database }) => database.end()],
  ])("agrees with the database when a commit %s", async (_, isStored, deliver) => {
    const { database, link, node } = await behindProxy();
    link.toDatabase = (data, pair) => {
      if (!data.includes("; COMMIT")) return data;
      link.toDatabase = (later) => later;
      pair.isDead = true;
      pair.database.once("close", () => pair.node.destroy());
      deliver(data, pair);
    };
    expect((await node.root.add(...person("bob"))).code).toBe(52);
    await expectAgreement([node], database.url);
    expect((await node.root.add(...person("bob"))).code).toBe(isStored ? 68 : 0);
  });

  it("learns of a commit that happens long after it has given up on it", async () => {
    const { database, link, node } = await behindProxy();
    let deliver;
    link.toDatabase = (data, pair) => {
      if (deliver || !data.includes("; COMMIT")) return data;
      pair.isDead = true;
      pair.node.destroy();
      deliver = () => pair.database.end(data);
    };
    expect((await node.root.add(...person("bob"))).code).toBe(52);
    await until(() => node.log().includes("caught up"), "the node to reconnect");
    expect(await found(node.root, "(cn=bob)")).toEqual([]);
    deliver();
    await until(() => read(node.root, person("bob")[0]), "the late commit to show");
    await expectAgreement([node], database.url);
  });

  it("that vanishes with the write lock holds up the others only for a while", async () => {
    const { database, link, node } = await behindProxy();
    const other = await startNode(database.url);
    link.toDatabase = (data, pair) => {
      if (!data.includes("; COMMIT")) return data;
      pair.isDead = true;
      link.state = "hang";
    };
    const lost = node.root.add(...person("lost"));
    await until(() => link.state === "hang", "the node to hold the lock");
    expect((await other.root.add(...person("bob"))).code).toBe(52);
    await addOnceAvailable(other, person("bob"));
    expect((await lost).code).toBe(52);
    expect(await found(other.root, "(sn=*)")).toEqual([ANN[0], person("bob")[0]]);
  });

  it("catches up over a link so slow that the answer takes longer than it waits for a silent database", async () => {
    const { database, link, node } = await behindProxy();
    const other = await startNode(database.url);
    link.cut();
    await addAll(other.root, people(5, { description: "x".repeat(200_000) }));
    link.toNode = throttle(200_000);
    link.state = "pass";
    await until(() => read(node.root, person("p4")[0], "cn"), "the node to catch up");
    expect(await contents(node)).toEqual(await contents(other));
  });

  it("whose database is wiped and set up anew is unavailable, and does not say that nobody exists", async () => {
    const database = await cluster().createDatabase();
    const node = await startNode(database.url);
    await addAll(node.root, [ANN]);
    await database.sql("DROP SCHEMA public CASCADE; CREATE SCHEMA public AUTHORIZATION mailtree");
    await until(() => node.log().includes("does not exist"), "the node to notice");
    expect(await found(node.root, "(cn=ann)")).toEqual([ANN[0]]);

    await startNode(database.url);
    await until(() => node.log().includes("is now empty; restore a backup"), "the node to refuse it");
    expect((await node.root.add(...person("bob"))).code).toBe(52);
    expect(await lookUp(node)).toBe(52);
  });
});
