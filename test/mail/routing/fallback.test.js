/** postmaster@ and abuse@, where Postfix's myorigin is one of the hosted domains. */
import { afterAll, beforeAll, expect, it } from "vitest";
import { describeWith } from "../../peers/installed.js";
import { MAIL_HOST } from "../clients/site.js";
import { startHost } from "./harness/host.js";

const REQUIRED = ["postmaster@a.test", "abuse@a.test", "postmaster@b.test", "abuse@b.test"];

function withHost(options, body) {
  const site = {};
  beforeAll(async () => {
    site.host = await startHost(options);
    await site.host.run(
      "domain add a.test",
      "domain add b.test",
      "user add ann@a.test",
      "user add ops@b.test",
    );
  });
  afterAll(() => site.host?.stop());
  body(site);
}

const deliveredFor = async (host, recipients) =>
  (await host.sendAll(recipients)).map(({ delivered }) => delivered.join());

async function warningsOf(host, ...more) {
  const { stdout } = await host.attempt(["check", "--json", ...more], {
    env: { MAIL_CONFIG: host.postfix.folder },
  });
  return JSON.parse(stdout).warnings.map(({ message }) => message);
}

describeWith(MAIL_HOST, "with myorigin hosted, and mailtree not told", () => {
  withHost({ mainCf: { myorigin: "a.test" } }, (site) => {
    it("the mail goes to the machine's postmaster, and never to another tenant's", async () => {
      const { host } = site;
      expect(await deliveredFor(host, REQUIRED)).toEqual(Array(4).fill("postmaster@localhost"));
      await host.run("alias add postmaster@a.test ann@a.test");
      expect(await deliveredFor(host, REQUIRED)).toEqual([
        "ann@a.test",
        ...Array(3).fill("postmaster@localhost"),
      ]);
    });

    it("check reads Postfix's settings, and names the two to set", async () => {
      expect(await warningsOf(site.host)).toEqual([
        expect.stringMatching(/myorigin is a\.test; set postfix\.myorigin/),
        expect.stringMatching(/postmaster@ and abuse@ .* set aliases\.postmaster/),
      ]);
    });
  });
});

describeWith(MAIL_HOST, "with append_dot_mydomain, which an old main.cf implies", () => {
  withHost({ mainCf: { append_dot_mydomain: "yes", mydomain: "far.test" } }, (site) => {
    it("check says that the machine's postmaster is out of reach", async () => {
      expect(await deliveredFor(site.host, ["abuse@a.test"])).toEqual(["postmaster@localhost.far.test"]);
      expect(await warningsOf(site.host)).toEqual([expect.stringContaining("lacks localhost.far.test")]);
    });
  });
});

describeWith(MAIL_HOST, "with the fallback set", () => {
  withHost({ settings: { "postfix.myorigin": "a.test", "aliases.postmaster": "ops@b.test" } }, (site) => {
    it("the mail arrives there, which gives nobody the right to send as those addresses", async () => {
      const { host } = site;
      expect(await deliveredFor(host, REQUIRED)).toEqual(Array(4).fill("ops@b.test"));
      expect(await host.trace("abuse@a.test")).toMatchObject({ delivered: ["ops@b.test"], senders: [] });
      expect(await warningsOf(host)).toEqual([]);
    });

    it("a loop through it is refused", async () => {
      expect((await site.host.attempt("alias add ops@b.test abuse@a.test")).stderr).toContain("makes a loop");
    });

    it("an alias that it forwards to can be added on the web", async () => {
      const { host } = site;
      await host.run("alias add ops@b.test later@a.test");
      await host.root.ok("POST /domains/a.test/aliases", { address: "later", destinations: "ann@a.test" });
      expect(await deliveredFor(host, ["abuse@a.test"])).toEqual(["ann@a.test"]);
      await host.run("alias delete ops@b.test");
    });

    it("check warns when it takes no mail", async () => {
      const warnings = await warningsOf(site.host, "--set", "aliases.postmaster=who@b.test");
      expect(warnings).toEqual([expect.stringContaining("mail would bounce")]);
    });
  });
});
