/** The README's quick start, command for command. Only the port and the folders are the test's own. */
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { describeWith } from "../peers/installed.js";
import { PROGRAM } from "../support/mailtree.js";
import { run } from "../support/process.js";
import { scratch, serve } from "../support/scratch.js";

const README = readFileSync(new URL("../../README.md", import.meta.url), "utf8");
const COMMANDS = [...README.slice(0, README.indexOf("The last prints")).matchAll(/^ {4}(.+)$/gm)].map(
  ([, line]) => line,
);

describeWith("postmap", "the quick start", () => {
  it("goes from nothing to a successful lookup in five commands", async () => {
    expect(COMMANDS).toHaveLength(5);
    expect(COMMANDS[0]).toBe("npm start");
    const path = scratch({ "mailtree.conf": "", "postfix/main.cf": "compatibility_level = 3.6\n" });
    const server = await serve({ data: path("data") });
    const env = {
      MAILTREE_STORE_DATA: path("data"),
      MAILTREE_LDAP_LISTEN: server.url,
      MAILTREE_STORAGE_BASE: path("mail"),
      MAIL_CONFIG: path("postfix"),
      PATH: `${process.env.PATH}:/usr/sbin`,
    };
    const script = COMMANDS.slice(1)
      .map((line) => line.replace("npx mailtree", '"$1" "$2"'))
      .join("\n");
    const { code, stdout, stderr } = await run(
      "sh",
      ["-ec", `cd "$0"\n${script}`, path(), process.execPath, PROGRAM],
      { env },
    );
    expect(code, stderr).toBe(0);
    expect(README).toContain(`The last prints \`${stdout.trimEnd().split("\n").at(-1)}\``);
  });
});
