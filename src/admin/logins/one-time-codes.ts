/** TOTP (RFC 6238) for the web login, with recovery codes. A code works once. */

import { Secret, TOTP } from "otpauth";
import { generateAppPassword } from "../../passwords/app-password.js";
import type { Context } from "../context.js";
import { Refusal } from "../refusal.js";
import { revocationsOf, withRevocations } from "./revocations.js";
import { digest } from "./secrets.js";

export const PERIOD_MS = 30_000;
const RECOVERY_CODES = 8;

function plain(code: string): string {
  return code.toLowerCase().replace(/[\s-]/g, "");
}

export function digestOfCode(code: string): string {
  return digest(plain(code));
}

export function newKey(): string {
  return new Secret({ size: 20 }).base32;
}

export function uriOf(key: string, login: string): string {
  return new TOTP({ issuer: "mailtree", label: login, secret: Secret.fromBase32(key) }).toString();
}

export function newRecoveryCodes(): { readonly codes: string[]; readonly hashes: string[] } {
  const codes = Array.from({ length: RECOVERY_CODES }, () => generateAppPassword().slice(0, 19));
  return { codes, hashes: codes.map(digestOfCode) };
}

/** The periods before and after count too, for a clock that is a little off. */
export async function spendTimedCode(context: Context, key: string, code: string): Promise<boolean> {
  const { person } = context;
  const timestamp = Date.now();
  const token = plain(code);
  const delta = /^\d{6}$/.test(token)
    ? TOTP.validate({ token, secret: Secret.fromBase32(key), timestamp, window: 1 })
    : null;
  if (delta === null) return false;
  const period = Math.floor(timestamp / PERIOD_MS) + delta;
  await context.writeMetadata((metadata) => {
    if (period <= revocationsOf(metadata, person.actor.name).period)
      throw new Refusal(401, "that code has been used; wait for the next one", "code");
    return withRevocations(metadata, person.actor.name, { period }, timestamp + 4 * PERIOD_MS);
  });
  return true;
}
