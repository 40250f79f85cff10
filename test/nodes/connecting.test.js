import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it } from "vitest";
import { describeWith } from "../peers/installed.js";
import { handOver, PASSWORD, startPostgres } from "../peers/postgres.js";
import { makeCertificate } from "../support/certificate.js";
import { person } from "../support/entries.js";
import { mailtree } from "../support/mailtree.js";
import { temporaryFolder, until } from "../support/process.js";
import { expectRefusal, scratch } from "../support/scratch.js";
import { startNode, useCluster } from "./nodes.js";
import { startProxy } from "./proxy.js";

const CONNECTS = { code: 0, stderr: "" };
const connect = (url, env) => mailtree(["export", "--database", url], { env });

describeWith(["postgres", "openssl"], "sslmode", () => {
  let folder;
  let cluster;
  let urls;
  let files;

  beforeAll(async () => {
    folder = temporaryFolder();
    const own = await makeCertificate(join(folder.path, "own"));
    const other = await makeCertificate(join(folder.path, "other"), "other");
    handOver(folder.path);
    files = { OWN: own.certificate, KEY: own.key, OTHER: other.certificate };
    cluster = await startPostgres({
      settings: {
        ssl: "on",
        ssl_cert_file: own.certificate,
        ssl_key_file: own.key,
        ssl_ca_file: own.certificate,
      },
      hba: [
        "hostssl site1 all 127.0.0.1/32 scram-sha-256",
        "hostnossl site2 all 127.0.0.1/32 scram-sha-256",
        "hostssl site3 all 127.0.0.1/32 cert",
      ],
    });
    urls = {};
    for (const kind of ["TLS", "plain text", "certificates"])
      urls[kind] = (await cluster.createDatabase()).url;
    // The same address, under a name that the certificate lacks.
    urls["TLS, by another name"] = urls.TLS.replace("127.0.0.1", "localhost");
  });
  afterAll(async () => {
    await cluster?.remove();
    folder.remove();
  });

  it.each([
    ["", "TLS"],
    ["", "plain text"],
    ["sslmode=disable", "plain text"],
    ["sslmode=disable", "TLS", /no encryption/],
    ["sslmode=allow", "TLS"],
    ["sslmode=require", "TLS"],
    ["sslmode=require", "plain text", /SSL encryption/],
    ["sslmode=require&sslrootcert=OTHER", "TLS", /self.signed certificate/],
    ["sslmode=verify-ca&sslrootcert=OWN", "TLS, by another name"],
    ["sslmode=verify-ca&sslrootcert=OTHER", "TLS", /self.signed certificate/],
    ["sslmode=verify-full&sslrootcert=OWN", "TLS"],
    ["sslmode=verify-full&sslrootcert=OWN", "TLS, by another name", /altnames/],
    ["sslmode=verify-full", "TLS", /self.signed certificate/],
    ["sslrootcert=system", "plain text", /self.signed certificate/],
    ["sslmode=require&sslrootcert=system", "TLS", /needs sslmode=verify-full/],
    ["sslmode=require&sslcert=OWN&sslkey=KEY", "certificates"],
    ["sslmode=yes", "TLS", /sslmode must be one of/],
  ])("with ?%s, to a database that takes only %s", async (query, kind, refusal) => {
    const result = await connect(`${urls[kind]}?${query.replace(/[A-Z]+/g, (name) => files[name])}`);
    if (refusal) expectRefusal(result, refusal);
    else expect(result).toMatchObject(CONNECTS);
  });
});

describeWith("postgres", "a database", () => {
  const cluster = useCluster();

  it("is found through the PG variables, and the URL counts before them", async () => {
    const { name, url } = await cluster().createDatabase();
    const env = {
      PGHOST: "127.0.0.1",
      PGPORT: String(cluster().port),
      PGDATABASE: name,
      PGUSER: "mailtree",
      PGPASSWORD: PASSWORD,
    };
    expect(await connect("postgres://", env)).toMatchObject(CONNECTS);
    expectRefusal(await connect(url, { PGSSLMODE: "require" }), /does not support SSL/);
    const wrong = { PGSSLMODE: "require", PGDATABASE: "none", PGUSER: "nobody", PGPASSWORD: "wrong" };
    expect(await connect(`${url}?sslmode=disable`, wrong)).toMatchObject(CONNECTS);
    expectRefusal(await connect(`${url}?port=54x2`, env), /port must be a number/);
  });

  it("gets its password from ~/.pgpass, if that is private", async () => {
    const { name, url } = await cluster().createDatabase();
    const lines = [
      "# a comment",
      "*:*:other:*:wrong",
      `127.0.0.1:*:${name}:mailtree:${PASSWORD.replace("-", "\\-")}`,
      "*:*:*:*:wrong",
    ];
    const home = scratch({ ".pgpass": lines.join("\r\n") });
    const attempt = (HOME) => connect(url.replace(`:${PASSWORD}`, ""), { HOME });
    expectRefusal(await attempt(home("none")), /it asks for a password/);
    chmodSync(home(".pgpass"), 0o644);
    expectRefusal(await attempt(home()), /chmod 600/);
    chmodSync(home(".pgpass"), 0o600);
    expect(await attempt(home())).toMatchObject(CONNECTS);
  });

  it("holds a site in a schema of its own, beside tables with the names of its views", async () => {
    const { url, sql } = await cluster().createDatabase();
    await sql("CREATE TABLE domains (name text); CREATE SCHEMA mail AUTHORIZATION mailtree");
    expectRefusal(await connect(url), /"domains" already exists/);
    const own = `${url}?options=-csearch_path%3Dmail`;
    expect((await mailtree(["domain", "add", "example.org", "--database", own])).code).toBe(0);
    expect(await sql("SELECT domain FROM mail.domains")).toEqual([{ domain: "example.org" }]);
    expect((await startNode(own)).greeting.data).toBe(own.replace(`:${PASSWORD}`, ""));
  });

  it("never has its password shown", async () => {
    const database = await cluster().createDatabase();
    const link = await startProxy(cluster());
    const url = database.via(link);
    const inQuery = `${url.replace(`:${PASSWORD}`, "")}?password=${PASSWORD}`;
    const conf = scratch({ "mailtree.conf": "" })("mailtree.conf");
    const node = await startNode(url);
    link.cut();
    const { message } = await node.root.add(...person("ann"));
    await until(() => node.log().includes("cannot use the store"), "the outage");
    const commands = [
      ["config", "set", "store.database", url, "--config", conf],
      ["config", "list", "--config", conf],
      ["config", "get", "store.database", "--json", "--database", inQuery],
      ["check", "--database", url],
      ["export", "--database", database.url.replace(PASSWORD, `${PASSWORD}x`)],
      ["export", "--database", url.replace(PASSWORD, `${PASSWORD}@/`)],
      ["export", "--database", `${inQuery}&${PASSWORD}=x`],
    ];
    const texts = [message, node.log(), JSON.stringify(node.greeting)];
    for (const command of commands) {
      const { stdout, stderr } = await mailtree(command);
      texts.push(stdout + stderr);
    }
    expect(texts.filter((text) => !text || text.includes(PASSWORD))).toEqual([]);
    expect(readFileSync(conf, "utf8")).toContain(PASSWORD);
  });
});
