/** The throttle's arithmetic, on a clock of the test's own. test/mail/tenants/locks.test.js has it in the program. */
import { expect, it } from "vitest";
import { Throttle } from "../../dist/passwords/throttle.js";

const RULES = { tries: 3, firstMs: 10_000, longestMs: 60_000 };

function open(capacity = 100) {
  const clock = { now: 1_000_000 };
  const throttle = new Throttle(RULES, capacity, () => clock.now);
  const guess = (secret, { key = "ann", check = () => ({ matches: secret === "right" }) } = {}) =>
    throttle.attempt({ key, secret, stamp: () => "stamp", check });
  return { clock, guess, wait: (key) => guess("right", { key }).seconds ?? 0 };
}

it("doubles the lock with each failure, up to the longest", () => {
  const { clock, guess, wait } = open();
  const waits = [..."abcdefg"].map((secret) => {
    guess(secret);
    const seconds = wait();
    clock.now += 1000 * seconds;
    return seconds;
  });
  expect(waits).toEqual([0, 0, 10, 20, 40, 60, 60]);
  expect(guess("right")).toEqual({ matches: true });
});

it("does not let guesses during a lock prolong it", () => {
  const { clock, guess, wait } = open();
  for (const secret of "abc") guess(secret);
  clock.now += 9000;
  guess("d");
  expect(wait()).toBe(1);
});

it("forgets one failure for each longest lock that passes", () => {
  const { clock, guess, wait } = open();
  for (const secret of "ab") guess(secret);
  clock.now += 60_000;
  guess("c");
  expect(wait()).toBe(0);
  guess("d");
  expect(wait()).toBe(10);
});

it("keeps only so many logins, and drops the one that failed longest ago", () => {
  const { guess, wait } = open(2);
  for (const key of ["ann", "bob", "cy"]) for (const secret of "abc") guess(secret, { key });
  expect(["ann", "bob", "cy"].map(wait)).toEqual([0, 10, 10]);
});

it("does not let a cached password overtake the guesses that could lock it", async () => {
  const { guess } = open();
  const slow = (secret) => guess(secret, { check: async () => ({ matches: false }) });
  const before = [slow("a"), slow("b")];
  expect(guess("right")).toEqual({ matches: true });
  const after = [slow("c"), guess("right")];
  expect((await Promise.all([...before, ...after])).at(-1)).toMatchObject({ matches: false, seconds: 10 });
});

it("counts guesses that could not be checked, but does not call the password wrong for them", async () => {
  const { clock, guess } = open();
  for (const secret of "abc")
    await expect(guess(secret, { check: () => Promise.reject(new Error("full")) })).rejects.toThrow("full");
  expect(() => guess("right")).toThrow(expect.objectContaining({ code: "unavailable" }));
  clock.now += 10_000;
  expect(guess("right")).toEqual({ matches: true });
});

it.each(["FFW", "FWW", "WFW", "WWF", "WWWF"])(
  "does not call the password wrong in a lock that needed a failed check (F) beside wrong guesses (W): %s",
  async (history) => {
    const { clock, guess } = open();
    for (const [number, kind] of [...history].entries()) {
      clock.now += 10_000;
      if (kind === "W") guess(`${number}`);
      else await guess(`${number}`, { check: () => Promise.reject(new Error("full")) }).catch(() => {});
    }
    expect(() => guess("right")).toThrow(expect.objectContaining({ code: "unavailable" }));
  },
);

it("locks as usual once the wrong guesses alone suffice", async () => {
  const { clock, guess, wait } = open();
  await guess("right", { check: () => Promise.reject(new Error("full")) }).catch(() => {});
  for (const secret of "ab") guess(secret);
  clock.now += 10_000;
  guess("c");
  expect(wait()).toBe(20);
});

it("lets 1,000 guesses wait for their turn, and no more", async () => {
  const { guess } = open();
  const slow = (number) => guess(`${number}`, { check: async () => ({ matches: false }) });
  const guesses = Array.from({ length: RULES.tries + 1000 }, (_, number) => slow(number));
  expect(() => slow(-1)).toThrow(expect.objectContaining({ code: "unavailable" }));
  expect((await Promise.all(guesses)).filter(({ seconds }) => !seconds)).toHaveLength(RULES.tries);
});
