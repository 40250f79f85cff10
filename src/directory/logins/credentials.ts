/** The stored values that a password may match. */
import type { Rights } from "../../access/rights.js";
import { parseAppPassword } from "../../passwords/app-password.js";
import type { Passwords, Verdict } from "../../passwords/passwords.js";
import type { LoginNames } from "../../passwords/schemes/scheme.js";
import type { Schema } from "../../schema/schema.js";
import type { Bytes } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import type { Tree } from "../../tree/tree.js";
import { loginNamesOf } from "./login-names.js";

export interface Credentials {
  readonly stored: readonly Bytes[];
  /** What to log if there are none. */
  readonly whyNone: string;
  readonly logins?: LoginNames;
}

export type Match = Extract<Verdict, { matches: false }> | { readonly matches: true; readonly stored: Bytes };

export function credentialsOf(entry: Entry | undefined, rights: Rights, tree: Tree): Credentials {
  if (!entry) return { stored: [], whyNone: "no such entry" };
  const type = tree.schema.system.userPassword;
  const attributes = entry.stored((description) => description.type === type && description.options === "");
  return {
    stored: attributes.flatMap((attribute) => rights.permitted("auth", entry, attribute)),
    logins: () => loginNamesOf(tree, entry),
    whyNone:
      attributes.length > 0
        ? 'the access rules give no "auth" on userPassword'
        : "the entry has no userPassword",
  };
}

/** Where the rules let nobody bind with the main password, they let nobody bind with these. */
export function appPasswordsOf(entry: Entry, rights: Rights, { system }: Schema): Bytes[] {
  const values = entry.values(system.mailtreeAppPassword);
  const usable =
    values.length > 0 && rights.allows("auth", entry, { type: system.userPassword, options: "" });
  return usable ? values.map((value) => parseAppPassword(value).hash) : [];
}

export function verifyAny(
  passwords: Passwords,
  { stored, whyNone, logins }: Credentials,
  password: Bytes,
): Match | Promise<Match> {
  const causes = new Set<string>();
  const settles = (verdict: Verdict): boolean => {
    if (!verdict.matches) causes.add(verdict.cause);
    return verdict.matches;
  };
  const from = (start: number): Match | Promise<Match> => {
    for (let i = start; i < stored.length; i++) {
      const match = { matches: true, stored: stored[i] as Bytes } as const;
      const verdict = passwords.verify(match.stored, password, "", logins);
      if (verdict instanceof Promise) return verdict.then((late) => (settles(late) ? match : from(i + 1)));
      if (settles(verdict)) return match;
    }
    return { matches: false, cause: [...causes].join("; ") || whyNone };
  };
  return from(0);
}
