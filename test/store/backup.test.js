import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { contents, succeed, useCluster } from "../nodes/nodes.js";
import { describeWith } from "../peers/installed.js";
import { addAll, HOSTING, people, person, ROOT, read, toLdif } from "../support/entries.js";
import { mailtree } from "../support/mailtree.js";
import { until } from "../support/process.js";
import { expectRefusal, open, scratch, serve } from "../support/scratch.js";

const newFolder = () => ["--data", scratch()("data")];

async function serveAt([flag, value], env) {
  return serve(flag === "--data" ? { data: value, env } : { args: [flag, value], env });
}

async function rootAt(where) {
  return open(await serveAt(where), ROOT);
}

function onEitherStore(newStore) {
  it("is of one moment, while writes go on", async () => {
    const [where, file] = [await newStore(), scratch()("backup")];
    await succeed(where, ["import", "-"], toLdif(people(2100, { title: "0" })));
    const root = await rootAt(where);
    let isDone = false;
    const backingUp = succeed(where, ["backup", file]).finally(() => {
      isDone = true;
    });
    let writes = 0;
    for (; !isDone; writes++) {
      const dn = person(writes % 2 ? "p2099" : "p0")[0];
      expect((await root.modify(dn, [["replace", "title", `${writes + 1}`]])).code).toBe(0);
    }
    await backingUp;
    const sections = gunzipSync(readFileSync(file)).toString().trim().split("\n").map(JSON.parse);
    const all = (name) => sections.flatMap((section) => section[name] ?? []);
    const [first, last] = ["p0", "p2099"].map((cn) =>
      Number(JSON.parse(all("entries").find(({ dn }) => dn === person(cn)[0]).attributes).title[0]),
    );
    expect(Math.abs(first - last)).toBe(1);
    expect(all("audit").filter(({ action }) => action === "modify")).toHaveLength(Math.max(first, last));
    expect(statSync(file).mode & 0o777).toBe(0o600);
  });

  it("that is restored under running nodes is what they serve, with no lookup failing", async () => {
    const [where, file] = [await newStore(), scratch()("backup")];
    const [one, other] = await Promise.all([rootAt(where), rootAt(where)]);
    await addAll(one, [person("kept"), person("revived")]);
    await succeed(where, ["backup", file]);
    const before = await contents({ root: one });
    await one.delete(person("revived")[0]);
    await addAll(other, [person("dropped")]);
    await until(() => read(one, person("dropped")[0]), "the nodes to agree");

    expectRefusal(await mailtree(["restore", file, ...where]), /holds a site already; add --force/);
    const restoring = succeed(where, ["restore", file, "--force"]);
    for (const root of [one, other]) {
      await until(async () => {
        expect(await read(root, person("kept")[0])).toBeDefined();
        return read(root, person("revived")[0]);
      }, "the restore to show");
      expect(await contents({ root })).toEqual(before);
    }
    await restoring;
    await addAll(one, [person("later")]);
    await until(() => read(other, person("later")[0]), "the nodes to follow each other again");
  });

  it("that is damaged, cut short, newer or of another suffix changes nothing", async () => {
    const [where, path] = [await newStore(), scratch()];
    expectRefusal(await mailtree(["backup", "-", ...where]), /nothing to back up/);
    await succeed(where, ["import", "-"], toLdif(people(300)));
    await succeed(where, ["backup", path("whole")]);
    await succeed(where, ["domain", "add", "later.example"]);
    const before = await succeed(where, ["export"]);
    const whole = readFileSync(path("whole"));
    const text = gunzipSync(whole).toString();
    const cases = [
      [whole.subarray(0, whole.length / 2), /cut short/],
      [whole.subarray(0, -4), /cut short/],
      [whole.map((byte, index) => (index === whole.length - 200 ? ~byte : byte)), /damaged/],
      [text.replace(/^{"end".*/m, ""), /last line is missing/],
      [text.replace(/^{"lookups".*/m, ""), /checksum is wrong/],
      [text.replace('"actor":', '"acter":'), /a line cannot be read/],
      [text.replace('"mailtreeBackup":2', '"mailtreeBackup":3'), /upgrade mailtree/],
      [text.replace('"suffix":"dc=', '"suffix":"o='), /restore it to another place/],
      [before, /not a mailtree backup/],
    ];
    for (const [content, message] of cases) {
      writeFileSync(path("bad"), content);
      expectRefusal(await mailtree(["restore", path("bad"), "--force", ...where]), message);
    }
    expect(await succeed(where, ["export"])).toBe(before);
  });
}

describe("a backup of SQLite", () => {
  onEitherStore(newFolder);

  it("is restored from a pipe after it was unpacked and saved on Windows", async () => {
    const [from, to, file] = [newFolder(), newFolder(), scratch()("backup")];
    await succeed(
      from,
      ["import", "-"],
      toLdif([person("Zoë", { description: Buffer.from("a\u2028b\r\nc") })]),
    );
    await succeed(from, ["backup", file]);
    expectRefusal(await mailtree(["restore", "-", ...to]), /not a mailtree backup/);
    expect(existsSync(to[1])).toBe(false);
    await succeed(
      to,
      ["restore", "-"],
      `\ufeff${gunzipSync(readFileSync(file)).toString().replaceAll("\n", "\r\n")}\r\n`,
    );
    expect(await succeed(to, ["export"])).toBe(await succeed(from, ["export"]));
  });
});

describeWith("postgres", "a backup of PostgreSQL", () => {
  const cluster = useCluster();
  const newDatabase = async () => ["--database", (await cluster().createDatabase()).url];
  onEitherStore(newDatabase);

  it("moves a site there and back, with its app passwords, root password and audit trail", async () => {
    const [origin, file] = [newFolder(), scratch()("backup")];
    await succeed(origin, ["domain", "add", "example.org"]);
    await succeed(origin, ["user", "add", "ann@example.org", "--password-stdin"], "ann's password");
    const appPassword = (
      await succeed(origin, ["user", "app-password", "add", "ann@example.org", "phone"])
    ).trim();
    await succeed(origin, ["root-password", "--password-stdin"], "another secret");
    const questions = [["export"], ["audit", "--json"], ["user", "info", "ann@example.org"]];
    const answers = (where) => Promise.all(questions.map((question) => succeed(where, question)));
    const original = await answers(origin);

    let from = origin;
    for (const to of [await newDatabase(), newFolder()]) {
      await succeed(from, ["backup", file]);
      await succeed(to, ["restore", file]);
      expect(await answers(to)).toEqual(original);
      const server = await serveAt(to, { MAILTREE_ROOT_PASSWORD: "" });
      await open(server, { ...ROOT, password: "another secret" });
      for (const password of ["ann's password", appPassword])
        await open(server, { dn: `mail=ann@example.org,jvd=example.org,${HOSTING}`, password });
      from = to;
    }
  });
});
