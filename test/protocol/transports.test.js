import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { copyFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { connect as connectTls } from "node:tls";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { describeWith } from "../peers/installed.js";
import { ldapTool } from "../peers/ldap-utils.js";
import { makeCertificate } from "../support/certificate.js";
import { addAll, HOSTING, people, ROOT, read } from "../support/entries.js";
import { mailtree, startMailtree } from "../support/mailtree.js";
import { temporaryFolder, until } from "../support/process.js";
import { expectRefusal, open, scratch, serve } from "../support/scratch.js";
import { encodeMessage, OID, requests } from "../support/wire.js";

const BOTH = ["ldap://127.0.0.1:0", "ldaps://127.0.0.1:0"];
const socketUrl = (path) => `ldapi://${encodeURIComponent(path)}`;

describeWith(["openssl", "ldap-utils"], "TLS", () => {
  let folder;
  let tls;
  let server;
  let urls;
  beforeAll(async () => {
    folder = temporaryFolder();
    tls = await makeCertificate(`${folder.path}/server`);
    server = await startMailtree({
      listen: [...BOTH, socketUrl(`${folder.path}/ldapi`)],
      args: ["--set", `tls.certificate=${tls.certificate}`, "--set", `tls.key=${tls.key}`],
    });
    urls = Object.fromEntries(server.greeting.listening.map((url) => [url.split(":")[0], url]));
  });
  afterAll(async () => {
    await server?.stop();
    folder.remove();
  });

  it.each([
    ["ldaps", []],
    ["ldap", ["-ZZ"]],
    ["ldapi", []],
  ])("lets OpenLDAP's tools bind over %s:// %j", async (scheme, args) => {
    const env = { LDAPTLS_CACERT: tls.certificate, LDAPTLS_REQCERT: "demand" };
    const result = await ldapTool("ldapwhoami", urls[scheme], args, { as: ROOT, env });
    expect(result).toMatchObject({ code: 0, stdout: `dn:${ROOT.dn}\n` });
  });

  it("is announced in the root DSE", async () => {
    expect((await read(await open(server), "", "+")).supportedExtension).toContain(OID.startTls);
  });

  it("starts once only, and forgets who was bound before", async () => {
    const client = await open(server, ROOT);
    expect((await client.startTls({ ca: tls.ca })).code).toBe(0);
    expect((await client.whoami()).authzId).toBe("");
    expect((await client.startTls()).code).toBe(1);
    expect((await (await open(urls.ldaps)).startTls()).code).toBe(1);
  });

  it("never reads bytes that were sent behind StartTLS as a request", async () => {
    const client = await open(server);
    client.socket.cork();
    const started = client.startTls({ ca: tls.ca });
    client.write(encodeMessage(77, requests.bind(ROOT.dn, ROOT.password)));
    client.socket.uncork();
    await started;
    expect((await client.whoami()).authzId).toBe("");
    expect(client.unsolicited).toEqual([]);
  });

  it("never reads those either that come while its answer waits for the client to read", async () => {
    const own = await serve({ settings: { ...tls.settings, "limits.unsent_output": "64m" } });
    const [root, client] = [await open(own, ROOT), await open(own)];
    await addAll(root, people(100, { jpegPhoto: Buffer.alloc(200_000) }));
    client.pause();
    const search = client.search(HOSTING);
    const started = client.startTls({ ca: tls.ca });
    // The search takes a turn between any two of these, and ends with its output unsent.
    for (let turn = 0; turn < 300; turn++) await root.whoami();
    client.write(encodeMessage(77, requests.bind(ROOT.dn, ROOT.password)));
    await root.whoami();
    client.resume();
    expect((await search).code).toBe(0);
    // The stray bytes are either dropped, or spoil the handshake.
    const identity = await started.then(() => client.whoami()).catch(() => ({ authzId: "" }));
    expect(identity.authzId).toBe("");
    expect(client.unsolicited).toEqual([]);
  });

  it("carries large requests and results, to a client that has closed its half", async () => {
    const client = await open(urls.ldaps, ROOT, { allowHalfOpen: true });
    await addAll(client, people(50, { jpegPhoto: Buffer.alloc(200_000) }));
    const answer = client.search(HOSTING, { scope: "one" });
    client.socket.end();
    expect((await answer).entries).toHaveLength(50);
    await client.closed;
  });

  it("closes only the connection that speaks plain LDAP on its port", async () => {
    const confused = await open(urls.ldaps.replace("ldaps", "ldap"));
    confused.socket.removeAllListeners("data").resume();
    await expect(confused.whoami()).rejects.toThrow("closed");
    expect((await (await open(urls.ldaps)).whoami()).code).toBe(0);
    await until(() => server.log().includes("the TLS handshake failed"), "the cause in the log", 5000);
  });

  it("frees the place of a connection whose handshake never ends", async () => {
    const settings = { ...tls.settings, "limits.request_timeout": 1, "limits.connections": 2 };
    const own = await serve({ listen: BOTH, settings });
    const secure = own.greeting.listening[1];
    const silent = [await open(secure.replace("ldaps", "ldap")), await open(own)];
    await silent[1].extended(OID.startTls);
    await Promise.all(silent.map(({ closed }) => closed));
    const attempt = () =>
      open(secure)
        .then((client) => client.whoami())
        .catch(() => {});
    for (const _ of silent) expect((await until(attempt, "a free place")).code).toBe(0);
  });

  it("refuses a version below tls.min_version", async () => {
    const own = await serve({
      listen: [BOTH[1]],
      settings: { ...tls.settings, "tls.min_version": "TLSv1.3" },
    });
    const old = connectTls({ host: "127.0.0.1", port: own.port, ca: tls.ca, maxVersion: "TLSv1.2" });
    await expect(once(old, "secureConnect")).rejects.toThrow(/protocol version/);
    expect((await open(own)).socket.getProtocol()).toBe("TLSv1.3");
  });

  it("takes a new certificate on SIGHUP, and keeps the old one if the new is bad", async () => {
    const path = scratch();
    const [first, second] = [
      await makeCertificate(path("a"), "first"),
      await makeCertificate(path("b"), "second"),
    ];
    const own = await serve({ listen: [BOTH[1]], settings: first.settings });
    const earlier = await open(own);
    const nameAfterReload = async (logged) => {
      own.process.kill("SIGHUP");
      await until(() => own.log().includes(logged), logged);
      return (await open(own)).socket.getPeerCertificate().subject.CN;
    };
    copyFileSync(second.certificate, first.certificate);
    expect(await nameAfterReload("keeping the old certificate")).toBe("first");
    copyFileSync(second.key, first.key);
    expect(await nameAfterReload("reloaded the certificate")).toBe("second");
    expect((await earlier.whoami()).code).toBe(0);
  });

  it("does not start with a key of another type than the certificate's", async () => {
    const { privateKey } = generateKeyPairSync("ed25519");
    const path = scratch({ "other.key": privateKey.export({ type: "pkcs8", format: "pem" }) });
    const settings = { ...tls.settings, "tls.key": path("other.key") };
    await expect(serve({ settings })).rejects.toThrow(/other\.key does not belong to the certificate/);
  });

  it.each([
    ["no certificate", () => [], /TLS needs a certificate/],
    ["a missing file", (path) => [`tls.certificate=${path("none.pem")}`], /none\.pem: no such file/],
    [
      "a certificate without its key",
      () => [`tls.certificate=${tls.certificate}`],
      /server\.crt.*private key/,
    ],
    [
      "a file that is not PEM",
      (path) => [`tls.certificate=${path("text")}`, `tls.key=${tls.key}`],
      /text.*PEM/,
    ],
  ])("does not start with %s, and creates nothing", async (_, settings, message) => {
    const path = scratch({ text: "hello\n" });
    const flags = settings(path).flatMap((setting) => ["--set", setting]);
    expectRefusal(await mailtree(["serve", "--data", path("data"), "--listen", BOTH[1], ...flags]), message);
    expect(existsSync(path("data"))).toBe(false);
  });
});

describe("an ldapi:// socket", () => {
  it("that a killed server left behind is replaced, and is removed at a clean stop", async () => {
    const path = scratch();
    const options = { data: path("data"), listen: [socketUrl(path("ldapi"))] };
    await (await serve(options)).stop("SIGKILL");
    expect(existsSync(path("ldapi"))).toBe(true);
    const server = await serve(options);
    expect((await (await open(server, ROOT)).whoami()).authzId).toBe(`dn:${ROOT.dn}`);
    await server.stop();
    expect(existsSync(path("ldapi"))).toBe(false);
  });

  it("is not put in the place of one that answers, or of another file", async () => {
    const path = scratch();
    writeFileSync(path("notes"), "mine");
    const server = await serve({ listen: [socketUrl(path("ldapi"))] });
    for (const name of ["ldapi", "notes"]) {
      const second = await mailtree(["serve", "--data", path("data"), "--listen", socketUrl(path(name))]);
      expectRefusal(second, /already in use/);
    }
    expect((await (await open(server)).whoami()).code).toBe(0);
    expect(readFileSync(path("notes"), "utf8")).toBe("mine");
  });
});
