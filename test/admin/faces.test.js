/** The command line and the API offer the same operations, unless a declaration says why not. */
import { expect, it } from "vitest";
import { allOperations } from "../../dist/admin/table.js";
import { commandsOf, routesOf } from "../releases/record/interface.js";
import { helpOf } from "../support/in-process.js";
import { emptySite } from "../web/site.js";

const OPERATIONS = [...(await allOperations())];

/** The commands that are no operations, with the reason. */
const COMMANDS_ALONE = {
  serve: "it starts the server",
  export: "it streams the store, and must work when the configuration does not",
  backup: "it writes every secret to a file on this machine",
  restore: "it replaces the store that a server runs on",
  check: "it reads this machine's configuration files, and Postfix's",
  "acl explain": "it names lines of this machine's slapd.conf",
  "config get": "settings are in this machine's files",
  "config set": "settings are in this machine's files",
  "config list": "settings are in this machine's files",
  "config from-slapd": "it converts files, before there is a site",
  "client-config": "it writes files on this machine",
  "root-password": "it is the way in for someone who cannot log in",
  hash: "it needs no site",
};

const wordsOf = ({ usage }) => usage.replace(/ [<[].*/, "");
const kebabCase = (name) => name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);

it.each(OPERATIONS)(
  "%s has a command and a route, or gives the reason why it has only one",
  (_, { command, route }) => {
    const reasons = [command, route]
      .filter((face) => !face?.usage && typeof face !== "string")
      .map((face) => face?.none);
    expect(reasons).toEqual(reasons.length === 0 ? [] : [expect.stringMatching(/\w \w/)]);
  },
);

it("every command is an operation's, or is listed as one that the API cannot have", async () => {
  const all = Object.keys(await commandsOf(helpOf)).filter(Boolean);
  const leaves = all.filter((words) => !all.some((other) => other.startsWith(`${words} `)));
  const declared = OPERATIONS.flatMap(([, { command }]) => (command.usage ? wordsOf(command) : []));
  expect(leaves.sort()).toEqual([...declared, ...Object.keys(COMMANDS_ALONE)].sort());
});

it("a command and a route each take every field that is not kept for the other", async () => {
  const [commands, { paths, schemas }] = [await commandsOf(helpOf), await routesOf((await emptySite()).web)];
  const routes = Object.values(paths).flatMap(Object.values);
  for (const [name, { command, route, fields, returns }] of OPERATIONS) {
    const namesFor = (face) => Object.keys(fields).filter((field) => (fields[field].only ?? face) === face);
    if (!route.none) {
      const { parameters, requestBody } = routes.find(({ operationId }) => operationId === name);
      const body = requestBody?.content["application/json"].schema.properties;
      expect(Object.keys({ ...parameters, ...body }).sort(), name).toEqual(namesFor("web").sort());
      expect(schemas, name).toHaveProperty(returns.name);
    }
    if (command.usage) {
      const offered = [command.usage, ...commands[wordsOf(command)].options].join(" ");
      for (const field of namesFor("command").filter((one) => !(one in (command.presets ?? {}))))
        expect(offered, name).toMatch(new RegExp(`(?:--|[<[])${kebabCase(field)}\\b`));
    }
  }
});
