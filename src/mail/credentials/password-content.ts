/** Gives an entry of any kind a password, or takes it away. */

import type { AttributeType } from "../../schema/model.js";
import type { Schema } from "../../schema/schema.js";
import type { Entry } from "../../tree/entry.js";
import type { Content } from "../editor.js";
import type { MailTree } from "../mail-tree.js";

/** Courier logs in by the second. */
export const PASSWORDS: readonly string[] = ["userPassword", "clearPassword"];

export function passwordTypes(schema: Schema): AttributeType[] {
  return PASSWORDS.flatMap((name) => schema.attributeType(name)?.family ?? []);
}

/** RFC 4524, section 3.9. A Courier alias has no class of its own that allows a password. */
const HOLDER = "simpleSecurityObject";

export function passwordContent(mail: MailTree, entry: Entry, userPassword: readonly string[]): Content {
  const { schema } = mail.tree;
  const classes = entry.values(schema.system.objectClass);
  if (userPassword.length === 0)
    return { userPassword, objectClass: classes.filter((name) => schema.objectClass(name)?.name !== HOLDER) };
  const isAllowed = classes.some((name) => schema.objectClass(name)?.allowed.has(schema.system.userPassword));
  return isAllowed ? { userPassword } : { userPassword, objectClass: [...classes, HOLDER] };
}
