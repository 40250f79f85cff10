/** Reads what slapcat or ldapsearch wrote, and makes sure that it is the whole of a tree in the expected layout. */
import { type LdifRecord, readLdif } from "../../../ldap/ldif-reader.js";
import type { AddRequest } from "../../../ldap/messages.js";
import { isNativeClass, type Layout, layoutOf } from "../../../mail/foreign/layouts.js";
import { toDisplay } from "../../../text/bytes.js";
import { InputError, type Place, quote } from "../../../text/input-error.js";
import { counted } from "../../../text/layout.js";
import type { OldSite } from "../../old-site.js";
import type { FileSource } from "../../source.js";
import type { DumpEntry } from "./entry.js";
import { EntryMaker, plainName } from "./entry-maker.js";
import { SearchLog } from "./search-log.js";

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

function has({ attributes }: AddRequest, plain: string): boolean {
  return attributes.some(({ name }) => plainName(name) === plain);
}

/** A search for operational attributes gives the computed ones too. */
function isFromSlapcat(entry: AddRequest | undefined): boolean {
  return entry !== undefined && has(entry, "entryuuid") && !has(entry, "subschemasubentry");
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

/** The entries, with `attributes` and the common ones. What is wrong with the dump goes to `site`. */
export async function readDump<Attribute extends string>(
  source: FileSource,
  wanted: Layout,
  attributes: readonly Attribute[],
  site: OldSite,
): Promise<DumpEntry<Attribute>[]> {
  const { label } = source;
  const maker = new EntryMaker(attributes, site.remarks);
  const entries: DumpEntry<Attribute>[] = [];
  const lines = new Map<string, number>();
  const layouts = new Set<Layout>();
  const log = new SearchLog(label);
  let isNative = false;
  let [first, last]: (AddRequest | undefined)[] = [];

  const take = (record: LdifRecord): void => {
    const [request, { place }] = [additionIn(record), record];
    const key = request.dn.toLowerCase();
    const earlier = lines.get(key);
    if (earlier !== undefined)
      throw new InputError(
        `${quote(toDisplay(request.dn))} is in the dump twice, also at line ${earlier}`,
        place,
      );
    lines.set(key, place.line);
    const entry = maker.make(request, originOf(place));
    entries.push(entry);
    [first, last] = [first ?? request, request];
    if (layouts.has(wanted)) return;
    const classes = entry.values("objectClass");
    const layout = layoutOf(classes, (name) => has(request, name));
    if (layout) layouts.add(layout);
    isNative ||= classes.some(isNativeClass);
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
  if (isFromSlapcat(first) && !isFromSlapcat(last) && !log.endsWithLine())
    throw new InputError(`${label} ends in the middle of an entry, so it was cut short; dump it again`);
  const doubt = isFromSlapcat(first) ? undefined : log.doubt(lines.size);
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
