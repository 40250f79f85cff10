/** Where an account's mail lies. Only the root says so. */

import { wholeNumber } from "../config/setting-types.js";
import { parseFormat } from "../mail/storage/format.js";
import { DEFAULT, type StorageChange } from "../mail/storage/moves.js";
import { requireId } from "../mail/storage/placement.js";
import { InputError } from "../text/input-error.js";
import type { Field } from "./operation.js";

type StorageFields = {
  readonly [Name in Exclude<keyof StorageChange, "moved">]: Field<NonNullable<StorageChange[Name]>>;
};

/** An empty box follows the site. A command refuses an empty value, which may be an unset shell variable. */
function orDefault<T>(read: (text: string) => T, field: Omit<Field<T>, "read">): Field<T | typeof DEFAULT> {
  return {
    ...field,
    about: `${field.about}; "${DEFAULT}" follows the site`,
    role: "root",
    fromWeb: (given) => given.trim() || DEFAULT,
    read(given: string): T | typeof DEFAULT {
      if (given.trim() === "") throw new InputError(`expected a value, or "${DEFAULT}"`);
      return given === DEFAULT ? DEFAULT : read(given.trim());
    },
  };
}

function id(name: "uid" | "gid", label: string): StorageFields["uid"] {
  return orDefault((given) => requireId(name, wholeNumber(given)), {
    type: "amount",
    about: `The ${name} that owns its mail`,
    valueName: "number",
    label,
    placeholder: "The site’s",
  });
}

export const STORAGE_FIELDS: StorageFields = {
  mailPath: orDefault(String, {
    type: "string",
    about: "The folder of its mail, absolute or below storage.base",
    valueName: "folder",
    label: "Mail path",
    placeholder: "The usual folder",
  }),
  mailFormat: orDefault(parseFormat, {
    type: "string",
    about: "maildir, mdbox, sdbox or mbox, with any of Dovecot's options, as in mdbox:ALT=/slow/ann",
    valueName: "format",
    label: "Format",
    placeholder: "The site’s",
    hint: "maildir, mdbox, sdbox or mbox.",
  }),
  home: orDefault(String, {
    type: "string",
    about: "Dovecot's home for it, which holds its Sieve scripts",
    valueName: "folder",
    label: "Home",
    placeholder: "Inside the mail’s folder",
    hint: "Where Dovecot keeps the Sieve scripts.",
  }),
  uid: id("uid", "User ID"),
  gid: id("gid", "Group ID"),
};
