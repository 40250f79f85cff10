/** The DNs of admins: `mailtreeAdmin=LOGIN,ou=mailtree-admins,SUFFIX`. `base` is `o=hosting`. */
import { isBelow, type Name, type NormalDn } from "../../schema/name.js";
import { NO_BYTES, toDisplay } from "../../text/bytes.js";

export const ADMINS_UNIT = "mailtree-admins";

export function adminsKey(base: Name): NormalDn {
  return `ou=${ADMINS_UNIT},${base.parent?.key}` as NormalDn;
}

export function isAdminKey(base: Name, key: NormalDn): boolean {
  return isBelow(key, adminsKey(base));
}

export function loginIn({ rdn }: Name): string {
  return toDisplay(rdn[0]?.value ?? NO_BYTES);
}
