/** Random changes, undone from the last to the first, pass through every earlier state of the site. */
import fc from "fast-check";
import { expect, it } from "vitest";
import { KINDS, smallSite } from "./site.js";
import { contentOf } from "./undoing.js";

const one = (...values) => fc.constantFrom(...values);
const account = one("ann@a.test", "bob@a.test", "cy@b.test");
const alias = one("team@a.test", "all@b.test", "new@a.test", "@a.test", "abuse@a.test");
const destination = fc.oneof(account, alias, one("x@far.test", "ann+tag@a.test", "bob@c.test"));
const domain = one("a.test", "b.test");
const line = (...parts) =>
  fc
    .tuple(...parts.map((part) => (typeof part === "string" ? fc.constant(part) : part)))
    .map((words) => words.join(" "));

const COMMAND = fc.oneof(
  line(
    "user set",
    account,
    one(
      "--quota 1G",
      "--quota domain",
      "--name Zoë",
      "--active no",
      "--active yes",
      "--services smtp",
      "--expires 2001-01-01",
    ),
  ),
  line("user forward", account, destination, "--keep-copy"),
  line("user delete", account, "--force"),
  line("user restore", account),
  line(
    "user rename",
    account,
    one("dee@a.test", "team@a.test", "eve@b.test"),
    "--old-address",
    one("alias", "relocated", "none"),
  ),
  line("alias add", alias, destination, destination),
  line("alias delete", alias),
  line("alias delete", alias, destination),
  line("alias set", alias, one("--active no", "--posters domain", "--note Ours")),
  line("relocated add", alias, "x@far.test"),
  line(one("postmaster add", "postmaster remove"), account),
  line("domain set", domain, one("--quota 2G", "--active no", "--max-aliases 4", "--edit-accounts no")),
  line("alias-domain", one("add d.test", "switch c.test"), domain),
);

it.each(KINDS)(
  "a change and its undo give the earlier export, in %s domains",
  { timeout: 300_000 },
  async (kind) => {
    const site = await smallSite(kind);
    await site.do(
      "domain add b.test",
      "user add cy@b.test --generate",
      "alias-domain add c.test a.test",
      "alias add team@a.test ann@a.test bob@a.test",
      "alias add all@b.test team@a.test cy@b.test",
    );
    // A restored account joins its lists at the end.
    const state = () => contentOf(site, { anyOrder: true });
    const latest = async () => (await site.do("audit --limit 1"))[0].id;
    let undone = 0;
    const property = fc.asyncProperty(fc.array(COMMAND, { minLength: 6, maxLength: 6 }), async (commands) => {
      const done = [];
      let [before, last] = [await state(), await latest()];
      for (const command of commands) {
        const isDone = await site.do(command).then(Boolean, () => false);
        const id = isDone ? await latest() : last;
        if (id === last) continue;
        done.push({ command, id, before });
        [before, last] = [await state(), id];
      }
      for (const { command, id, before: earlier } of done.reverse()) {
        await site.do(`undo ${id}`);
        expect(await state(), command).toEqual(earlier);
        undone++;
      }
    });
    await fc.assert(property, { seed: KINDS.indexOf(kind) + 1, numRuns: 8, endOnFailure: true });
    expect(undone).toBeGreaterThan(15);
  },
);
