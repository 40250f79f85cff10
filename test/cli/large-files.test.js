import { expect, it } from "vitest";
import { HOSTING } from "../support/entries.js";
import { mailtree } from "../support/mailtree.js";
import { expectRefusal, scratch } from "../support/scratch.js";

const MIB = 2 ** 20;
const env = { NODE_OPTIONS: "--max-old-space-size=512" };
const comment = (size) => `#${"x".repeat(size - 1)}`;
const ENTRY = `dn: ou=a,${HOSTING}\nobjectClass: organizationalUnit\n`;

function runOn(text, argsFor) {
  const path = scratch({ file: text });
  return mailtree([...argsFor(path("file")), "--data", path("data")], { env });
}

const importing = (text) => runOn(text, (file) => ["import", file]);

it("a line may have 32 MiB", async () => {
  expect(await importing(`${ENTRY}\n${comment(32 * MIB)}\n`)).toMatchObject({ code: 0 });
  expectRefusal(
    await importing(`${ENTRY}\n${comment(32 * MIB + 1)}\n`),
    /file:4: this line is longer than 32 MiB/,
  );
});

it("an LDIF record may have 32 MiB, however short its lines are", async () => {
  expect(await importing(`${ENTRY}\n${"#\n".repeat(MIB)}`)).toMatchObject({ code: 0 });
  expectRefusal(
    await importing(`${ENTRY}\n${"a: b\n".repeat(MIB + 1)}`),
    /this record is longer than 32 MiB/,
  );
});

it("a configuration file may have 32 MiB", async () => {
  const listing = (size) => runOn(comment(size), (file) => ["config", "list", "--config", file]);
  expect(await listing(32 * MIB)).toMatchObject({ code: 0 });
  expectRefusal(await listing(32 * MIB + 1), /file is larger than 32 MiB/);
});

it("a CSV file may have 64 MiB", async () => {
  const csv = (size) =>
    runOn("address,password\nann@a.test,a password\n".padEnd(size, `${" ".repeat(MIB)}\n`), (file) => [
      "import",
      file,
      "--create-domains",
      "--dry-run",
    ]);
  expect(await csv(64 * MIB)).toMatchObject({ code: 0 });
  expectRefusal(await csv(64 * MIB + 1), /file is larger than 64 MiB/);
});

it.each([
  "import /dev/zero",
  "restore /dev/zero",
  "check --slapd-conf /dev/zero",
  "config from-slapd /dev/zero",
])("`%s` ends in a refusal", async (line) => {
  expectRefusal(await mailtree([...line.split(" "), "--data", scratch()("data")], { env }), /\/dev\/zero/);
});
