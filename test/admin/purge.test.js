import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync } from "node:fs";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { run } from "../support/process.js";
import { expectRefusal } from "../support/scratch.js";
import { dnOf, KINDS, replacing, smallSite } from "./site.js";

describe.each(KINDS)("purge in a %s domain", (kind) => {
  it("removes a deleted account, its role and its mail, but not in a dry run", async () => {
    const site = await smallSite(kind);
    const { mailPath } = await site.do("postmaster add ann@a.test", "user delete ann@a.test");
    const purged = [{ name: "ann@a.test", kind: "account", folders: [mailPath] }];
    expect(await site.do(`purge --dry-run --archive ${site.path("kept")}`)).toEqual({
      dryRun: true,
      purged,
      archives: [],
    });
    expect([mailPath, site.path("kept")].map(existsSync)).toEqual([true, false]);
    expect(await site.do("purge")).toMatchObject({ purged });
    expect(readdirSync(`${site.root}/a.test`)).toEqual(["bob"]);
    expect(await site.dump()).not.toContain("ann@a.test");
    expect(await site.do("user add ann@a.test --generate")).toMatchObject({ postmaster: false });
  });

  it("removes a deleted domain with all that is in it, and frees its names", async () => {
    const site = await smallSite(kind);
    await site.do("alias-domain add b.test a.test", "domain delete a.test --force");
    expect(await site.do("purge")).toMatchObject({ purged: [{ name: "a.test", kind: "domain" }] });
    expect(readdirSync(site.root)).toEqual([]);
    expect(await site.do("domain add b.test", "list domains")).toMatchObject([{ domain: "b.test" }]);
  });
});

describe("purge", () => {
  async function withAnnDeleted() {
    const site = await smallSite();
    await site.do("user delete ann@a.test");
    return { site, letter: site.write("mail/a.test/ann/cur/1", "hello") };
  }

  it("leaves what was deleted more recently than --older-than", async () => {
    const { site } = await withAnnDeleted();
    vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 31 * 86_400_000 });
    onTestFinished(() => vi.useRealTimers());
    await site.do("user delete bob@a.test");
    expect(await site.do("purge --older-than 32d")).toMatchObject({ purged: [] });
    expect(await site.do("purge --older-than 30d")).toMatchObject({ purged: [{ name: "ann@a.test" }] });
  });

  it("archives the entry and the mail, from which both come back", async () => {
    const { site, letter } = await withAnnDeleted();
    const { archives } = await site.do(`purge --archive ${site.path("kept")}`);
    expect(archives.map((file) => statSync(file).mode & 0o777)).toEqual([0o600, 0o600]);
    expect(existsSync(letter)).toBe(false);
    await run("tar", ["-xzf", archives[1], "-C", site.root]);
    expect(readFileSync(letter, "utf8")).toBe("hello");
    expect(await site.do(["import", archives[0]], "user restore ann@a.test")).toMatchObject({
      state: "active",
    });
  });

  it("keeps everything if the archive cannot be written, or would be purged itself", async () => {
    const { site, letter } = await withAnnDeleted();
    for (const folder of [site.write("a-file", ""), `${site.root}/a.test/ann/kept`])
      await site.refuses(`purge --archive ${folder}`, "nothing was purged");
    expect(existsSync(letter)).toBe(true);
  });

  it("keeps everything, and no half archive, if tar fails", async () => {
    const { site, letter } = await withAnnDeleted();
    chmodSync(site.write("bin/tar", "#!/bin/sh\necho half; echo 'tar: disk full' >&2; exit 2\n"), 0o755);
    const result = await site.run(`purge --archive ${site.path("kept")}`, {
      env: { PATH: site.path("bin") },
    });
    expectRefusal(result, "disk full; nothing was purged");
    expect(readdirSync(site.path("kept"))).toEqual([]);
    expect(existsSync(letter)).toBe(true);
    expect(await site.addresses("list users")).toContain("ann@a.test");
  });

  it.each(["a.test/ann/link", "a.test/ann", "a.test"])("does not follow a link at %s", async (place) => {
    const { site } = await withAnnDeleted();
    const treasure = site.write("outside/ann/treasure", "");
    rmSync(`${site.root}/${place}`, { recursive: true, force: true });
    symlinkSync(site.path("outside"), `${site.root}/${place}`);
    const { archives } = await site.do(`purge --archive ${site.path("kept")}`);
    expect(existsSync(treasure)).toBe(true);
    for (const file of archives.slice(1))
      expect((await run("tar", ["-tzf", file])).stdout).not.toContain("treasure");
  });

  it.each([
    ["mailbox", () => "../outside/"],
    ["mailbox", (site) => site.path("outside")],
    ["homeDirectory", (site) => site.path("outside")],
    ["mailbox", () => "./"],
  ])("never leaves the mail root for an odd %s", async (attribute, valueIn) => {
    const { site, letter } = await withAnnDeleted();
    const treasure = site.write("outside/a.test/ann/treasure", "");
    await site.load(replacing(dnOf("ann@a.test"), attribute, valueIn(site)));
    expect(await site.do("purge")).toMatchObject({ purged: [{ folders: [] }] });
    expect(site.told).toContain("warning");
    expect([treasure, letter].map(existsSync)).toEqual([true, true]);
  });

  it.each(["a.test/ann/", "a.test/ann/.Shared/", "a.test/"])(
    "keeps mail that another account has at %s",
    async (mailbox) => {
      const { site, letter } = await withAnnDeleted();
      await site.load(replacing(dnOf("bob@a.test"), "mailbox", mailbox));
      await site.do("purge");
      expect(site.told).toContain("another account uses it");
      expect(existsSync(letter)).toBe(true);
    },
  );

  it("keeps mail that another account reaches through a link", async () => {
    const { site, letter } = await withAnnDeleted();
    rmSync(`${site.root}/a.test/bob`, { recursive: true });
    symlinkSync("ann", `${site.root}/a.test/bob`);
    await site.do("purge");
    expect(existsSync(letter)).toBe(true);
  });

  it("says so if the mail is on another machine", async () => {
    const { site } = await withAnnDeleted();
    rmSync(site.root, { recursive: true });
    expect(await site.do("purge")).toMatchObject({ purged: [{ folders: [] }] });
    expect(site.told).toContain("not on this machine");
  });
});
