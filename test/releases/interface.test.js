/** A script that was written for a release finds every command, option and route that it had. */
import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { helpOf } from "../support/in-process.js";
import { fixture } from "../support/mailtree.js";
import { emptySite } from "../web/site.js";
import { commandsOf, routesOf } from "./record/interface.js";

const bodyOf = (request) => request?.content["application/json"].schema ?? {};
const requiredBy = ({ requestBody }) => bodyOf(requestBody).required ?? [];

/** An input may become optional. */
function withoutRequiredInputs(key, value) {
  if (key === "requestBody") delete bodyOf(value).required;
  return value;
}

describe.each(readdirSync(fixture("releases")))("the interface of %s", (release) => {
  const { commands, ...api } = JSON.parse(
    readFileSync(fixture(`releases/${release}/interface.json`), "utf8"),
  );

  it("keeps its commands, with their arguments and options", async () => {
    const present = await commandsOf(helpOf);
    expect(Object.keys(commands)).toContain("user app-password add");
    for (const [words, { options, ...rest }] of Object.entries(commands))
      expect(present[words], words).toEqual({ ...rest, options: expect.arrayContaining(options) });
  });

  it("keeps its routes, with their inputs and the properties of their answers", async () => {
    const present = await routesOf((await emptySite()).web);
    expect(present).toMatchObject(JSON.parse(JSON.stringify(api), withoutRequiredInputs));
    for (const [path, methods] of Object.entries(api.paths))
      for (const [method, route] of Object.entries(methods))
        expect(requiredBy(route), `${method} ${path}`).toEqual(
          expect.arrayContaining(requiredBy(present.paths[path][method])),
        );
  });
});
