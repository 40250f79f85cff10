/**
 * A site in a temporary folder. `run` starts the real program. `do` runs the same commands on the same store
 * inside the test's process, which is many times quicker.
 */
import { chownSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { expect, onTestFinished, vi } from "vitest";
import { inProcess } from "../support/in-process.js";
import { mailtree } from "../support/mailtree.js";
import { scratch } from "../support/scratch.js";

// Starting the store's thread is most of a command's cost, so the commands of one test share it.
vi.mock("../../dist/store/sqlite/store.js", async (importOriginal) => {
  const original = await importOriginal();
  const stores = new Map();
  const keepOpen = (store) => {
    onTestFinished(store.close.bind(store));
    return Object.assign(store, { close: async () => {} });
  };
  return {
    ...original,
    openSqliteStore(folder) {
      if (!stores.has(folder)) stores.set(folder, keepOpen(original.openSqliteStore(folder)));
      return stores.get(folder);
    },
  };
});

export const KINDS = ["jamm", "courier"];
export const IS_ROOT = process.getuid() === 0;

const wordsOf = (line) => (Array.isArray(line) ? line : line.split(" "));

export function newSite(settings = {}) {
  const path = scratch({ "mailtree.conf": "" });
  const root = path("mail");
  mkdirSync(root);
  if (IS_ROOT) chownSync(root, 5000, 5000);
  const all = { "storage.base": root, "passwords.scheme": "SSHA", ...settings };
  const flags = [
    ...["--data", path("data"), "--config", path("mailtree.conf")],
    ...Object.entries(all).flatMap(([name, value]) => ["--set", `${name}=${value}`]),
  ];
  const site = {
    path,
    root,
    flags,
    /** What the last command wrote to standard error. */
    told: "",
    run: (line, options) => mailtree([...flags, ...wordsOf(line)], options),
    async text(line) {
      const { stdout, stderr, error } = await inProcess([...flags, ...wordsOf(line)]);
      site.told = stderr;
      if (error) throw error;
      return stdout;
    },
    /** Runs each line with --json, and returns the last result. */
    async do(...lines) {
      let result;
      for (const line of lines) result = JSON.parse(await site.text([...wordsOf(line), "--json"]));
      return result;
    },
    /** The command fails with that message, and leaves the directory as it was. */
    async refuses(line, message) {
      const before = await site.text("export");
      await expect(site.text(line)).rejects.toThrow(message);
      const { told } = site;
      expect(await site.text("export")).toBe(before);
      site.told = told;
    },
    /** With long lines unfolded. */
    dump: async () => (await site.text("export")).replaceAll("\n ", ""),
    write(name, content) {
      mkdirSync(dirname(path(name)), { recursive: true });
      writeFileSync(path(name), content);
      return path(name);
    },
    load: (ldif) => site.do(["import", site.write("load.ldif", ldif)]),
    addresses: async (line) => (await site.do(line)).map(({ address }) => address),
  };
  return site;
}

/** The domain a.test, with the accounts ann and bob. */
export async function smallSite(kind = "jamm", settings = {}) {
  const site = newSite({ "domains.kind": kind, ...settings });
  const file = site.write("small.csv", "address,password\nann@a.test,ann-secret\nbob@a.test,bob-secret\n");
  await site.do(["import", file, "--create-domains"]);
  return site;
}

export const domainDn = (name, kind = "jamm") =>
  `${kind === "jamm" ? "jvd" : "o"}=${name},o=hosting,dc=myhosting,dc=example`;

export const dnOf = (address, kind) => `mail=${address},${domainDn(address.split("@")[1], kind)}`;

/** A change record, as another tool might write one. */
export const replacing = (dn, attribute, ...values) =>
  `dn: ${dn}\nchangetype: modify\nreplace: ${attribute}\n${values.map((value) => `${attribute}: ${value}\n`).join("")}\n`;
