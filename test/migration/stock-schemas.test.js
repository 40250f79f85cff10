import { existsSync, readdirSync, readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { describeWith } from "../peers/installed.js";
import { read } from "../support/entries.js";
import { open, scratch, serve } from "../support/scratch.js";
import { configDump, outputOf, slapdFolder } from "./slap-tools.js";

const FOLDER = "/etc/ldap/schema";
const COURIER = "/usr/share/doc/courier-authlib-ldap/authldap.schema";
const stock = (name) => `${FOLDER}/${name}.schema`;
const BASE = ["core", "cosine", "nis", "inetorgperson"].map(stock);
const OTHERS = (existsSync(FOLDER) ? readdirSync(FOLDER) : [])
  .map((name) => `${FOLDER}/${name}`)
  .filter((file) => file.endsWith(".schema") && !BASE.includes(file));

const confOf = (files) =>
  `${files.map((file) => `include ${file}\n`).join("")}modulepath /usr/lib/ldap
moduleload back_mdb\ndatabase mdb\nsuffix o=x\ndirectory db\n`;

/** The first name of each definition in the files that the server does not publish. */
async function missingFrom(slapdConf, files) {
  const client = await open(await serve({ slapdConf }));
  const schema = await read(client, "cn=Subschema", "attributeTypes", "objectClasses");
  const published = Object.values(schema).flat().join().toLowerCase();
  const text = files.map((file) => readFileSync(file, "latin1").replace(/^#.*/gm, "")).join("\n");
  const names = [...text.matchAll(/^(?:attribute|objectclass)\w*\s*\(\s*\S+\s+NAME[\s(]+('[^']+')/gim)];
  expect(names.length).toBeGreaterThan(0);
  return names.map(([, name]) => name).filter((name) => !published.includes(name.toLowerCase()));
}

const loading = (files) => missingFrom(scratch({ "slapd.conf": confOf(files) })("slapd.conf"), files);

describeWith("slapd", "Debian's schema files", () => {
  it.each(OTHERS)("%s loads after the four that a stock site has", async (file) => {
    expect(await loading([...BASE, file])).toEqual([]);
  });

  it("load after they have been through cn=config", async () => {
    // slapd does not take these two together with the others.
    const files = [...BASE, ...OTHERS.filter((file) => ![stock("msuser"), stock("dsee")].includes(file))];
    const site = slapdFolder({ "slapd.conf": confOf(files) });
    await outputOf(site.mailtree(["config", "from-slapd", "-", "--out", "out"], await configDump(site)));
    expect(await missingFrom(site.path("out/slapd.conf"), files)).toEqual([]);
  });
});

describeWith(["slapd", "courier"], "Courier's authldap.schema", () => {
  it.each([
    ["as it is shipped", BASE],
    ["after misc.schema, which defines its mailHost", [...BASE, stock("misc")]],
  ])("loads %s", async (_, before) => {
    expect(await loading([...before, COURIER])).toEqual([]);
  });
});
