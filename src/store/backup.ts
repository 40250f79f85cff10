/**
 * A backup is gzipped lines of JSON: a header, the sections of a store, and a last line that says it is whole.
 * gzip's checksum finds damage. It needs no schema, and is the same for both stores.
 */
import { createInterface } from "node:readline";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { InputError, messageOf, quote } from "../ldap/input-error.js";
import { EMPTY_BATCH, type Section, type SiteFacts, type Store } from "./store.js";

const FORMAT = 1;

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
  const emit = (value: object): Promise<void> => write(`${JSON.stringify(value)}\n`);
  await emit({ mailtreeBackup: FORMAT, created: new Date().toISOString() });
  await store.dump((section) => {
    count(contents, section);
    return emit(section);
  });
  await emit({ end: contents });
  return contents;
}

async function* linesIn(
  chunks: AsyncIterable<Buffer>,
  isCompressed: boolean,
  file: string,
): AsyncGenerator<unknown> {
  const source = Readable.from(chunks);
  const input = isCompressed ? pipeline(source, createGunzip(), () => {}) : source;
  let number = 0;
  try {
    for await (const line of createInterface({ input, crlfDelay: Infinity })) {
      number++;
      yield JSON.parse(line);
    }
  } catch (error) {
    if (error instanceof InputError) throw error;
    if (number === 1 && error instanceof SyntaxError)
      throw new InputError(`${file} is not a mailtree backup; LDIF and CSV are for "mailtree import"`);
    // A SyntaxError would show the line, which may hold a hash.
    throw new InputError(
      `${file} is damaged or cut short: ${error instanceof SyntaxError ? `line ${number} is not JSON` : messageOf(error)}`,
    );
  }
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null;
}

function isSection(value: unknown): value is Section {
  return (
    isRecord(value) &&
    (isRecord(value.facts) || ["entries", "lookups", "audit"].some((name) => Array.isArray(value[name])))
  );
}

function requireReplaceable(
  store: Store,
  present: SiteFacts,
  lastId: number,
  wanted: SiteFacts,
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
  { chunks, head, label }: BackupSource,
  open: () => Store,
  force: boolean,
): Promise<Contents> {
  const lines = linesIn(chunks, head[0] === 0x1f && head[1] === 0x8b, label);
  const [{ value: header }, { value: first }] = [await lines.next(), await lines.next()];
  if (!isRecord(header) || typeof header.mailtreeBackup !== "number")
    throw new InputError(`${label} is not a mailtree backup`);
  if (header.mailtreeBackup > FORMAT)
    throw new InputError(
      `${label} has format ${header.mailtreeBackup}, and this mailtree knows only ${FORMAT}; upgrade mailtree`,
    );
  const damaged = new InputError(`${label} is damaged or cut short, so nothing was restored`);
  if (!isSection(first) || !("facts" in first)) throw damaged;
  const store = open();
  await store.begin((await store.head()).position);
  try {
    requireReplaceable(store, await store.facts(), (await store.head()).lastId, first.facts, force);
    await store.clear();
    const contents: Contents = { suffix: first.facts.suffix, entries: 0, audit: 0 };
    let end: unknown;
    for await (const line of lines) {
      if (end !== undefined || !isRecord(line)) throw damaged;
      if (isSection(line)) {
        count(contents, line);
        await store.insert(line);
      } else {
        end = line.end ?? null;
      }
    }
    if (!isRecord(end) || end.entries !== contents.entries || end.audit !== contents.audit) throw damaged;
    await store.commit(EMPTY_BATCH, first.facts);
    return contents;
  } finally {
    await store.rollback().catch(() => {});
  }
}
