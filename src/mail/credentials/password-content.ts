/** Gives an entry of any kind a password, or takes it away. */

import { type AttributeType, nameOf } from "../../schema/model.js";
import type { Schema } from "../../schema/schema.js";
import { Entry } from "../../tree/entry.js";
import type { Content } from "../editor.js";
import type { MailTree } from "../mail-tree.js";

/** Courier logs in by the second. */
export const PASSWORDS: readonly string[] = ["userPassword", "clearPassword"];

export function passwordTypes(schema: Schema): AttributeType[] {
  return PASSWORDS.flatMap((name) => schema.attributeType(name)?.family ?? []);
}

export function changesPassword(mail: MailTree, before: Entry, after: Entry): boolean {
  const types = passwordTypes(mail.tree.schema);
  const passwordsOf = (entry: Entry): string =>
    entry
      .stored(({ type }) => types.includes(type))
      .flatMap((attribute) => attribute.values.map((value) => `${nameOf(attribute)} ${value}`))
      .sort()
      .join("\n");
  return passwordsOf(before) !== passwordsOf(after);
}

/** The entry without some of mailtree's own attributes, and without their class if no other needs it. */
export function without({ tree }: MailTree, entry: Entry, names: readonly string[]): Entry {
  const { schema } = tree;
  const { objectClass } = schema.system;
  const own = schema.objectClass("mailtreeObject");
  const kept = entry.stored(({ type }) => !names.includes(type.name));
  const needsClass = kept.some(({ type }) => type !== objectClass && own?.allowed.has(type));
  const attributes = kept.map((attribute) =>
    attribute.type === objectClass && !needsClass
      ? { ...attribute, values: attribute.values.filter((name) => schema.objectClass(name) !== own) }
      : attribute,
  );
  return new Entry(tree, entry.id, entry.parentId, entry.name, attributes);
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
