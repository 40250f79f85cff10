import { expect, it } from "vitest";
import { smallSite } from "./site.js";

const found = async (site, line) => (await site.do(line)).items.map(({ address }) => address);

it("finds an address by words in the person's name, the address or a destination", async () => {
  const site = await smallSite();
  await site.do(
    ["user", "set", "ann@a.test", "--name", "Ann Smith"],
    "domain add b.test",
    "alias add team@b.test ann@a.test",
  );
  expect(await found(site, "search SMITH ann")).toEqual(["ann@a.test"]);
  expect(await found(site, "search ann")).toEqual(["ann@a.test", "team@b.test"]);
  expect(await found(site, "search ann --kind alias")).toEqual(["team@b.test"]);
  expect(await found(site, "search ann --domain a.test")).toEqual(["ann@a.test"]);
  expect(await site.text("search smith")).toMatch(/^ADDRESS.*\nann@a\.test +account +active +Ann Smith\n$/);
  expect(await site.text("search nobody")).toBe("");
  expect(site.told).toContain("nothing matches");
  await site.refuses("search ann --domain c.test", "there is no domain c.test");
});

it("says when it shows only a part, and shows all in order with --limit 0", async () => {
  const site = await smallSite();
  const names = Array.from({ length: 70 }, (_, index) => `list${(index * 37) % 70}@a.test`);
  await site.do([
    "import",
    site.write("lists.csv", `address,goto\n${names.map((one) => `${one},x@far.test\n`).join("")}`),
  ]);
  expect(await found(site, "search list")).toEqual(names.toSorted().slice(0, 50));
  expect(site.told).toContain("these are 50 of 70");
  expect(await found(site, "search list --limit 0")).toEqual(names.toSorted());
});
