import { once } from "node:events";
import { describe, expect, it, onTestFinished } from "vitest";
import { Passwords } from "../../dist/passwords/passwords.js";
import { VerifiedCache } from "../../dist/passwords/verified-cache.js";
import { run } from "../support/process.js";
import { MATCH, WRONG } from "./fixture.js";

const SSHA = "{SSHA}ra0sD47QP32ASAlaAhF8kgi+8Aflbgr7";
const MD5_CRYPT = "{CRYPT}$1$.4un8T9X$VwM3xTimk/LV.tfzVcZWG1";
const COSTLY_CRYPT = `{CRYPT}$6$rounds=1000000$salt$${".".repeat(86)}`;

function open(clock) {
  const passwords = new Passwords(1000, clock);
  onTestFinished(() => passwords.close());
  return passwords;
}

async function nextThread() {
  const [thread] = await once(process, "worker");
  return thread;
}

describe("the cache of verified credentials", () => {
  it("answers a repeated login synchronously for five minutes, however often it is used", async () => {
    let now = 0;
    const passwords = open(() => now);
    await expect(passwords.verify(MD5_CRYPT, "secret")).resolves.toEqual(MATCH);
    now = 299_999;
    expect(passwords.verify(MD5_CRYPT, "secret")).toEqual(MATCH);
    now = 300_000;
    await expect(passwords.verify(MD5_CRYPT, "secret")).resolves.toEqual(MATCH);
  });

  it("vouches neither for another password nor for a changed value", async () => {
    const passwords = open();
    await passwords.verify(MD5_CRYPT, "secret");
    for (let attempt = 0; attempt < 2; attempt++) {
      await expect(passwords.verify(MD5_CRYPT, "other")).resolves.toEqual(WRONG);
    }
    await expect(passwords.verify(await passwords.hash("new", "CRYPT"), "secret")).resolves.toEqual(WRONG);
  });

  it("drops its oldest entry for the 10,001st", () => {
    const cache = new VerifiedCache(() => 0);
    const fingerprints = Array.from({ length: 10_001 }, (_, index) => cache.fingerprint("value", `${index}`));
    for (const fingerprint of fingerprints) cache.add(fingerprint);
    expect(fingerprints.filter((fingerprint) => !cache.has(fingerprint))).toEqual([fingerprints[0]]);
  });

  it("has a key of its own, and keeps value and password apart", () => {
    const [one, other] = [new VerifiedCache(() => 0), new VerifiedCache(() => 0)];
    expect(one.fingerprint("ab", "c")).not.toBe(other.fingerprint("ab", "c"));
    expect(one.fingerprint("ab", "c")).not.toBe(one.fingerprint("a", "bc"));
  });
});

describe("slow hashes", () => {
  it("give each of many simultaneous checks its own verdict, and hold up no cheap one", async () => {
    const passwords = open();
    const guesses = Array.from({ length: 50 }, (_, index) => (index % 5 ? `guess ${index}` : "secret"));
    const checks = guesses.map((guess) => passwords.verify(MD5_CRYPT, guess));
    expect(passwords.verify(SSHA, "secret")).toEqual(MATCH);
    expect(checks[5]).toBe(checks[0]);
    expect(await Promise.all(checks)).toEqual(guesses.map((guess) => (guess === "secret" ? MATCH : WRONG)));
  });

  it("fail while 1,000 checks are waiting, and work again afterwards", async () => {
    const passwords = open();
    const stored = `{PBKDF2}$1$salt$1$${"0".repeat(40)}`;
    const checks = Array.from({ length: 1000 }, (_, index) => passwords.verify(stored, `${index}`));
    await expect(passwords.verify(MD5_CRYPT, "secret")).rejects.toThrow("waiting to be hashed");
    await Promise.all(checks);
    expect(await passwords.verify(MD5_CRYPT, "secret")).toEqual(MATCH);
  });

  it("fail when their thread dies, and the next one gets a new thread", async () => {
    const passwords = open();
    const thread = nextThread();
    const failed = expect(passwords.verify(COSTLY_CRYPT, "secret")).rejects.toThrow("thread stopped");
    const next = passwords.verify(MD5_CRYPT, "secret");
    await (await thread).terminate();
    await failed;
    expect(await next).toEqual(MATCH);
  });

  it("are not sent to a thread that died while idle", async () => {
    const passwords = open();
    const thread = nextThread();
    await passwords.verify(MD5_CRYPT, "other");
    await (await thread).terminate();
    expect(await passwords.verify(MD5_CRYPT, "secret")).toEqual(MATCH);
  });

  it("fail once closed, whether running, waiting or new", async () => {
    const passwords = open();
    const thread = nextThread();
    const checks = Promise.allSettled([..."abcde"].map((guess) => passwords.verify(COSTLY_CRYPT, guess)));
    await thread;
    await passwords.close();
    expect((await checks).map(({ status }) => status)).toEqual(Array(5).fill("rejected"));
    await expect(passwords.hash("secret", "CRYPT")).rejects.toThrow("shut down");
  });

  it("keep a process alive until they are done, and no longer", async () => {
    const module = new URL("../../dist/passwords/passwords.js", import.meta.url);
    const script = `
      const passwords = new (await import(${JSON.stringify(module)})).Passwords();
      const stored = await passwords.hash("secret", "CRYPT");
      console.log(JSON.stringify(await passwords.verify(stored, "secret")));`;
    const result = await run(process.execPath, ["--input-type=module", "-e", script], { timeout: 30_000 });
    expect(result).toMatchObject({ code: 0, stdout: '{"matches":true}\n' });
  });
});
