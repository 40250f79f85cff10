import { describe, expect, it } from "vitest";
import { readMailtreeConf } from "../../dist/config/mailtree-conf.js";
import { resolveSettings } from "../../dist/config/settings.js";
import { addAll, people, ROOT, SUFFIX } from "../support/entries.js";
import { PROGRAM } from "../support/mailtree.js";
import { run } from "../support/process.js";
import { expectRefusal, open, scratch, serve } from "../support/scratch.js";

/** Runs `export` in `path`. With no site there, it names the data folder that it looked in. */
function exportIn(path, args = [], env = {}) {
  const isolated = { HOME: path("home"), XDG_CONFIG_HOME: undefined, ...env };
  return run(process.execPath, [PROGRAM, "export", ...args], { cwd: path(), env: isolated });
}

async function dataFolder(path, args, env) {
  const { stderr } = await exportIn(path, args, env);
  return /(\S+) holds no site/.exec(stderr)?.[1].replace(`${path()}/`, "") ?? stderr;
}

const pointingAt = (folder) => `[store]\ndata = ${folder}\n`;

describe("a setting", () => {
  it("comes from a flag, or else the environment, or else the file", async () => {
    const path = scratch({ "mailtree.conf": pointingAt("file") });
    const env = { MAILTREE_STORE_DATA: "variable" };
    expect(await dataFolder(path, ["--data", "flag"], env)).toBe("flag");
    expect(await dataFolder(path, ["--set", "store.data=set"], env)).toBe("set");
    expect(await dataFolder(path, [], env)).toBe("variable");
    expect(await dataFolder(path, [], { MAILTREE_STORE_DATA: "" })).toBe("file");
  });

  it("in mailtree.conf beats the same one in slapd.conf", async () => {
    const path = scratch({
      "mailtree.conf": "[directory]\nslapd_conf = slapd.conf\n[limits]\nsearch_results = 2\n",
      "slapd.conf": `sizelimit 1\ndatabase mdb\nsuffix ${SUFFIX}\nrootdn ${ROOT.dn}\nrootpw secret\n`,
    });
    const server = await serve({ args: ["--config", path("mailtree.conf")] });
    const entries = people(3).map(([dn]) => [dn.replace("o=hosting,", ""), { objectClass: "device" }]);
    await addAll(await open(server, ROOT), [
      [SUFFIX, { objectClass: ["device", "dcObject"], cn: "top" }],
      ...entries,
    ]);
    expect(await (await open(server)).search(SUFFIX)).toMatchObject({ code: 4, entries: [{}, {}] });
  });

  it("in the environment is named if it is bad, and warned of if it is unknown", async () => {
    const path = scratch({ "mailtree.conf": "" });
    expectRefusal(
      await exportIn(path, [], { MAILTREE_LOG_LEVEL: "loud" }),
      /MAILTREE_LOG_LEVEL: expected one of/,
    );
    const { code, stderr } = await exportIn(path, [], { MAILTREE_LOGLEVEL: "debug" });
    expect([code, stderr]).toEqual([0, expect.stringContaining("MAILTREE_LOGLEVEL is not a setting")]);
  });
});

describe("the settings file", () => {
  it("is the first of --config, the current folder and XDG_CONFIG_HOME, and its paths start at it", async () => {
    const personal = {
      "xdg/mailtree/mailtree.conf": pointingAt("d"),
      "home/.config/mailtree/mailtree.conf": pointingAt("d"),
    };
    const all = scratch({ ...personal, "mailtree.conf": pointingAt("d"), "etc/named.conf": pointingAt("d") });
    expect(await dataFolder(all, ["--config", "etc/named.conf"])).toBe("etc/d");
    expect(await dataFolder(all, [], { XDG_CONFIG_HOME: all("xdg") })).toBe("d");
    const fewer = scratch(personal);
    expect(await dataFolder(fewer, [], { XDG_CONFIG_HOME: fewer("xdg") })).toBe("xdg/mailtree/d");
    expect(await dataFolder(fewer)).toBe("home/.config/mailtree/d");
  });

  it("stops the command if it is missing or bad", async () => {
    const path = scratch({ "mailtree.conf": "[limits]\n\nconnections = many\n" });
    expectRefusal(await exportIn(path, ["--config", "none.conf"]), /cannot read none\.conf: no such file/);
    expectRefusal(
      await exportIn(path),
      'mailtree.conf:3: limits.connections: expected a whole number, not "many"',
    );
  });
});

describe("mailtree.conf", () => {
  const settingsOf = (content) =>
    resolveSettings(readMailtreeConf(scratch({ conf: content })("conf")), "fresh");

  it.each([
    ["comments", "# one\n; two\n[directory] # three\n  # four\nsuffix = o=a#b;c ; five\n"],
    ["any letter case and spacing", "[ Directory ]\n\tSUFFIX=o=a#b;c  "],
    ["quotes", '[directory]\nsuffix = "o=a#b;c" # one\n'],
    ["typographic quotes", "[directory]\nsuffix = “o=a#b;c”\n"],
    ["a full name", "[log]\ndirectory.suffix = o=a#b;c\n"],
    ["a byte-order mark and CRLF", "\ufeff[directory]\r\nsuffix = o=a#b;c\r\n"],
    ["UTF-16", Buffer.from("\ufeff[directory]\r\nsuffix = o=a#b;c\r\n", "utf16le")],
  ])("may have %s", (_, content) => {
    expect(settingsOf(content)["directory.suffix"]).toBe("o=a#b;c");
  });

  it.each([
    ...["1", "yes", "True", "ON"].map((text) => ["ldap.allow_v2", text, true]),
    ...["0", "no", "False", "OFF"].map((text) => ["ldap.allow_v2", text, false]),
    ["limits.request_size", "2 MiB", 2 * 2 ** 20],
    ["limits.idle_timeout", "5m", 300],
    ["limits.search_results", "unlimited", Infinity],
    ["passwords.scheme", "{ssha}", ["SSHA"]],
  ])("reads %s = %s", (name, text, value) => {
    expect(settingsOf(`${name} = ${text}`)[name]).toEqual(value);
  });

  it.each([
    ["[log]\nlevle = info", /conf:2: "log.levle" is not a setting; did you mean log.level/],
    ["level = info", /conf:1: "level" is not a setting; there are log.level/],
    ["[log\nlevel = info", /conf:1: expected "\[section\]"/],
    ["[log]\nlevel = info\nlevel = warn", /conf:3: log.level is already set on line 2/],
    ['[log]\nlevel = "info', /conf:2: a quote is not closed/],
    ["[ldap]\nallow_v2 = maybe", /conf:2: .*expected yes or no, not "maybe"/],
    ["[limits]\nconnections = 0", /conf:2: .*more than 0/],
    ["[limits]\nfilter_depth = 1001", /conf:2: .*at most 1000/],
    ["[ldap]\nlisten = ldap://localhost:70000", /conf:2: .*is not like ldap:/],
  ])("is refused for %j, with the line and the cause", (content, message) => {
    expect(() => settingsOf(content)).toThrow(message);
  });
});
