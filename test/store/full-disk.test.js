import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { addOnceAvailable, contents, expectAgreement, startNode } from "../nodes/nodes.js";
import { describeWith } from "../peers/installed.js";
import { startPostgres } from "../peers/postgres.js";
import { mountSmallDisk } from "../peers/small-disk.js";
import { addAll, found, person, ROOT } from "../support/entries.js";
import { commandLine } from "../support/mailtree.js";
import { run, until } from "../support/process.js";
import { expectRefusal, open, serve } from "../support/scratch.js";

const ANN = person("ann", { userPassword: "ann's password" });

async function smallDisk(megabytes) {
  const disk = await mountSmallDisk(megabytes);
  onTestFinished(disk.remove);
  return disk;
}

async function runOn({ prefix: [command, ...rest] }, args) {
  return run(command, [...rest, process.execPath, ...(await commandLine(args))]);
}

/** Fills the disk, and writes until the room that the store had set aside is gone too. Gives the DNs stored. */
async function writeUntilRefused(node, disk) {
  await addAll(node.root, [ANN]);
  disk.fill();
  const stored = [ANN[0]];
  for (;;) {
    const entry = person(`large${stored.length}`, { jpegPhoto: randomBytes(200_000) });
    const { code } = await node.root.add(...entry);
    if (code !== 0) {
      expect(code).toBe(52);
      break;
    }
    stored.push(entry[0]);
  }
  expect(await found(await open(node, { dn: ANN[0], password: "ann's password" }), "(cn=ann)")).toEqual([
    ANN[0],
  ]);
  expect(await found(node.root, "(sn=*)")).toEqual(stored);
  return stored;
}

describeWith("small disk", "a full disk", () => {
  it("under SQLite refuses the write, and leaves the server serving and the store intact", async () => {
    const disk = await smallDisk(4);
    const startOnDisk = async () => {
      const server = await serve({ data: join(disk.path, "data"), prefix: disk.prefix });
      return { ...server, root: await open(server, ROOT) };
    };
    const node = await startOnDisk();
    const stored = await writeUntilRefused(node, disk);
    await until(() => node.log().includes("disk is full"), "the cause in the log");
    disk.free();
    await addAll(node.root, [person("later")]);
    const before = await contents(node);
    await node.stop("SIGKILL");

    const again = await startOnDisk();
    expect(await contents(again)).toEqual(before);
    expect(await found(again.root, "(sn=*)")).toEqual([...stored, person("later")[0]]);
  });

  it("under a backup leaves the earlier one of that name", async () => {
    const disk = await smallDisk(1);
    const { data } = await serve();
    const file = join(disk.path, "site.backup");
    expect((await runOn(disk, ["backup", file, "--data", data])).code).toBe(0);
    disk.fill();
    expectRefusal(await runOn(disk, ["backup", file, "--data", data]), /cannot write .*no space left/);
    expect((await runOn(disk, ["restore", file, "--data", data, "--force"])).code).toBe(0);
  });

  describeWith("postgres", "under PostgreSQL", () => {
    it("refuses the write, and leaves the node serving and the store intact", async () => {
      const disk = await smallDisk(64);
      const cluster = await startPostgres({ disk });
      onTestFinished(() => cluster.remove());
      const { url } = await cluster.createDatabase();
      const node = await startNode(url);
      const stored = await writeUntilRefused(node, disk);
      await until(() => cluster.log().includes("No space left on device"), "the cause in the log");
      disk.free();
      // Where it was its log that found no room, PostgreSQL has stopped.
      await cluster.stop();
      await cluster.start();
      await addOnceAvailable(node, person("later"));
      const second = await expectAgreement([node], url);
      expect(await found(second.root, "(sn=*)")).toEqual([...stored, person("later")[0]]);
    });
  });
});
