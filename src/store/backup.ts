/**
 * A backup is gzipped lines of JSON: a header, the sections of a store, and a last line with a checksum of the
 * others, which still holds once the file is unpacked. It needs no schema, and is the same for both stores.
 */
import { createHash, type Hash } from "node:crypto";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { type Bytes, toText } from "../text/bytes.js";
import { InputError, messageOf, quote } from "../text/input-error.js";
import { LineSplitter } from "../text/lines.js";
import { ACTIVITY_VALUES } from "./activity.js";
import { AUDIT_COLUMNS, EMPTY_BATCH, type Section, type SiteMetadata, type Store } from "./store.js";

/** 2 added the activity, and the context of audit rows. */
const FORMAT = 2;
/** The largest entry fits, with every byte of it escaped twice. */
const MAX_LINE_MIB = 128;
const USUAL_LINE_SIZE = 2 ** 22;

export interface Contents {
  suffix: string | undefined;
  entries: number;
  audit: number;
}

function count(contents: Contents, section: Section): void {
  if ("facts" in section) contents.suffix = section.facts.suffix;
  if ("entries" in section) contents.entries += section.entries.length;
  if ("audit" in section) contents.audit += section.audit.length;
}

export async function writeBackup(store: Store, write: (line: string) => Promise<void>): Promise<Contents> {
  const contents: Contents = { suffix: undefined, entries: 0, audit: 0 };
  const checksum = createHash("sha256");
  const emit = (value: object): Promise<void> => {
    const line = JSON.stringify(value);
    checksum.update(line);
    return write(`${line}\n`);
  };
  await emit({ mailtreeBackup: FORMAT, created: new Date().toISOString() });
  await store.dump(async (section) => {
    count(contents, section);
    const isLarge =
      "entries" in section &&
      section.entries.reduce((size, row) => size + row.attributes.length, 0) > USUAL_LINE_SIZE;
    for (const part of isLarge ? section.entries.map((row) => ({ entries: [row] })) : [section])
      await emit(part);
  });
  await emit({ end: contents, sha256: checksum.copy().digest("hex") });
  return contents;
}

async function* linesIn({ chunks, head, label }: BackupSource): AsyncGenerator<Bytes> {
  const isCompressed = head[0] === 0x1f && head[1] === 0x8b;
  const input: AsyncIterable<Buffer> = isCompressed
    ? pipeline(Readable.from(chunks), createGunzip(), () => {})
    : chunks;
  const splitter = new LineSplitter(label, MAX_LINE_MIB);
  try {
    for await (const chunk of input) yield* splitter.push(chunk);
  } catch (error) {
    throw error instanceof InputError ? error : damaged(label, messageOf(error));
  }
  yield* splitter.end();
}

function damaged(label: string, cause: string): InputError {
  return new InputError(`${label} is damaged or cut short (${cause}), so nothing was restored`);
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null;
}

/** A line that is not a JSON object is an empty one. A SyntaxError would show the line, which may hold a hash. */
function parsed(line: Bytes): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(toText(line) ?? "");
    return isRecord(value) ? value : {};
  } catch {
    return {};
  }
}

/** Adds each line but the last to `checksum`. */
async function* recordsIn(
  source: BackupSource,
  checksum: Hash,
): AsyncGenerator<Record<string, unknown>, undefined> {
  for await (const line of linesIn(source)) {
    if (line.trim() === "") continue;
    const record = parsed(line);
    if (!("end" in record)) checksum.update(line, "latin1");
    yield record;
  }
}

const isText = (value: unknown): boolean => typeof value === "string";

const ITEM_CHECKS: Readonly<Record<string, (item: Record<string, unknown>) => boolean>> = {
  entries: (row) =>
    [row.id, row.parentId].every(Number.isSafeInteger) && [row.dn, row.attributes].every(isText),
  lookups: (pair) => Array.isArray(pair) && pair.length === 2 && pair.every(Number.isSafeInteger),
  activity: (row) =>
    Number.isSafeInteger(row.id) &&
    isText(row.uuid) &&
    ACTIVITY_VALUES.every((name) => row[name] === null || Number.isSafeInteger(row[name])),
  audit: (row) =>
    AUDIT_COLUMNS.every((name: string) => isText(name === "context" ? (row[name] ?? "") : row[name])),
};

/** The checksum comes last, and what reaches the store before that must not be taken for a fault of the store. */
function isSection(value: unknown): value is Section {
  const [[name, items] = [], ...more] = isRecord(value) ? Object.entries(value) : [];
  if (name === undefined || more.length > 0) return false;
  if (name === "facts") return isRecord(items) && Object.values(items).every(isText);
  const check = Object.hasOwn(ITEM_CHECKS, name) ? ITEM_CHECKS[name] : undefined;
  return check !== undefined && Array.isArray(items) && items.every((item) => isRecord(item) && check(item));
}

function requireReplaceable(
  store: Store,
  present: SiteMetadata,
  lastId: number,
  wanted: SiteMetadata,
  force: boolean,
): void {
  const fold = (dn: string = ""): string => dn.toLowerCase();
  if (present.suffix !== undefined && fold(present.suffix) !== fold(wanted.suffix)) {
    throw new InputError(
      `${store.location} holds the suffix ${quote(present.suffix)}, and the backup ${quote(wanted.suffix ?? "")}; restore it to another place`,
    );
  }
  if (lastId > 0 && !force)
    throw new InputError(`${store.location} holds a site already; add --force to replace all of it`);
}

export interface BackupSource {
  readonly chunks: AsyncIterable<Buffer>;
  readonly head: Buffer;
  readonly label: string;
}

/** All or nothing. `open` is called only once the file is known to be a backup. */
export async function restoreBackup(
  source: BackupSource,
  open: () => Store,
  force: boolean,
): Promise<Contents> {
  const { label } = source;
  const checksum = createHash("sha256");
  const records = recordsIn(source, checksum);
  const { value: header } = await records.next();
  if (typeof header?.mailtreeBackup !== "number")
    throw new InputError(`${label} is not a mailtree backup; LDIF and CSV are for "mailtree import"`);
  if (header.mailtreeBackup > FORMAT)
    throw new InputError(
      `${label} has format ${header.mailtreeBackup}, and this mailtree knows only ${FORMAT}; upgrade mailtree`,
    );
  const first: unknown = (await records.next()).value;
  if (!isSection(first) || !("facts" in first)) throw damaged(label, "it names no site");
  const store = open();
  try {
    await store.begin((await store.head()).position);
    requireReplaceable(store, await store.metadata(), (await store.head()).lastId, first.facts, force);
    await store.clear();
    const contents: Contents = { suffix: first.facts.suffix, entries: 0, audit: 0 };
    let end: Record<string, unknown> | undefined;
    for await (const record of records) {
      if (end) throw damaged(label, "it goes on after its last line");
      if ("end" in record) {
        end = record;
      } else if (isSection(record)) {
        count(contents, record);
        await store.insert(record);
      } else {
        throw damaged(label, "a line cannot be read");
      }
    }
    if (!end) throw damaged(label, "its last line is missing");
    if (end.sha256 !== checksum.digest("hex")) throw damaged(label, "its checksum is wrong");
    await store.commit(EMPTY_BATCH, first.facts);
    return contents;
  } finally {
    await store.rollback().catch(() => {});
  }
}
