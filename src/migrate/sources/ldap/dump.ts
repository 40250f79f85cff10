/** Reads what slapcat or ldapsearch wrote, and makes sure that it is the whole of a tree in the expected layout. */
import { type LdifRecord, readLdif } from "../../../ldap/ldif-reader.js";
import type { AddRequest } from "../../../ldap/messages.js";
import { type Layout, layoutOf } from "../../../mail/foreign-layouts.js";
import { type Bytes, toDisplay, toText } from "../../../text/bytes.js";
import { InputError, type Place, quote } from "../../../text/input-error.js";
import { counted } from "../../../text/layout.js";
import type { OldSite } from "../../old-site.js";
import type { FileSource } from "../../source.js";
import { COMMON_ATTRIBUTES, DumpEntry } from "./entry.js";
import { SearchLog } from "./search-log.js";

/** The second names that the standard schemas give. */
const SYNONYMS: Readonly<Record<string, string>> = { rfc822mailbox: "mail", commonname: "cn", userid: "uid" };
const NATIVE_CLASS = /^(?:jamm|courier)(?:mail|virtual)/;

function originOf({ file, line }: Place): string {
  return `${file}, line ${line}`;
}

function additionIn({ request, place }: LdifRecord): AddRequest {
  if (request.kind === "add") return request;
  throw new InputError(
    "this record is a change, and a move needs the entries themselves; dump them with slapcat",
    place,
  );
}

function wrongKind(label: string, wanted: Layout, seen: Layout | undefined, isNative: boolean): InputError {
  const cause = `${label} has no entries in ${wanted.name}'s layout`;
  if (seen?.importer) return new InputError(`${cause}, but in ${seen.name}'s; use --from ${seen.importer}`);
  if (isNative)
    return new InputError(`${cause}, but in Jamm's or Courier's; use "mailtree import" without --from`);
  return new InputError(
    seen
      ? `${cause}, but in ${seen.name}'s, which no importer reads; see docs/from-ldap-trees.md`
      : `${cause}; is it a dump of the whole mail database? See docs/from-ldap-trees.md`,
  );
}

/** The entries that have any of `attributes`, or of the common ones. What is wrong with the dump goes to `site`. */
export async function readDump<Attribute extends string>(
  source: FileSource,
  wanted: Layout,
  attributes: readonly Attribute[],
  site: OldSite,
): Promise<DumpEntry<Attribute>[]> {
  const { label } = source;
  const kept = new Map(
    [...COMMON_ATTRIBUTES, ...attributes].map((name) => [name.toLowerCase(), name as string]),
  );
  const entries: DumpEntry<Attribute>[] = [];
  const lines = new Map<string, number>();
  const layouts = new Set<Layout>();
  const log = new SearchLog(label);
  let [isNative, isSlapcat] = [false, false];

  const take = (record: LdifRecord): void => {
    const { dn, attributes: given } = additionIn(record);
    const { place } = record;
    const earlier = lines.get(dn.toLowerCase());
    if (earlier !== undefined)
      throw new InputError(`${quote(toDisplay(dn))} is in the dump twice, also at line ${earlier}`, place);
    lines.set(dn.toLowerCase(), place.line);
    const classes: string[] = [];
    const names: string[] = [];
    const values = new Map<string, string[]>();
    for (const attribute of given) {
      const lower = attribute.name.toLowerCase();
      // A filter on an attribute also matches its values with an option, such as a language.
      const [plain = ""] = lower.includes(";") ? lower.split(";") : [lower];
      names.push(plain);
      if (plain === "objectclass") classes.push(...attribute.values.map((value) => value.toLowerCase()));
      const name = kept.get(plain) ?? (Object.hasOwn(SYNONYMS, plain) ? SYNONYMS[plain] : undefined);
      if (!name) continue;
      const texts = attribute.values.flatMap((value) => textOf(name, value, dn, place) ?? []);
      const before = values.get(name);
      values.set(name, !before ? texts : plain === lower ? [...texts, ...before] : [...before, ...texts]);
    }
    const layout = layoutOf(classes, (name) => names.includes(name));
    if (layout) layouts.add(layout);
    else isNative ||= classes.some((name) => NATIVE_CLASS.test(name));
    // A search for operational attributes gives the computed ones too.
    isSlapcat ||= names.includes("entryuuid") && !names.includes("subschemasubentry");
    if (values.size > 0) entries.push(new DumpEntry(dn, originOf(place), classes, values));
  };

  /** An octet string, such as a vacation text, may be in Latin-1. A password cannot be guessed at so. */
  const textOf = (name: string, value: Bytes, dn: Bytes, place: Place): string | undefined => {
    const text = toText(value);
    if (text !== undefined || name !== "userPassword") return text ?? value;
    const cause = "its password is clear text that is not UTF-8, and does not come over";
    site.remarks.push({ origin: originOf(place), name: toDisplay(dn), cause });
    return undefined;
  };

  const warn = (cause: string, place?: Place): void => {
    if (/^userPassword:/i.test(cause))
      site.remarks.push({ origin: place ? originOf(place) : label, name: "userPassword", cause });
  };
  try {
    for await (const batch of readLdif(log.watching(source.chunks), label, warn)) {
      batch.forEach(take);
      source.onProgress(() => `Reading: ${counted(lines.size, "entry", "entries")}`);
    }
  } catch (error) {
    throw (error instanceof InputError && log.failure()) || error;
  }
  const failure = log.failure();
  if (failure) throw failure;
  if (lines.size === 0) throw new InputError(`${label} holds no entries`);
  if (!layouts.has(wanted)) throw wrongKind(label, wanted, [...layouts][0], isNative);
  const doubt = isSlapcat ? undefined : log.doubt(lines.size);
  if (doubt) site.badRows.push({ origin: label, name: "the dump", cause: doubt });
  return entries;
}

/** slapd leaves out what the reader may not see, and says nothing. */
export function requirePasswords(site: OldSite, label: string): void {
  const { length } = site.accounts;
  const count = site.accounts.filter(({ passwords }) => passwords.length > 0).length;
  if (count * 2 >= length) return;
  site.badRows.push({
    origin: label,
    name: "the dump",
    cause:
      `it has ${count === 0 ? "no passwords" : `passwords for only ${count} of ${length} accounts`}, as when ` +
      "ldapsearch runs anonymously or as a user; dump with slapcat, or bind as the root DN",
  });
}

/** One remark for all, since an address book may have thousands. */
export function remarkOnStrays(site: OldSite, strays: readonly DumpEntry[]): void {
  const [first, ...others] = strays.filter((entry) => entry.text("mail") !== undefined);
  if (!first) return;
  const name = toDisplay(first.dn) + (others.length > 0 ? ` and ${others.length} more` : "");
  site.remarks.push(
    first.remark(name, "it has an address, but is no mail entry of this layout, and does not come over"),
  );
}
