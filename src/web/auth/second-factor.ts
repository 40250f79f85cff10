/** The second step of a web login: a one-time code, or a recovery code. */
import { digestOfCode, PERIOD_MS, spendTimedCode } from "../../admin/logins/one-time-codes.js";
import { changeSecret, secretOf } from "../../admin/logins/secrets.js";
import { Refusal } from "../../admin/refusal.js";
import { lockKey } from "../../directory/logins/lock-list.js";
import type { WebContext } from "../context.js";
import { tooManyTries } from "./login.js";

async function spendRecoveryCode(context: WebContext, hash: string): Promise<boolean> {
  let found = false;
  await changeSecret(context, context.person.entry, "codes", (codes) => {
    found = codes?.recovery.includes(hash) ?? false;
    return codes && { ...codes, recovery: codes.recovery.filter((one) => one !== hash) };
  });
  return found;
}

async function whyRefused(context: WebContext, code: string): Promise<string | undefined> {
  const codes = secretOf(context, context.person.entry, "codes");
  const hash = digestOfCode(code);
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

export async function requireCode(context: WebContext, code: string): Promise<void> {
  const { web, person } = context;
  const verdict = await web.services.directory.locks.real.attempt({
    key: lockKey("code", person.actor.name.key),
    // In another period, the same digits are another guess.
    secret: `${Math.floor(Date.now() / PERIOD_MS)} ${digestOfCode(code)}`,
    stamp: () => "",
    check: () => whyRefused(context, code).then((cause) => ({ matches: !cause, cause: cause ?? "" })),
  });
  if ("seconds" in verdict) throw tooManyTries(verdict.seconds);
  if (!verdict.matches) throw new Refusal(401, verdict.cause, "code");
}
