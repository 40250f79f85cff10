import { cpSync, rmSync } from "node:fs";
import { describe, expect, it, onTestFinished } from "vitest";
import { releasedSite } from "../releases/released-site.js";
import { expectRefusal } from "../support/scratch.js";

function siteOf(options) {
  const site = releasedSite(options);
  onTestFinished(site.remove);
  return {
    ...site,
    async told(...args) {
      const { warnings } = JSON.parse((await site.mailtree(["check", "--json", ...args])).stdout);
      return warnings.filter(({ kind }) => kind === "client-files").map(({ message }) => message);
    },
    async write(client, folder = client) {
      expect(await site.mailtree(["client-config", client, "--out", site.path(folder)])).toMatchObject({
        code: 0,
      });
    },
  };
}

describe("check, on the files of client-config", () => {
  it.each(["open", "closed"])(
    "tells the release's %s site what is mended, until it writes them anew",
    async (access) => {
      const site = siteOf({ access });
      const dovecot = expect.stringMatching(
        /^if Dovecot uses .*client-config dovecot .*Sieve.*doveadm -A.*\.INBOX/,
      );
      expect(await site.told()).toEqual([
        expect.stringMatching(
          /^if Postfix uses .*client-config postfix .*inactive domain.*STARTTLS.*submission/,
        ),
        dovecot,
      ]);
      await site.write("postfix");
      expect(await site.told()).toEqual([dovecot]);
      await site.write("dovecot");
      expect(await site.told()).toEqual([]);
      // As when the files are taken to another machine.
      for (const client of ["postfix", "dovecot"]) rmSync(site.path(client), { recursive: true });
      expect(await site.told()).toEqual([]);
    },
  );

  it("goes by the files in a folder that is named, whatever the store says", async () => {
    const site = siteOf();
    const other = siteOf();
    await Promise.all(["postfix", "dovecot"].map((client) => other.write(client, "both")));
    expect(await site.told("--client-files", other.path("both"))).toEqual([]);

    const named = ["postfix", "dovecot"].flatMap((client) => ["--client-files", site.recorded(client)]);
    expect(await other.told(...named)).toEqual([
      expect.stringContaining(`Postfix's files in ${site.recorded("postfix")} are out of date`),
      expect.stringContaining(`client-config dovecot --out ${site.recorded("dovecot")}`),
    ]);
  });

  it("notices one old file in the folder that was last written to", async () => {
    const site = siteOf();
    await Promise.all(["postfix", "dovecot"].map((client) => site.write(client)));
    cpSync(site.recorded("dovecot", "dovecot-2.4.conf"), site.path("dovecot", "dovecot-2.4.conf"));
    expect(await site.told()).toEqual([
      expect.stringContaining(`Dovecot's files in ${site.path("dovecot")}`),
    ]);
  });

  it("is backed by a warning from client-config when that replaces old files", async () => {
    const site = siteOf();
    cpSync(site.recorded("dovecot"), site.path("dovecot"), { recursive: true });
    const write = async () =>
      (await site.mailtree(["client-config", "dovecot", "--out", site.path("dovecot")])).stderr;
    expect(await write()).toContain("docs/upgrading.md");
    expect(await write()).not.toContain("docs/upgrading.md");
  });

  it("says nothing to a new site, before or after it writes files", async () => {
    const site = siteOf();
    rmSync(site.data, { recursive: true });
    expect(await site.mailtree("domain add one.example")).toMatchObject({ code: 0 });
    expect(await site.told()).toEqual([]);
    for (const client of ["postfix", "dovecot", "saslauthd", "courier", "roundcube"])
      await site.write(client, "all");
    expect(await site.told()).toEqual([]);
  });

  it("refuses a folder that has none", async () => {
    const site = siteOf();
    const check = (folder) => site.mailtree(["check", "--client-files", folder]);
    expectRefusal(await check(site.path("absent")), /--client-files: .*absent has no file/);
    expectRefusal(await check(site.config), /--client-files: cannot read .*not a directory/);
  });
});
