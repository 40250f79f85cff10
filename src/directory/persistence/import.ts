/** Imports LDIF through the same operations as LDAP clients use, all in one transaction. */

import type { LdifRecord } from "../../ldap/ldif-reader.js";
import type { AddRequest, PartialAttribute } from "../../ldap/messages.js";
import { LdapError } from "../../ldap/result.js";
import { nameOf } from "../../schema/model.js";
import type { Name, NormalDn } from "../../schema/name.js";
import type { Schema } from "../../schema/schema.js";
import { toDisplay } from "../../text/bytes.js";
import { InputError, type Place, quote } from "../../text/input-error.js";
import { Entry } from "../../tree/entry.js";
import type { Tree } from "../../tree/tree.js";
import { isBareBaseEntry } from "../base-entries.js";
import { prepareUpdate } from "../operations/update.js";
import type { PreparedWrite } from "../operations/write.js";
import { admitted } from "../review.js";
import type { Site } from "../site.js";
import { ParentsFirst } from "./parents-first.js";
import type { Transaction } from "./transaction.js";

export type ImportCounts = Record<"added" | "modified" | "deleted" | "renamed", number>;

const COUNTED_AS = { add: "added", modify: "modified", delete: "deleted", rename: "renamed" } as const;

interface Addition {
  readonly record: LdifRecord;
  readonly name: Name;
  readonly prepared: PreparedWrite;
}

/** The first load of a site, however large, is one line of the audit trail. */
export function auditsEachEntry(site: Site, tree: Tree): boolean {
  return tree.size > (site.startsWithBase ? 2 : 0);
}

export function noteFirstLoad({ suffix }: Site, { journal, actor }: Transaction, entries: number): void {
  journal.note(actor, "import", toDisplay(suffix.dn), [{ attribute: "entries", added: [String(entries)] }]);
}

export async function importRecords(
  site: Site,
  transaction: Transaction,
  batches: AsyncIterable<readonly LdifRecord[]>,
): Promise<ImportCounts> {
  const { schema, suffix } = site;
  const { tree, actor } = transaction;
  const audited = auditsEachEntry(site, tree);
  transaction.journal.purpose = { kind: "import" };
  const run = (prepared: PreparedWrite): void => transaction.run(prepared, audited);
  const counts: ImportCounts = { added: 0, modified: 0, deleted: 0, renamed: 0 };
  const firstNewId = tree.nextId;
  const additions = additionsTo(site, tree, run);

  function take(record: LdifRecord): void {
    const { request } = record;
    counts[COUNTED_AS[request.kind]]++;
    if (request.kind !== "add") {
      run(admitted(site, prepareUpdate(site, actor, request).prepared));
      return;
    }
    const name = schema.names.require(request.dn, "not a valid DN under this schema");
    const { prepared } = prepareUpdate(site, actor, withAliasesJoined(request, schema));
    const parent = name.key === suffix.key ? undefined : name.parent?.key;
    additions.push(
      { record, name, prepared: audited ? guardingTokens(site, prepared, firstNewId) : prepared },
      parent === undefined || tree.find(parent) ? undefined : parent,
    );
  }

  for await (const batch of batches) {
    for (const record of batch) blaming(record, schema, () => take(record));
    await transaction.flush();
  }
  // The highest orphan is the one to mend. Running it gives the fault, unless a rename made its parent.
  const orphans = additions.orphans().sort((left, right) => left.name.key.length - right.name.key.length);
  for (const { record, prepared } of orphans) blaming(record, schema, () => run(prepared));
  if (!audited) noteFirstLoad(site, transaction, counts.added);
  return counts;
}

/** Runs each addition once its parent is there. The first of a bare base entry's name takes its place. */
function additionsTo(
  site: Site,
  tree: Tree,
  run: (prepared: PreparedWrite) => void,
): ParentsFirst<NormalDn, Addition> {
  const replaced = new Set<NormalDn>();
  return new ParentsFirst(({ record, name, prepared }) => {
    const present = tree.find(name.key);
    const replaces = present && !replaced.has(name.key) && isBareBaseEntry(site, present);
    if (replaces) replaced.add(name.key);
    blaming(record, site.schema, () => run(replaces ? inPlaceOf(present, prepared) : prepared));
    return name.key;
  });
}

/** A dump's entries are added as they are, yet its roles must not reach the tokens that were here before. */
function guardingTokens(site: Site, add: PreparedWrite, firstNewId: number): PreparedWrite {
  return (context) => {
    const changes = add(context);
    return site.hosting
      .guardTokens(context.tree, context.actor, changes)
      .filter(({ id }, index) => index < changes.length || id < firstNewId);
  };
}

/** Adds the entry as if `baseEntry` were not there, but under its ID, so that its children stay. */
function inPlaceOf(baseEntry: Entry, add: PreparedWrite): PreparedWrite {
  return (context) => {
    const { tree } = context;
    const undo = tree.apply({ id: baseEntry.id, entry: undefined });
    const added = add(context)[0]?.entry ?? baseEntry;
    tree.apply(undo);
    return [
      {
        id: baseEntry.id,
        entry: new Entry(tree, baseEntry.id, baseEntry.parentId, added.name, added.stored()),
      },
    ];
  };
}

function canonical(attribute: string, schema: Schema): string {
  const description = schema.describe(attribute);
  return description ? nameOf(description) : attribute;
}

/** A file may give one attribute under two of its names, such as `cn` and `commonName`. */
function withAliasesJoined(request: AddRequest, schema: Schema): AddRequest {
  // The reader has joined those that differ only in case.
  if (request.attributes.every(({ name }) => schema.attributeType(name)?.name === name)) return request;
  const joined = new Map<string, PartialAttribute>();
  for (const attribute of request.attributes) {
    const key = canonical(attribute.name, schema);
    const known = joined.get(key);
    joined.set(key, known ? { name: known.name, values: [...known.values, ...attribute.values] } : attribute);
  }
  return joined.size === request.attributes.length
    ? request
    : { ...request, attributes: [...joined.values()] };
}

/** Turns a refusal into an error that names the line at fault, or else the record's first. */
function blaming(record: LdifRecord, schema: Schema, work: () => void): void {
  try {
    work();
  } catch (error) {
    if (!(error instanceof LdapError)) throw error;
    const cause = `cannot ${record.request.kind} ${quote(toDisplay(record.request.dn))}: ${error.reason ?? error.message}`;
    throw new InputError(cause, placeOf(error, record, schema));
  }
}

function placeOf({ culprit }: LdapError, { fields, place }: LdifRecord, schema: Schema): Place {
  if (!culprit) return place;
  const attribute = canonical(culprit.attribute, schema);
  const lines = fields.filter((field) => canonical(field.name, schema) === attribute);
  return lines.findLast((field) => field.value === culprit.value) ?? lines[0] ?? place;
}
