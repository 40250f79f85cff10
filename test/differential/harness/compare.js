/**
 * Turns sites into tests. A site is a slapd.conf and the groups of cases that run under it:
 *
 *     { name, global, database, schemas, modules, tls, entries, loadFirst, settle, showsRules, groups }
 *
 * `global` and `database` are the lines of those two sections. A group is { name, as, cases, reaches }:
 * each case runs as each identity in `as`, and slapd must answer with every result code in `reaches`,
 * so that cases cannot all fail early for one dull reason and still agree.
 *
 *     npx vitest run test/differential -t "jamm: bind"            one group
 *     DIFFERENTIAL_SUBJECT=slapd npx vitest run test/differential   slapd against itself
 *     DIFFERENTIAL_TRANSCRIPT=file npx vitest run ...               also writes down slapd's answers
 */
import { appendFileSync } from "node:fs";
import { afterAll, beforeAll, expect, it } from "vitest";
import { describeWith } from "../../peers/installed.js";
import { INTENDED_DIFFERENCES } from "../intended.js";
import { complaints, difference, requestText } from "./report.js";
import { SUBJECT } from "./servers.js";
import { Side } from "./side.js";

const TRANSCRIPT = process.env.DIFFERENTIAL_TRANSCRIPT;
const INTENDED = SUBJECT === "slapd" ? [] : INTENDED_DIFFERENCES;

/** Room for a long random run. A server that hangs is caught request by request. */
const GROUP_TIMEOUT_MS = 3_600_000;

export const groupName = (site, group) => `${site.name}: ${group.name}`;

/** Waits for both sides even if one fails, so that nothing is still starting when they are stopped. */
async function onBoth(sides, action) {
  const outcomes = await Promise.allSettled(sides.map(action));
  const failure = outcomes.find(({ status }) => status === "rejected");
  if (failure) throw failure.reason;
  return outcomes.map(({ value }) => value);
}

/** Runs a group on [slapd, the subject]. Gives the differences, and the result codes that slapd used. */
export async function runGroup(sides, name, group) {
  const differences = [];
  const codes = new Set();
  for (const steps of group.cases.map((written) => [written].flat())) {
    const request = requestText(steps);
    for (const identity of group.as) {
      const [slapd, ours] = await onBoth(sides, (side) => side.run(identity, steps)).catch((cause) => {
        throw new Error(`could not go on at ${request}, as ${identity}`, { cause });
      });
      differences.push(difference(request, identity, slapd.lines, ours.lines));
      for (const code of slapd.codes) codes.add(code);
      if (TRANSCRIPT) {
        const record = { group: name, identity, request, ...slapd };
        appendFileSync(TRANSCRIPT, `${JSON.stringify(record)}\n`);
      }
    }
  }
  const finalStates = await onBoth(sides, (side) => side.state.lines());
  differences.push(difference("the final state", "root", ...finalStates));
  await onBoth(sides, (side) => side.state.takeChanges());
  return { differences: differences.filter(Boolean), codes };
}

function compareSite(site) {
  const sides = [];
  beforeAll(() => {
    sides.push(new Side("slapd"), new Side(SUBJECT));
    return onBoth(sides, (side) => side.start(site)).then(() => undefined);
  });
  afterAll(() => onBoth(sides, (side) => side.stop()));

  for (const group of site.groups) {
    const name = groupName(site, group);
    it(name, { timeout: GROUP_TIMEOUT_MS }, async () => {
      const { differences, codes } = await runGroup(sides, name, group);
      const found = complaints(name, differences, INTENDED);
      const context = site.showsRules ? [site.database] : [];
      if (found.length > 0) expect.fail([`${found.length} to explain`, ...context, ...found].join("\n\n"));
      expect([...codes], "slapd's result codes").toEqual(expect.arrayContaining(group.reaches ?? [0]));
    });
  }
}

export function compareWithSlapd(sites) {
  for (const site of sites) {
    const peers = site.tls ? ["slapd", "openssl"] : ["slapd"];
    describeWith(peers, `${SUBJECT} answers as slapd does (${site.name})`, () => compareSite(site));
  }
}
