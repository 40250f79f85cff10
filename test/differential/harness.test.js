import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { describeWith } from "../peers/installed.js";
import { groupName, runGroup } from "./harness/compare.js";
import { complaints, difference, requestText } from "./harness/report.js";
import { Side } from "./harness/side.js";
import { INTENDED_DIFFERENCES } from "./intended.js";
import { ANN, BOB, DOMAIN1, NOBODY } from "./names.js";
import { modify, read, rename, setPassword } from "./requests.js";
import { ACCESS_SITES } from "./sites/access.js";
import { CONTROL_SITES } from "./sites/controls.js";
import { DIRECTIVE_SITES } from "./sites/directives.js";
import { OPERATION_SITES } from "./sites/operations.js";
import { OVERLAY_SITES } from "./sites/overlays.js";

describeWith("slapd", "the comparison, given two servers that are set up differently", () => {
  const sides = [];
  beforeAll(async () => {
    sides.push(new Side("slapd"), new Side("slapd"));
    await sides[0].start({ database: "access to * by * write" });
    await sides[1].start({
      global: "password-hash {SMD5}",
      database: `
access to dn.base="${DOMAIN1}" by * none
access to attrs=description val=public by * read
access to * by * write`,
    });
  });
  afterAll(() => Promise.all(sides.map((side) => side.stop())));

  const differencesIn = async (as, ...cases) => (await runGroup(sides, "", { as: [as], cases })).differences;

  it("sees another matched DN", async () => {
    const [found] = await differencesIn("user", read(NOBODY));
    expect(found.slapd).toContain("matched [jvd=domain1.example,");
    expect(found.ours).toBe("result 32 in response 0x65");
  });

  it("sees another stored hash behind the same answer", async () => {
    const [found] = await differencesIn("root", setPassword({ dn: ANN, newPassword: "new" }));
    expect(found.slapd).toContain("userPassword: {SSHA}");
    expect(found.ours).toContain("userPassword: {SMD5}");
  });

  it("keeps a write that only one side took from troubling later cases", async () => {
    const oneSided = [modify(BOB, ["delete", "description", "public"]), rename(DOMAIN1, "jvd=moved.example")];
    const found = await differencesIn("user", ...oneSided, read(BOB, "*", "+"));
    expect(found.map(({ request }) => request)).toEqual(oneSided.map((write) => requestText([write])));
  });
});

describe("the report", () => {
  const found = difference("compare x", "user", ["result 5"], ["result 6"]);
  const row = { group: "g", request: "compare x", ours: "result 6", reason: "an example" };

  it("counts another order as a difference", () => {
    expect(difference("", "", ["a", "b"], ["b", "a"]).ours).toContain("in this order: b");
  });

  it("excuses an intended difference only with the answer and in the group that its row names", () => {
    expect(complaints("g", [found], [row])).toEqual([]);
    expect(complaints("h", [found], [row])).toHaveLength(1);
    expect(complaints("g", [found, { ...found, ours: "result 80" }], [row])).toHaveLength(1);
  });

  it("complains of an intended difference that no longer occurs", () => {
    expect(complaints("g", [], [row])).toEqual([expect.stringContaining("no longer occurs")]);
  });
});

describe("the written cases", () => {
  const sites = [OPERATION_SITES, ACCESS_SITES, CONTROL_SITES, DIRECTIVE_SITES, OVERLAY_SITES].flat();

  it("are more than a thousand distinct ones", () => {
    const cases = sites.flatMap(({ groups }) => groups.flatMap((group) => group.cases));
    expect(new Set(cases.map((written) => requestText([written].flat()))).size).toBeGreaterThan(1000);
  });

  it("have a group, and a reason, for each intended difference", () => {
    const names = sites.flatMap((site) => site.groups.map((group) => groupName(site, group)));
    expect(INTENDED_DIFFERENCES.filter(({ group, reason }) => !names.includes(group) || !reason)).toEqual([]);
  });
});
