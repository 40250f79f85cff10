import { afterAll, expect } from "vitest";
import { Passwords } from "../../dist/passwords/passwords.js";
import { whyUnverifiable } from "../../dist/passwords/schemes/all.js";

export const MATCH = { matches: true };
export const WRONG = { matches: false, cause: "wrong password" };

/** Every byte but NUL, which crypt cannot hold, and the line ends, which the tools stop at. */
export const BINARY = String.fromCharCode(...Array(256).keys()).replace(/[\0\r\n]/g, "");

/** One Passwords for a test file, closed after its last test. */
export function sharedPasswords() {
  const passwords = new Passwords();
  afterAll(() => passwords.close());
  return passwords;
}

/** The wrong password differs at its start, because DES and bcrypt ignore the end of a long one. */
export async function expectToHold(passwords, stored, password) {
  expect(whyUnverifiable(stored), stored).toBeUndefined();
  expect(await passwords.verify(stored, password), stored).toEqual(MATCH);
  const other = String.fromCharCode(password.charCodeAt(0) === 0x78 ? 0x79 : 0x78) + password.slice(1);
  expect(await passwords.verify(stored, other), stored).toEqual(WRONG);
}
