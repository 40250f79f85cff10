/** TOTP (RFC 6238) for the web login, with recovery codes. A code works once. */
import { Secret, TOTP } from "otpauth";
import { lockKey } from "../../directory/logins/lock-list.js";
import { generateAppPassword } from "../../passwords/app-password.js";
import type { Context } from "../context.js";
import { Refusal } from "../refusal.js";
import { changeSecret, digest, secretOf } from "../secrets.js";
import { tooManyTries } from "./login.js";
import { revocationsOf, withRevocations } from "./revocations.js";

const PERIOD_MS = 30_000;
const RECOVERY_CODES = 8;

function plain(code: string): string {
  return code.toLowerCase().replace(/[\s-]/g, "");
}

export function newKey(): string {
  return new Secret({ size: 20 }).base32;
}

export function uriOf(key: string, login: string): string {
  return new TOTP({ issuer: "mailtree", label: login, secret: Secret.fromBase32(key) }).toString();
}

export function newRecoveryCodes(): { readonly codes: string[]; readonly hashes: string[] } {
  const codes = Array.from({ length: RECOVERY_CODES }, () => generateAppPassword().slice(0, 19));
  return { codes, hashes: codes.map((code) => digest(plain(code))) };
}

/** The periods before and after count too, for a clock that is a little off. */
export async function spendTimedCode({ web, person }: Context, key: string, code: string): Promise<boolean> {
  const timestamp = Date.now();
  const token = plain(code);
  const delta = /^\d{6}$/.test(token)
    ? TOTP.validate({ token, secret: Secret.fromBase32(key), timestamp, window: 1 })
    : null;
  if (delta === null) return false;
  const period = Math.floor(timestamp / PERIOD_MS) + delta;
  await web.services.directory.writeMetadata((metadata) => {
    if (period <= revocationsOf(metadata, person.actor.name).period)
      throw new Refusal(401, "that code has been used; wait for the next one", "code");
    return withRevocations(metadata, person.actor.name, { period }, timestamp + 4 * PERIOD_MS);
  });
  return true;
}

async function spendRecoveryCode(context: Context, hash: string): Promise<boolean> {
  let found = false;
  await changeSecret(context, "codes", (codes) => {
    found = codes?.recovery.includes(hash) ?? false;
    return codes && { ...codes, recovery: codes.recovery.filter((one) => one !== hash) };
  });
  return found;
}

async function whyRefused(context: Context, code: string): Promise<string | undefined> {
  const codes = secretOf(context.web, context.person, "codes");
  const hash = digest(plain(code));
  try {
    const passed = codes?.recovery.includes(hash)
      ? await spendRecoveryCode(context, hash)
      : codes !== undefined && (await spendTimedCode(context, codes.key, code));
    return passed ? undefined : "the code is wrong";
  } catch (error) {
    if (error instanceof Refusal && error.field === "code") return error.message;
    throw error;
  }
}

export async function requireCode(context: Context, code: string): Promise<void> {
  const { web, person } = context;
  const verdict = await web.services.directory.locks.real.attempt({
    key: lockKey("code", person.actor.name.key),
    // In another period, the same digits are another guess.
    secret: `${Math.floor(Date.now() / PERIOD_MS)} ${digest(plain(code))}`,
    stamp: () => "",
    check: () => whyRefused(context, code).then((cause) => ({ matches: !cause, cause: cause ?? "" })),
  });
  if ("seconds" in verdict) throw tooManyTries(verdict.seconds);
  if (!verdict.matches) throw new Refusal(401, verdict.cause, "code");
}
