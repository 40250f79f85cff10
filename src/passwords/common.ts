/** The passwords that guessers try first: the list of zxcvbn, from Mark Burnett's ten million leaked passwords. */
import { createRequire } from "node:module";

let common: ReadonlySet<string> | undefined;

/** In any letter case. The list is loaded at the first call, which most commands never make. */
export function isCommonPassword(password: string): boolean {
  if (!common) {
    const { dictionary }: typeof import("@zxcvbn-ts/language-common") = createRequire(import.meta.url)(
      "@zxcvbn-ts/language-common",
    );
    common = new Set(dictionary["passwords-common"]);
  }
  return common.has(password.toLowerCase());
}
