/** `mailtree config from-slapd`: from `slapcat -n 0` to files that `--slapd-conf` takes. */

import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { configure } from "../../config/configuration.js";
import { configTree } from "../../config/slapd/cn-config.js";
import { type ConvertedFiles, convertConfig } from "../../config/slapd/from-slapd.js";
import { type LdifRecord, readLdif } from "../../ldap/ldif-reader.js";
import { InputError, type Place, placed, systemCause, type Warn } from "../../text/input-error.js";
import { withInput } from "../input.js";
import type { Options } from "../options.js";
import { printResult, shellWord, terminalWarnings } from "../output.js";

function writeFiles(folder: string, files: ConvertedFiles): string[] {
  const paths = [...files.keys()].map((name) => join(folder, name));
  const taken = paths.find((path) => existsSync(path));
  if (taken) throw new InputError(`${taken} exists already; choose another folder with --out`);
  for (const [name, text] of files) {
    const path = join(folder, name);
    try {
      mkdirSync(dirname(path), { recursive: true });
      // slapd.conf holds the root password.
      writeFileSync(path, text, { flag: "wx", mode: name === "slapd.conf" ? 0o600 : 0o644 });
    } catch (error) {
      throw new InputError(`cannot write ${path}: ${systemCause(error)}`);
    }
  }
  return paths;
}

/** An access rule that mailtree cannot follow stays in the file, since dropping it would change who may do what. */
function whyUnusable(slapdConf: string, warn: Warn): string | undefined {
  try {
    configure([{ name: "directory.slapd_conf", text: slapdConf, label: "--out" }], undefined, warn);
    return undefined;
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
}

export function fromSlapd(file: string, options: Options & { readonly out?: string }): Promise<void> {
  return withInput(file, async ({ chunks, label }) => {
    const warn = terminalWarnings();
    const records: LdifRecord[] = [];
    // slapcat encodes a value that ends in a blank, so the blanks that this would warn of mean nothing.
    for await (const batch of readLdif(chunks, label, () => {})) records.push(...batch);
    const omitted: { readonly message: string; readonly place: Place | undefined }[] = [];
    const converted = convertConfig(configTree(records, label), options.suffix, (message, place) =>
      omitted.push({ message, place }),
    );
    const files = writeFiles(options.out ?? ".", converted);
    const [slapdConf = ""] = files;
    const fault = whyUnusable(slapdConf, warn);
    const notCarried = omitted.map(({ message, place }) => ({
      message,
      file: place?.file,
      line: place?.line,
    }));
    printResult(options.json, { files, notCarried }, [
      ...files.map((path) => `Wrote ${path}`),
      ...(omitted.length > 0 ? ["", "Not carried over:"] : []),
      ...omitted.map(({ message, place }) => `  ${placed(message, place)}`),
      ...(fault
        ? []
        : [
            "",
            "Next, load what `slapcat` writes:",
            `  mailtree import --slapd-conf ${shellWord(slapdConf)} dump.ldif`,
          ]),
    ]);
    if (fault) throw new InputError(`the files need an edit before they can be served: ${fault}`);
  });
}
