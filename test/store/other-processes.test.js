import { describe, expect, it } from "vitest";
import { addAll, found, people, person, ROOT, read, toLdif } from "../support/entries.js";
import { mailtree } from "../support/mailtree.js";
import { until } from "../support/process.js";
import { open, scratch, serve } from "../support/scratch.js";

describe("a running server", () => {
  it.each([
    ["a small import", 50],
    ["an import longer than the change log", 10_500],
  ])("sees %s whole or not at all, and answers throughout", async (_, count) => {
    const server = await serve();
    const root = await open(server, ROOT);
    await addAll(root, [person("old")]);
    const importing = mailtree(["import", "-", "--data", server.data], { input: toLdif(people(count)) });
    const seen = new Set();
    await until(async () => {
      const { length } = await found(root, `(|(cn=old)(cn=p0)(cn=p${count - 1}))`);
      return seen.add(length).has(3);
    }, "the import to show");
    expect([...seen]).toEqual([1, 3]);
    expect((await importing).code).toBe(0);
    await addAll(root, [person("new")]);
    expect(await found(root, "(sn=*)")).toHaveLength(count + 2);
  });

  it("sees nothing of an import that fails", async () => {
    const server = await serve();
    const input = toLdif([...people(2000), person("p0")]);
    expect((await mailtree(["import", "-", "--data", server.data], { input })).code).toBe(1);
    const root = await open(server, ROOT);
    await addAll(root, [person("later")]);
    expect(await found(root, "(sn=*)")).toEqual([person("later")[0]]);
  });

  it("sees nothing of an import that fails just after a large rename", async () => {
    const server = await serve();
    const [team] = person("team");
    const members = Array.from({ length: 4500 }, (_, index) => person(`p${index}`, {}, team));
    const load = (input) => mailtree(["import", "-", "--data", server.data], { input });
    expect((await load(toLdif([person("team"), ...members]))).code).toBe(0);
    const rename = `dn: ${team}\nchangetype: modrdn\nnewrdn: cn=crew\ndeleteoldrdn: 1\n\ndn: cn=none,${team}\n`;
    const failed = await load(`${rename}#${"-".repeat(100_000)}\nchangetype: delete\n\n`);
    expect(failed).toMatchObject({ code: 1, stderr: expect.stringContaining("cn=none") });
    expect((await mailtree(["export", "--data", server.data])).stdout.includes("crew")).toBe(false);
  });

  it("refuses a password on the next bind after it has seen an import change it", async () => {
    const server = await serve();
    const [dn, attributes] = person("ann", { userPassword: "old" });
    await addAll(await open(server, ROOT), [[dn, attributes]]);
    const client = await open(server, { dn, password: "old" });
    const input = `dn: ${dn}\nchangetype: modify\nreplace: userPassword\nuserPassword: new\n-\nadd: title\ntitle: done\n`;
    await mailtree(["import", "-", "--data", server.data], { input });
    await until(async () => (await read(client, dn)).title, "the import to show");
    expect((await client.bind(dn, "old")).code).toBe(49);
  });
});

it("takes a write with a password under a parent that another node has just made", async () => {
  const data = scratch()("data");
  const settings = { "passwords.scheme": "SSHA" };
  const [first, second] = [
    await open(await serve({ data, settings }), ROOT),
    await open(await serve({ data, settings }), ROOT),
  ];
  for (let number = 0; number < 10; number++) {
    const [parent, attributes] = person(`parent${number}`);
    await addAll(first, [[parent, attributes]]);
    expect(await second.add(...person("child", { userPassword: "in clear text" }, parent))).toMatchObject({
      code: 0,
    });
  }
});
