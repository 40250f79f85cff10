/** Where a user's mail lies and who owns it: the columns, and the extra fields that override them. */
import { lookUpName } from "../../../mail/storage/maildir.js";
import type { OldStorage } from "../../old-site.js";
import { BadRow } from "../bad-row.js";
import type { ExtraFields } from "./extra-fields.js";

export interface StorageColumns {
  readonly uid: string;
  readonly gid: string;
  readonly home: string;
}

/** The numbers of the users and groups that were looked up. */
export type KnownIds = Map<string, number>;

/** Dovecot 2.4's settings, and the options of 2.3's `mail_location` that they replace. */
const LOCATION_OPTIONS = {
  userdb_mail_inbox_path: "INBOX",
  userdb_mail_index_path: "INDEX",
  userdb_mail_control_path: "CONTROL",
  userdb_mail_alt_path: "ALT",
  userdb_mailbox_list_layout: "LAYOUT",
  userdb_mailbox_directory_name: "DIRNAME",
};

/** Without these, the user would see other mail, or none that can be read. */
const VITAL =
  /^userdb_(?:(?:mail_)?chroot$|[ug]id_file$|(?:userdb_)?import$|namespace|(?:mail_)?crypt_|mail_(?:ext_)?attachment_(?:dir|path)$)/;
const MAX_ID = 2 ** 32 - 2;

/** The messages leave the value out: after a password with a colon, it is a part of that. */
function idOf(kind: "uid" | "gid", text: string, known: KnownIds): number | undefined {
  if (!text) return undefined;
  const key = `${kind} ${text}`;
  const id = /^\d+$/.test(text)
    ? Number(text)
    : (known.get(key) ?? Number(lookUpName(kind === "uid" ? "passwd" : "group", text)?.[2]));
  if (!/^\d+$/.test(text)) known.set(key, id);
  if (id === 0) throw new BadRow(`its ${kind} is that of root, which Dovecot refuses`);
  if (id <= MAX_ID) return id;
  throw new BadRow(
    `its ${kind} is neither a number nor a ${kind === "uid" ? "user" : "group"} of this machine; write the number`,
  );
}

function takeHome(column: string, fields: ExtraFields): string | undefined {
  const own = fields.take("userdb_home", "userdb_mail_home");
  const home = own ?? column;
  if (own === undefined && home.includes("%"))
    throw new BadRow("its home has a variable, which Dovecot does not expand there; write the path out");
  if (home && !home.startsWith("/"))
    throw new BadRow("its home is not an absolute path, which Dovecot refuses");
  if (home !== home.trimEnd()) throw new BadRow("its home ends in a space");
  return home || undefined;
}

/** The fields of 2.4 win. Those of 2.3 then stay untaken, and so are named. */
function takeLocation(fields: ExtraFields): string | undefined {
  const driver = fields.take("userdb_mail_driver");
  const path = fields.take("userdb_mail_path")?.replaceAll(":", "::");
  const place = path ? undefined : fields.take("userdb_mail", "userdb_mail_location");
  const options = Object.entries(LOCATION_OPTIONS).flatMap(([field, option]) => {
    const value = fields.take(field);
    return value ? [`${option}=${value.replaceAll(":", "::")}`] : [];
  });
  const base = place || (driver ? `${driver}:${path ?? ""}` : path);
  if (options.length > 0 && !(place || (driver && path)))
    throw new BadRow(
      "it says where a part of its mail lies; add userdb_mail_driver and userdb_mail_path for the rest",
    );
  // The variables are filled in by now, so a "%" that is left is text.
  return [base, ...options].join(":").replaceAll("%", "%%") || undefined;
}

export function takeStorage(columns: StorageColumns, fields: ExtraFields, known: KnownIds): OldStorage {
  const [vital] = fields.names(VITAL);
  if (vital) throw new BadRow(`its mail cannot be found or read without ${vital}, which has no counterpart`);
  const id = (kind: "uid" | "gid"): number | undefined => {
    // Dovecot drops a line with a bad column, whatever overrides it.
    const column = idOf(kind, columns[kind], known);
    return idOf(kind, fields.take(`userdb_${kind}`, `userdb_mail_${kind}`) ?? "", known) ?? column;
  };
  return {
    uid: id("uid"),
    gid: id("gid"),
    home: takeHome(columns.home, fields),
    location: takeLocation(fields),
  };
}
