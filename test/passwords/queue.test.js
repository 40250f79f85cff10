/** limits.queued_hashes. */
import { expect, it } from "vitest";
import { addAll, person, ROOT } from "../support/entries.js";
import { open, serve } from "../support/scratch.js";

/** Takes longer than the test. */
const COSTLY = `{CRYPT}$6$rounds=1000000$salt$${".".repeat(86)}`;
const PEOPLE = {
  costly: person("costly", { userPassword: COSTLY }),
  cached: person("cached", { userPassword: "a password" }),
  uncached: person("uncached", { userPassword: "a password" }),
  quick: person("quick", { userPassword: "{SSHA}ra0sD47QP32ASAlaAhF8kgi+8Aflbgr7" }),
  nobody: person("nobody"),
};

async function site() {
  const server = await serve({ settings: { "limits.queued_hashes": 3, "passwords.rehash": "off" } });
  const root = await open(server, ROOT);
  const { nobody: _, ...people } = PEOPLE;
  for (const one of Object.values(people)) await addAll(root, [one]);
  const bind = async (name, password) => (await (await open(server)).bind(PEOPLE[name][0], password)).code;
  return { root, bind };
}

it("gives as many binds as the limit their verdicts", async () => {
  const { bind } = await site();
  expect(await Promise.all(["a", "b", "a password"].map((one) => bind("uncached", one)))).toEqual([
    49, 49, 0,
  ]);
});

it("answers one more, and new passwords, with unavailable, while cached and quick binds go on", async () => {
  const { root, bind } = await site();
  expect(await bind("cached", "a password")).toBe(0);
  const slow = [..."abcd"].map((password) => bind("costly", password.repeat(500)).catch(() => "cut off"));
  expect(await Promise.race(slow)).toBe(52);
  const [dn] = PEOPLE.uncached;
  expect({
    uncached: await bind("uncached", "a password"),
    unknown: await bind("nobody", "a password"),
    passwordModify: (await root.passwordModify({ dn, newPassword: "a new one" })).code,
    modify: (await root.modify(dn, [["replace", "userPassword", "a new one"]])).code,
    cached: await bind("cached", "a password"),
    quick: await bind("quick", "secret"),
    quickAndWrong: await bind("quick", "wrong"),
  }).toEqual({
    uncached: 52,
    unknown: 52,
    passwordModify: 52,
    modify: 52,
    cached: 0,
    quick: 0,
    quickAndWrong: 49,
  });
});
