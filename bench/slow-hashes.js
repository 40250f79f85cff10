/** Accounts with slow hashes, which both servers verify at the same cost. No two share a password, so a first bind is never cached. */
import { writeFileSync } from "node:fs";
import argon2 from "argon2";
import bcrypt from "bcrypt";
import { run } from "../test/support/process.js";
import { record, SUFFIX } from "./site.js";
import { bind, prepared } from "./workloads.js";

export const SCHEMES = {
  // slapd knows Argon2id by this name only. The cost is that of mailtree's own new hashes.
  Argon2id: async (password) =>
    `{ARGON2}${await argon2.hash(password, { memoryCost: 19_456, timeCost: 2, parallelism: 1 })}`,
  "SHA512-crypt": async (password) =>
    `{CRYPT}${(await run("openssl", ["passwd", "-6", password])).stdout.trim()}`,
  bcrypt: async (password) => `{CRYPT}${await bcrypt.hash(password, 10)}`,
};

const dnOf = (scheme, number) => `cn=${scheme}-${number},${SUFFIX}`;

export async function writeSlowAccounts(path, count) {
  let ldif = "";
  for (const [scheme, hash] of Object.entries(SCHEMES)) {
    const hashes = await Promise.all(Array.from({ length: count }, (_, number) => hash(`pw${number}`)));
    for (const [number, userPassword] of hashes.entries())
      ldif += record(dnOf(scheme, number), {
        objectClass: "person",
        cn: `${scheme}-${number}`,
        sn: "x",
        userPassword,
      });
  }
  writeFileSync(path, ldif);
}

/** Each of those accounts once. */
export function firstBinds(scheme, from, count) {
  let number = from;
  return () => (number < from + count ? bind(dnOf(scheme, number), `pw${number++}`) : undefined);
}

export function repeatBinds(count) {
  return prepared(count, (number) => bind(dnOf("Argon2id", number), `pw${number}`));
}

/** Always a new wrong password, so each costs a whole hash. */
export function wrongBinds() {
  return bind(dnOf("Argon2id", 0), `wrong ${Math.random()}`, 49);
}
