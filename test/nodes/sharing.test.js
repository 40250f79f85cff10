import { expect, it, onTestFinished } from "vitest";
import { describeWith } from "../peers/installed.js";
import { startPgBouncer } from "../peers/pgbouncer.js";
import { addAll, found, HOSTING, people, person, ROOT, read, toLdif } from "../support/entries.js";
import { mailtree } from "../support/mailtree.js";
import { until } from "../support/process.js";
import { expectRefusal, open, serve } from "../support/scratch.js";
import { expectAgreement, startNode, startNodes, succeed, useCluster } from "./nodes.js";
import { startProxy } from "./proxy.js";

/** Both nodes try every write at once, and just one of each pair can succeed. */
async function race(nodes) {
  const onBoth = async (write) =>
    (await Promise.all(nodes.map(({ root }, index) => write(root, index)))).map(({ code }) => code).sort();
  const [counter, attributes] = person("counter", { title: "0" });
  await addAll(nodes[0].root, [[counter, attributes]]);
  const lives = people(30).map(async ([dn, values], number) => {
    expect(await onBoth((root, index) => root.add(dn, { ...values, title: `by ${index}` }))).toEqual([0, 68]);
    expect(await onBoth((root, index) => root.modify(dn, [["add", "description", `from ${index}`]]))).toEqual(
      [0, 0],
    );
    if (number % 3 === 0) expect(await onBoth((root) => root.delete(dn))).toEqual([0, 32]);
    if (number % 3 === 1)
      expect(await onBoth((root, index) => root.rename(dn, `cn=r${number}-${index}`))).toEqual([0, 32]);
  });
  for (let count = 0; count < 30; count++) {
    const step = [
      ["delete", "title", `${count}`],
      ["add", "title", `${count + 1}`],
    ];
    expect(await onBoth((root) => root.modify(counter, step))).toEqual([0, 16]);
  }
  await Promise.all(lives);
}

describeWith("postgres", "nodes on one database", () => {
  const cluster = useCluster();

  it("take racing writes in one order, and end equal to a node that starts afterwards", async () => {
    const { url } = await cluster().createDatabase();
    const nodes = await startNodes(2, url);
    await race(nodes);
    const third = await expectAgreement(nodes, url);
    expect(await found(third.root, "(&(description=from 0)(description=from 1))")).toHaveLength(20);
  });

  it("that start together set it up once, and agree on a root password that one of them shows", async () => {
    const { url, sql } = await cluster().createDatabase();
    const options = { args: ["--database", url], env: { MAILTREE_ROOT_PASSWORD: "" } };
    const servers = await Promise.all([1, 2, 3, 4].map(() => serve(options)));
    const shown = servers.flatMap(({ greeting }) => greeting.rootPassword ?? []);
    expect(shown).toHaveLength(1);
    for (const server of servers) await open(server, { ...ROOT, password: shown[0] });
    expect(await sql("SELECT format, sequence::int FROM mailtree_head")).toEqual([
      { format: 2, sequence: 2 },
    ]);
  });

  it("follow the commands of an administrator", async () => {
    const { url } = await cluster().createDatabase();
    const where = ["--database", url];
    await succeed(where, ["domain", "add", "example.org"]);
    const node = await startNode(url);
    const client = await open(node);
    const dn = `mail=ann@example.org,jvd=example.org,${HOSTING}`;
    const answers = (code, ...login) =>
      until(async () => (await client.bind(...login)).code === code, `a bind to get ${code}`);

    await succeed(where, ["user", "add", "ann@example.org", "--password-stdin"], "first password");
    await answers(0, dn, "first password");
    await succeed(where, ["user", "delete", "ann@example.org"]);
    await answers(49, dn, "first password");
    await succeed(where, ["root-password", "--password-stdin"], "another secret");
    await answers(0, ROOT.dn, "another secret");
    expectRefusal(await mailtree(["domain", "add", "example.org", ...where]), /example\.org/);
    const audit = JSON.parse(await succeed(where, ["audit", "ann@example.org", "--json"]));
    expect(audit.map(({ action }) => action)).toEqual(["add", "modify"]);
  });

  it("hear of a change whose notification was lost", async () => {
    const database = await cluster().createDatabase();
    const link = await startProxy(cluster());
    const notification = /A\0\0\0\x22.{4}mailtree\0[0-9a-f]{16}\0/gs;
    let lost = 0;
    link.toNode = (data) => {
      const text = data.toString("latin1");
      lost += text.match(notification)?.length ?? 0;
      return Buffer.from(text.replace(notification, ""), "latin1");
    };
    const [writer, deaf] = await Promise.all([startNode(database.url), startNode(database.via(link))]);
    for (const entry of people(3)) {
      await addAll(writer.root, [entry]);
      await until(() => read(deaf.root, entry[0]), "the change to show");
    }
    expect(lost).toBeGreaterThan(0);
  });

  it("reload when the log was pruned while they were cut off", async () => {
    const database = await cluster().createDatabase();
    const link = await startProxy(cluster());
    const node = await startNode(database.via(link));
    await addAll(node.root, [person("kept"), person("gone")]);
    link.cut();
    const input = `dn: ${person("gone")[0]}\nchangetype: delete\n\n${toLdif(people(10_100))}`;
    await succeed(["--database", database.url], ["import", "-"], input);
    expect(await database.sql("SELECT count(*)::int FROM mailtree_changes")).toEqual([{ count: 10_000 }]);
    link.state = "pass";
    const seen = new Set();
    const look = async () =>
      (await found(node.root, "(|(cn=kept)(cn=gone)(cn=p0)(cn=p10099))"))
        .map((dn) => dn.split(",")[0])
        .join();
    await until(async () => seen.add(await look()).has("cn=kept,cn=p0,cn=p10099"), "the reload");
    expect(["cn=kept,cn=gone", "cn=kept,cn=p0,cn=p10099"]).toEqual(expect.arrayContaining([...seen]));
  });

  it("refuse a newer format and another suffix, and leave the database untouched", async () => {
    const { url, name, sql } = await cluster().createDatabase();
    const node = await startNode(url);
    const dump = async () => {
      const text = await cluster().tool(
        "pg_dump",
        "-h",
        "127.0.0.1",
        "-p",
        String(cluster().port),
        "-U",
        "postgres",
        name,
      );
      return text.replace(/^\\(un)?restrict .*$/gm, "");
    };
    const expectUntouched = async (args, message) => {
      const before = await dump();
      const { code, stderr } = await mailtree([...args, "--database", url]);
      expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringMatching(message) });
      expect(await dump()).toBe(before);
    };
    const serving = ["serve", "--listen", "ldap://127.0.0.1:0", "--http", "off"];
    await expectUntouched(
      [...serving, "--suffix", "o=other"],
      /holds the suffix "dc=myhosting,dc=example", not "o=other"/,
    );
    await sql("UPDATE mailtree_head SET format = 99");
    await expectUntouched(serving, /has format 99, .* upgrade mailtree/);
    await expectUntouched(["domain", "add", "example.org"], /has format 99/);
    expect((await node.root.add(...person("ann"))).code).toBe(52);
  });

  it("refuse a database that cannot hold every name", async () => {
    const { url, sql } = await cluster().createDatabase("ENCODING LATIN1 LOCALE 'C' TEMPLATE template0");
    expectRefusal(
      await mailtree(["export", "--database", url]),
      /its encoding is LATIN1; create the database with UTF8/,
    );
    expect(await sql("SELECT 1 FROM pg_tables WHERE schemaname = 'public'")).toEqual([]);
  });

  describeWith("pgbouncer", "through PgBouncer in transaction mode", () => {
    it("start together, take racing writes, and leave nothing behind in a session", async () => {
      const bouncer = await startPgBouncer(cluster(), { default_pool_size: 2, server_round_robin: 1 });
      onTestFinished(bouncer.stop);
      const url = (await cluster().createDatabase()).via(bouncer);
      const nodes = await startNodes(2, url);
      await race(nodes);
      await succeed(["--database", url], ["domain", "add", "example.org"]);
      await expectAgreement(nodes, url);
      expect(bouncer.log()).not.toMatch(/WARNING/);
    });
  });
});
