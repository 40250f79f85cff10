import { expect, it, onTestFinished } from "vitest";
import { describeWith } from "../peers/installed.js";
import { startPostgres, startStandby } from "../peers/postgres.js";
import { Ledger } from "../store/ledger.js";
import { addAll, found, people, person, ROOT, read } from "../support/entries.js";
import { until } from "../support/process.js";
import { open } from "../support/scratch.js";
import { addOnceAvailable, expectAgreement, startNode, startNodes, succeed } from "./nodes.js";
import { startProxy } from "./proxy.js";

async function ownCluster(starting) {
  const cluster = await starting;
  onTestFinished(() => cluster.remove());
  return cluster;
}

describeWith("postgres", "when PostgreSQL is lost", () => {
  it("to kill -9 in the middle of writes, none that was acknowledged is lost, and none is half done", async () => {
    // So that a commit would stay in shared memory, if mailtree did not ask for more.
    const settings = { synchronous_commit: "off", wal_writer_delay: "10s" };
    const cluster = await ownCluster(startPostgres({ settings }));
    const { url } = await cluster.createDatabase();
    await cluster.sql("CHECKPOINT");
    const nodes = await startNodes(2, url);
    const ledger = new Ledger();
    for (const killAt of [1, 2, 5, 9, 20, 37, 64, 100, 150, 301]) {
      await ledger.writeUntilFailure(nodes, killAt, () => cluster.crash());
      await cluster.start();
      for (const [index, node] of nodes.entries())
        await addOnceAvailable(node, person(`after ${killAt} on ${index}`));
      for (const node of nodes) await ledger.verify(node);
    }
    await ledger.verify(await expectAgreement(nodes, url));
  }, 120_000);

  it("and a standby that is behind takes over, the nodes wait for its promotion and converge on it", async () => {
    const primary = await ownCluster(startPostgres());
    const database = await primary.createDatabase();
    const links = [await startProxy(primary), await startProxy(primary)];
    const nodes = await Promise.all(links.map((link) => startNode(database.via(link))));
    const [early, late] = nodes;
    await addAll(early.root, [person("kept"), person("revived")]);
    const standby = await ownCluster(startStandby(primary));
    await standby.stop();

    await addAll(early.root, [person("lost")]);
    expect((await early.root.delete(person("revived")[0])).code).toBe(0);
    await succeed(["--database", database.url], ["root-password", "--password-stdin"], "lost secret");
    const isRootPassword = async (node, password) =>
      (await (await open(node)).bind(ROOT.dn, password)).code === 0;
    for (const node of nodes) await until(() => isRootPassword(node, "lost secret"), "the nodes to follow");
    for (const link of links) link.cut();
    await primary.crash();
    await standby.start();
    const turnToStandby = (link) => Object.assign(link, { target: standby, state: "pass" });
    turnToStandby(links[0]);

    await until(() => early.log().includes("it is a standby"), "the node to refuse the standby");
    expect(await found(early.root, "(sn=*)")).toEqual([person("kept")[0], person("lost")[0]]);
    expect(await isRootPassword(early, "secret")).toBe(false);
    expect((await early.root.add(...person("refused"))).code).toBe(52);

    await standby.sql("SELECT pg_promote()");
    await until(() => read(early.root, person("revived")[0]), "the node to reload");
    // The other node comes back only when the new history has passed the place where it stands in the old.
    for (const entry of people(3)) await addOnceAvailable(early, entry);
    turnToStandby(links[1]);
    const third = await expectAgreement(nodes, database.via(standby));
    expect(await found(third.root, "(sn=*)")).toEqual(
      [person("kept"), person("revived"), ...people(3)].map(([dn]) => dn),
    );
    await until(() => isRootPassword(late, "secret"), "the old root password");
  });
});
