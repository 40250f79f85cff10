/** What the tests of CSV imports share. */
import { open, serve } from "../support/scratch.js";
import { dnOf } from "./site.js";

export const PASSWORD = "blue-kettle-7";

/** The command that imports these lines. */
export const importing = (site, lines, ...flags) => [
  "import",
  site.write("f.csv", `${lines.join("\n")}\n`),
  "--create-domains",
  ...flags,
];

/** Starts a server on the site, and returns a function that binds as NAME@a.test and gives the result code. */
export async function binder(site) {
  const client = await open(
    await serve({ data: site.path("data"), settings: { "storage.base": site.root } }),
  );
  return async (name, password = PASSWORD) => (await client.bind(dnOf(`${name}@a.test`), password)).code;
}
