/** What import and export tell the person who runs them. */
import { describe, expect, it } from "vitest";
import { person, toLdif } from "../support/entries.js";
import { mailtree, PROGRAM } from "../support/mailtree.js";
import { run } from "../support/process.js";
import { scratch } from "../support/scratch.js";

const LDIF = toLdif([person("ann"), person("bob")]);

describe("import", () => {
  it("lists the password schemes that it cannot verify, but not the values", async () => {
    const passwords = ["{SASL}hush@REALM", "{SASL}hush2@REALM", "{NS-MTA-MD5}hush", "clear"];
    const input = toLdif(passwords.map((userPassword, index) => person(`p${index}`, { userPassword })));
    const { code, stdout, stderr } = await mailtree(["import", "-", "--data", scratch()("data")], { input });
    expect({ code, stdout }).toEqual({ code: 0, stdout: expect.stringContaining("4 entries added") });
    expect(stderr.trim().split("\n")).toEqual([
      expect.stringMatching(/cannot be verified .*SASL.*"cn=p0,.* and 1 more/),
      expect.stringMatching(/cannot be verified .*NS-MTA-MD5.*"cn=p2,/),
    ]);
    expect(stderr).not.toContain("hush");
  });
});

describe("progress", () => {
  const runIn = (path, command, args) =>
    run(command, args, { cwd: path(), env: { NODE: process.execPath, PROGRAM, SHELL: "/bin/sh" } });
  const line = (words) => `"$NODE" "$PROGRAM" ${words} --config /dev/null --data data`;

  // Other systems have a `script` with other options.
  it.runIf(process.platform === "linux")("is shown on a terminal, and wiped at the end", async () => {
    const path = scratch({ "in.ldif": LDIF });
    const onTerminal = async (words) =>
      (await runIn(path, "script", ["-qec", line(words), "/dev/null"])).stdout;
    const imported = await onTerminal("import in.ldif");
    expect(imported).toMatch(/\rImporting: \d+ records?, \d+%/);
    expect(imported).toContain("\r\x1b[KImported in.ldif: 2 entries added.");
    expect(await onTerminal("export >out.ldif")).toMatch(/\rExporting: 4 entries/);
    expect(await onTerminal("export")).toMatch(/^dn: /);
  });

  it("is not shown anywhere else", async () => {
    const path = scratch({ "in.ldif": LDIF });
    for (const words of ["import in.ldif", "export"]) {
      expect(await runIn(path, "sh", ["-c", line(words)])).toMatchObject({ code: 0, stderr: "" });
    }
  });
});
