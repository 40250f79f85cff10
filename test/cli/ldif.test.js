/** The spellings of LDIF that `import` reads. They go straight to its reader, since there are many. */
import { describe, expect, it } from "vitest";
import { readLdif } from "../../dist/ldap/ldif-reader.js";

const PLAIN = "dn: cn=Zoë,o=x\ncn: Zoë\nsn: Smith\n\ndn: o=x\no: x\n";

async function parse(content) {
  const warnings = [];
  const requests = [];
  const warn = (message, { line }) => warnings.push(`${line}: ${message}`);
  for await (const batch of readLdif([Buffer.from(content)], "in.ldif", warn)) {
    requests.push(...batch.map(({ request }) => request));
  }
  return { requests, warnings };
}

describe("an LDIF file", () => {
  it("may have raw UTF-8", async () => {
    const zoe = Buffer.from("Zoë").toString("latin1");
    expect((await parse(PLAIN)).requests).toEqual([
      {
        kind: "add",
        dn: `cn=${zoe},o=x`,
        attributes: [
          { name: "cn", values: [zoe] },
          { name: "sn", values: ["Smith"] },
        ],
      },
      { kind: "add", dn: "o=x", attributes: [{ name: "o", values: ["x"] }] },
    ]);
  });

  it.each([
    ["CRLF", PLAIN.replaceAll("\n", "\r\n")],
    ["CR", PLAIN.replaceAll("\n", "\r")],
    ["a byte-order mark", `\ufeff${PLAIN}`],
    ["a byte-order mark where two files were joined", PLAIN.replaceAll("dn:", "\ufeffdn:")],
    ["UTF-16", Buffer.from(`\ufeff${PLAIN}`, "utf16le")],
    ["big-endian UTF-16", Buffer.from(`\ufeff${PLAIN}`, "utf16le").swap16()],
    ["UTF-16 with no mark", Buffer.from(PLAIN, "utf16le")],
    ["no final newline", PLAIN.trimEnd()],
    ["spare empty lines", `\n\n${PLAIN.replace("\n\n", "\n\n\n\n")}\n\n`],
    ["blanks on the line between records", PLAIN.replace("\n\n", "\n  \n")],
    ["a version and comments", `version: 1\n# one\n two\n${PLAIN.replace("sn:", "# three\nsn:")}`],
    ["folded lines", PLAIN.replace("Smith", "Sm\n ith")],
    ["base64", PLAIN.replace("sn: Smith", "sn:: U21pdGg=")],
    ["changetype: add", PLAIN.replace("\ncn:", "\nchangetype: add\ncn:")],
  ])("means the same with %s", async (_, content) => {
    expect(await parse(content)).toEqual(await parse(PLAIN));
  });

  it("loses blanks at the end of a value, with a warning", async () => {
    expect(await parse(PLAIN.replace("Smith", "Smith \t"))).toEqual({
      requests: (await parse(PLAIN)).requests,
      warnings: ["3: sn: blanks at the end of the line were dropped"],
    });
  });

  it.each([
    ["Latin-1", Buffer.from(PLAIN, "latin1"), /^in.ldif:1: .*not UTF-8/],
    ["a line with no colon", PLAIN.replace("sn:", "sn"), /^in.ldif:3: expected "attribute: value"$/],
    ["bad base64", PLAIN.replace("sn:", "sn::"), /^in.ldif:3: .*not base64/],
    ["a value from a URL", PLAIN.replace("sn: Smith", "sn:< file:photo.jpg"), /^in.ldif:3: .*URLs/],
    ["no empty line between records", PLAIN.replace("\n\n", "\n"), /^in.ldif:4: a blank line is missing/],
    ["an empty line inside a record", PLAIN.replace("sn:", "\nsn:"), /^in.ldif:4: .*stray blank line/],
    ["an unknown changetype", "dn: o=x\nchangetype: merge\n", /^in.ldif:2: changetype must be/],
    ["a missing dash", "dn: o=x\nchangetype: modify\nadd: l\nl: a\nadd: st\n", /^in.ldif:5: .*"-"/],
  ])("is refused for %s, with the line", async (_, content, message) => {
    await expect(parse(content)).rejects.toThrow(message);
  });
});
