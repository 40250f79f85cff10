/** The lines for main.cf and master.cf keep passwords off the wire, and logins to their own addresses. */
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { describeWith } from "../../peers/installed.js";
import { makeCertificate } from "../../support/certificate.js";
import { freePort, temporaryFolder } from "../../support/process.js";
import { MAIL_HOST } from "../clients/site.js";
import { PASSWORD } from "./harness/changes.js";
import { startHost } from "./harness/host.js";
import { openSmtp } from "./harness/smtp.js";

const ANN = { user: "ann@a.test", password: PASSWORD };

describeWith([...MAIL_HOST, "openssl"], "Postfix with TLS", () => {
  const folder = temporaryFolder();
  const ports = {};
  let host;
  let ca;
  beforeAll(async () => {
    const tls = await makeCertificate(`${folder.path}/postfix`);
    ({ ca } = tls);
    for (const name of ["submission", "submissions"]) ports[name] = await freePort();
    const onLoopback = (line) => line.replace(/^\w+/, (name) => `127.0.0.1:${ports[name]}`);
    host = await startHost({ tls, masterCf: ({ services }) => services.map(onLoopback) });
    await host.run("domain add a.test", "user add ann@a.test", "user add bob@a.test --active no");
  });
  afterAll(async () => {
    await host?.stop();
    folder.remove();
  });

  it("offers AUTH only after STARTTLS", async () => {
    const [clear, secured] = [await openSmtp(host.port), await openSmtp(host.port, { ca })];
    expect(clear.greeting).not.toContain("AUTH");
    expect(await clear.say("AUTH PLAIN")).toMatch(/^5\d\d /);
    expect(secured.greeting).toContain("AUTH PLAIN");
    for (const smtp of [clear, secured]) smtp.close();
  });

  describe.each(["submission", "submissions"])("on the port %s", (name) => {
    it.each([
      ["ann@a.test", "pat@far.test", ANN, "250"],
      ["bob@a.test", "pat@far.test", ANN, "553"],
      ["pat@far.test", "ann@a.test", ANN, "553"],
      ["ann@a.test", "bob@a.test", ANN, "550"],
      ["ann@a.test", "who@a.test", ANN, "550"],
      ["pat@far.test", "ann@a.test", undefined, "554"],
    ])("from %s to %s as %j gets %s", async (from, to, login, code) => {
      const smtp = await openSmtp(ports[name], { ca, login, isWrapped: name === "submissions" });
      expect((await smtp.send({ from, to })).slice(0, 3)).toBe(code);
      smtp.close();
    });
  });
});
