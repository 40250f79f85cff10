import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { writeSetting } from "../../dist/config/edit-mailtree-conf.js";
import { readMailtreeConf } from "../../dist/config/mailtree-conf.js";
import { expectRefusal, scratch } from "../support/scratch.js";
import { newSite } from "./site.js";

describe("config", () => {
  it("sets a value, which get, list and the other commands then use", async () => {
    const site = newSite();
    expect(await site.do("config get domains.quota")).toMatchObject({ value: "0", source: "default" });
    await site.do("config set domains.quota 1G", "config set Domains.Messages=5");
    expect(await site.text("config get domains.quota")).toBe("1G\n");
    const source = `${site.path("mailtree.conf")}:3`;
    expect(await site.do("config list")).toContainEqual({ name: "domains.messages", value: "5", source });
    expect(await site.do("domain add a.test")).toMatchObject({ quota: 2 ** 30, messages: 5 });
  });

  it.each([
    ["domains.quota lots", "not a size"],
    ["domains.qouta 1G", "did you mean domains.quota"],
    ["domains.quota", "give a setting and its value"],
    ["storage.base relative", "absolute path"],
    ["directory.suffix example.org", "example.org"],
    ["directory.slapd_conf no-such-slapd.conf", "cannot read"],
    ["tls.key a\nb", "line break"],
  ])("refuses to set %j, and leaves the file alone", async (words, message) => {
    const site = newSite();
    await expect(site.do(`config set ${words}`)).rejects.toThrow(message);
    expect(readFileSync(site.path("mailtree.conf"), "utf8")).toBe("");
    expect(readdirSync(site.path()).sort()).toEqual(["mail", "mailtree.conf"]);
  });

  it("loses no setting when several commands write at once", async () => {
    const site = newSite();
    const names = [
      "domains.messages",
      "aliases.expansion_limit",
      "limits.connections",
      "passwords.min_length",
    ];
    await Promise.all(names.map((name) => site.run(`config set ${name} 9`)));
    expect(
      readMailtreeConf(site.path("mailtree.conf"))
        .map(({ name }) => name)
        .sort(),
    ).toEqual(names.sort());
  });

  it("names a lock that was left behind, and does not remove it", async () => {
    const site = newSite();
    const lock = site.write("mailtree.conf.lock", "");
    expectRefusal(await site.run("config set domains.quota 1G"), "mailtree.conf.lock is in the way");
    expect(statSync(lock).size).toBe(0);
  });
});

describe("writing a setting", () => {
  it.each([
    ["[domains]\n  Quota  =  5M   ; für alle\n", "[domains]\n  Quota  =  1G   ; für alle\n"],
    ["[domains]\nquota = # none\n", "[domains]\nquota = 1G # none\n"],
    ['[domains]\nquota = "5M"# why\n', "[domains]\nquota = 1G # why\n"],
    ["domains.quota=5M", "domains.quota=1G\n"],
    ["# top\r\n[log]\r\n", "# top\r\n[log]\r\n\r\n[domains]\r\nquota = 1G\r\n"],
    [
      "[Domains]\n# quota = 5M\nkind = jamm\n\n# logs\n[log]\n",
      "[Domains]\n# quota = 5M\nkind = jamm\nquota = 1G\n\n# logs\n[log]\n",
    ],
    ["[domains]\n\u00a0[log]\nlevel = info\n", "[domains]\nquota = 1G\n\u00a0[log]\nlevel = info\n"],
  ])("keeps the rest of %j", async (before, after) => {
    const file = scratch({ "m.conf": before })("m.conf");
    await writeSetting(file, "domains.quota", "1G");
    expect(readFileSync(file, "utf8")).toBe(after);
  });

  it("writes values so that they read back the same", async () => {
    const file = scratch()("new/m.conf");
    for (const value of ["a #b", "#a", '"a"', "it's ;x", "Entwürfe,voilà", "a=b", "", "x"]) {
      await writeSetting(file, "storage.folders", value);
      expect(readMailtreeConf(file)).toMatchObject([{ text: value }]);
    }
  });

  it("keeps the file's mode, and a link to it", async () => {
    const path = scratch({ "real.conf": "" });
    chmodSync(path("real.conf"), 0o640);
    symlinkSync("real.conf", path("m.conf"));
    await writeSetting(path("m.conf"), "log.level", "warn");
    expect(lstatSync(path("m.conf")).isSymbolicLink()).toBe(true);
    expect(statSync(path("real.conf"))).toMatchObject({ mode: 0o100640, size: 19 });
  });
});
