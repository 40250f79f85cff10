/** The reference pages say what the code does. `npx vitest run test/docs -u` rewrites the table of settings. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { SETTINGS } from "../../dist/config/setting-table.js";
import * as vocabulary from "../../dist/config/slapd/vocabulary.js";
import { INTENDED_DIFFERENCES } from "../differential/intended.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const page = (path) => readFileSync(join(ROOT, path), "utf8");
const PAGES = readdirSync(join(ROOT, "docs"))
  .filter((name) => name.endsWith(".md"))
  .map((name) => `docs/${name}`);

describe("the docs", () => {
  it("list every setting as it is declared", async () => {
    const code = (text) => (text ? `\`${text}\`` : "");
    const rows = Object.entries(SETTINGS).map(([name, setting]) => {
      const dropIn = setting.dropIn === undefined ? "" : `; ${code(setting.dropIn)} with a slapd.conf`;
      const earlier =
        setting.earlier === undefined
          ? ""
          : `; ${code(setting.earlier) || "empty"} on an [earlier site](#new-and-earlier-sites)`;
      return `| ${code(name)} | ${code(setting.default)}${dropIn}${earlier} | ${setting.about} |\n`;
    });
    const current = page("docs/settings.md").replace(/(?<=\| Setting \|.*\n.*\n)(\|.*\n)*/, () =>
      rows.join(""),
    );
    await expect(current).toMatchFileSnapshot(join(ROOT, "docs/settings.md"));
  });

  it("name every directive of slapd.conf that mailtree accepts", () => {
    const { HONOURED_DIRECTIVES, TUNING_DIRECTIVES, INEFFECTIVE_DIRECTIVES, FIXED_DIRECTIVES } = vocabulary;
    const known = [
      ...HONOURED_DIRECTIVES,
      ...TUNING_DIRECTIVES,
      ...INEFFECTIVE_DIRECTIVES.keys(),
      ...FIXED_DIRECTIVES.keys(),
    ];
    const text = page("docs/slapd-conf.md").toLowerCase();
    expect(known.filter((name) => !new RegExp(`\`${name}[\` ]`).test(text))).toEqual([]);
  });

  it("have a row for each intended difference from slapd", () => {
    const text = page("docs/differences.md");
    expect(INTENDED_DIFFERENCES.filter(({ reason }) => !text.includes(`\n| ${reason} |`))).toEqual([]);
  });

  it("are all listed in the README, and link only to what exists", () => {
    expect(PAGES.filter((path) => !page("README.md").includes(`(${path})`))).toEqual([]);
    const targets = ["README.md", ...PAGES].flatMap((path) =>
      [...page(path).matchAll(/\]\((?!https?:)([^)#]+)/g)].map(([, target]) =>
        join(ROOT, dirname(path), target),
      ),
    );
    expect(targets.filter((target) => !existsSync(target))).toEqual([]);
  });
});
