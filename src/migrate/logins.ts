/** The values of `userPassword` for an old site's accounts and admins. Hashes stay as they are, and clear text is hashed. */
import { hashForSite } from "../directory/logins/new-passwords.js";
import type { Site } from "../directory/site.js";
import { lockedValue } from "../passwords/foreign.js";
import type { Passwords } from "../passwords/passwords.js";
import { whyUnhashable } from "../passwords/schemes/all.js";
import type { Bytes } from "../text/bytes.js";
import { counted } from "../text/layout.js";
import type { Findings } from "./findings.js";
import type { OldAccount, OldAdmin } from "./old-site.js";
import { type OldPassword, passwordReader } from "./passwords.js";
import type { Plan } from "./plan.js";

export interface Login {
  readonly thing: "account" | "admin";
  readonly name: string;
  /** Whole only once `hashClearText` has run. */
  readonly hashes: Bytes[];
  readonly clear: readonly Bytes[];
}

export type Logins = ReadonlyMap<OldAccount | OldAdmin, Login>;

const NO_LOGIN = "cannot log in until it has a new password";

function remarksOn(passwords: readonly OldPassword[], isLocked: boolean): string[] {
  const doubts = passwords.flatMap((one) => ("doubt" in one && one.doubt) || []);
  if (isLocked) return [`it was barred from logging in, and ${NO_LOGIN}`];
  if (passwords.some(({ kind }) => kind === "hash" || kind === "clear")) return doubts;
  const [first] = passwords.filter(({ kind }) => kind !== "absent");
  if (first?.kind === "unverifiable")
    return [`it ${NO_LOGIN}, since its hash cannot be verified: ${first.cause}`];
  return [
    ...doubts,
    first ? `its password is locked, so it ${NO_LOGIN}` : "it has no password, so it cannot log in",
  ];
}

function sorted(
  site: Site,
  passwords: readonly OldPassword[],
  isLocked: boolean,
  warn: (cause: string) => void,
): Pick<Login, "hashes" | "clear"> {
  const hashes = [...new Set(passwords.flatMap((one) => ("stored" in one ? one.stored : [])))];
  if (isLocked)
    return {
      hashes: passwords[0]?.kind === "locked" ? hashes.slice(0, 1) : [lockedValue(hashes[0])],
      clear: [],
    };
  const clear = passwords.flatMap((one) => (one.kind === "clear" ? one.password : []));
  const [cause] = clear.flatMap((one) =>
    site.passwordSchemes.flatMap((own) => whyUnhashable(one, own) ?? []),
  );
  if (cause) warn(`it ${NO_LOGIN}: ${cause}`);
  return { hashes, clear: cause ? [] : clear };
}

export function loginsOf(site: Site, plan: Plan, scheme: string | undefined, findings: Findings): Logins {
  const all = [
    ...[...plan.accounts].map(([name, { row }]) => ({ thing: "account" as const, name, row })),
    ...[...plan.admins].map(([name, row]) => ({ thing: "admin" as const, name, row })),
  ];
  const read = passwordReader(
    all.flatMap(({ row }) => (row.passwords === "account" ? [] : row.passwords)),
    scheme,
  );
  const logins = new Map<OldAccount | OldAdmin, Login>();
  for (const { thing, name, row } of all) {
    if (row.passwords === "account") continue;
    const passwords = row.passwords.map(read);
    const isLocked = "locked" in row && row.locked === true;
    const [only] = passwords;
    const isPlain = passwords.length === 1 && only?.kind === "hash" && !only.doubt && !isLocked;
    const warn = (cause: string): void => findings.remark(row, name, cause);
    if (!isPlain && row.active) remarksOn(passwords, isLocked).forEach(warn);
    const { hashes, clear } = isPlain
      ? { hashes: [only.stored], clear: [] }
      : sorted(site, passwords, isLocked, warn);
    logins.set(row, { thing, name, hashes, clear });
  }
  return logins;
}

interface Hashing {
  readonly site: Site;
  readonly passwords: Passwords;
  /** What an earlier import stored. It stays if it is the same password, so that `--update` reports no change. */
  readonly present: (login: Login) => readonly Bytes[];
  readonly dryRun: boolean;
  readonly onProgress: (describe: () => string) => void;
}

export async function hashClearText(waiting: readonly Login[], hashing: Hashing): Promise<void> {
  const { site, passwords, present, dryRun, onProgress } = hashing;
  async function hashesOf(login: Login, password: Bytes): Promise<Bytes[]> {
    const stored = present(login);
    const verdicts = await Promise.all(stored.map((one) => passwords.verify(one, password)));
    const kept = stored.filter((one, index) => verdicts[index]?.matches && !login.hashes.includes(one));
    if (kept.length > 0) return kept;
    return dryRun ? [lockedValue()] : hashForSite(site, passwords, password);
  }
  let done = 0;
  await Promise.all(
    waiting.map(async (login) => {
      const hashes = await Promise.all(login.clear.map((password) => hashesOf(login, password)));
      login.hashes.push(...new Set(hashes.flat()));
      done++;
      onProgress(
        () =>
          `Hashing passwords: ${done.toLocaleString("en")} of ${counted(waiting.length, "password", "passwords")}`,
      );
    }),
  );
}
