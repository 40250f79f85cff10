/** Reads LDIF (RFC 2849) as update requests. A record with no changetype is an add, as for ldapadd. */
import { type Bytes, toDisplay } from "../text/bytes.js";
import { InputError, type Place, quote, type Warn } from "../text/input-error.js";
import { LineSplitter } from "../text/lines.js";
import { type Field, FieldReader } from "./ldif-fields.js";
import { MODIFY_OPERATIONS, type Modification, type RenameRequest, type UpdateRequest } from "./messages.js";

export interface LdifRecord {
  readonly request: UpdateRequest;
  readonly place: Place;
  /** What follows the DN, for finding the line of a fault. */
  readonly fields: readonly Field[];
}

/** Yields the records in batches, one for each chunk of input. */
export async function* readLdif(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  file: string,
  warn: Warn,
): AsyncGenerator<LdifRecord[]> {
  const splitter = new LineSplitter(file);
  const reader = new FieldReader(file, warn);
  const recordsIn = (lines: readonly string[]): LdifRecord[] => {
    const records: LdifRecord[] = [];
    for (const line of lines) {
      const block = reader.push(line);
      const record = block && toRecord(block);
      if (record) records.push(record);
    }
    return records;
  };
  for await (const chunk of chunks) yield recordsIn(splitter.push(chunk));
  yield recordsIn([...splitter.end(), ""]);
}

function is(field: Field | undefined, name: string): boolean {
  return field?.name.length === name.length && field.name.toLowerCase() === name;
}

function toRecord(block: readonly Field[]): LdifRecord | undefined {
  const hasVersion = is(block[0], "version");
  if (hasVersion && block[0]?.value !== "1") throw new InputError("only LDIF version 1 is known", block[0]);
  const dn = block[hasVersion ? 1 : 0];
  const fields = block.slice(hasVersion ? 2 : 1);
  if (!dn) return undefined;
  if (is(dn, "search")) return checkSearchTrailer(fields);
  if (!is(dn, "dn")) {
    throw new InputError(
      `a record starts with "dn:", not "${dn.name}:"; is there a stray blank line above?`,
      dn,
    );
  }
  const stray = fields.find((field) => is(field, "dn"));
  if (stray) throw new InputError('a blank line is missing before this "dn:"', stray);
  return { request: toRequest(dn, fields), place: dn, fields };
}

/** ldapsearch ends its output with the result. Anything but success means that entries are missing. */
function checkSearchTrailer(fields: readonly Field[]): undefined {
  const result = fields.find((field) => is(field, "result"));
  if (result && !result.value.startsWith("0")) {
    const outcome = quote(toDisplay(result.value));
    throw new InputError(
      `the search that wrote this file ended with ${outcome}, so it is incomplete`,
      result,
    );
  }
  return undefined;
}

function toRequest(dn: Field, fields: readonly Field[]): UpdateRequest {
  const [first] = fields;
  if (is(first, "control")) throw new InputError("controls are not supported in an import", first);
  const changeType = is(first, "changetype") ? first?.value.toLowerCase() : undefined;
  const body = changeType === undefined ? fields : fields.slice(1);
  switch (changeType) {
    case undefined:
    case "add":
      return { kind: "add", dn: dn.value, attributes: toAttributes(body) };
    case "modify":
      return { kind: "modify", dn: dn.value, modifications: toModifications(body) };
    case "delete":
      if (body[0]) throw new InputError('nothing may follow "changetype: delete"', body[0]);
      return { kind: "delete", dn: dn.value };
    case "modrdn":
    case "moddn":
      return toRename(dn, body);
    default:
      throw new InputError("changetype must be add, modify, delete, modrdn or moddn", first);
  }
}

function toAttributes(fields: readonly Field[]): { name: string; values: Bytes[] }[] {
  const attributes = new Map<string, { name: string; values: Bytes[] }>();
  for (const field of fields) {
    if (field.name === "-") throw new InputError('"-" belongs in a record with "changetype: modify"', field);
    const key = field.name.toLowerCase();
    const known = attributes.get(key);
    if (known) known.values.push(field.value);
    else attributes.set(key, { name: field.name, values: [field.value] });
  }
  return [...attributes.values()];
}

function toModifications(fields: readonly Field[]): Modification[] {
  const modifications: Modification[] = [];
  let open: { name: string; values: Bytes[] } | undefined;
  for (const field of fields) {
    if (field.name === "-") {
      open = undefined;
    } else if (!open) {
      const operation = MODIFY_OPERATIONS.find((name) => is(field, name));
      if (!operation) throw new InputError('expected "add:", "delete:", "replace:" or "increment:"', field);
      open = { name: field.value, values: [] };
      modifications.push({ operation, ...open });
    } else if (is(field, open.name.toLowerCase())) {
      open.values.push(field.value);
    } else {
      throw new InputError(`expected a value of ${quote(open.name)}, or a line with "-" to end them`, field);
    }
  }
  return modifications;
}

function toRename(dn: Field, fields: readonly Field[]): RenameRequest {
  const [rdn, deleteOld, superior, extra] = fields;
  if (!rdn || !is(rdn, "newrdn")) throw new InputError('expected "newrdn:"', rdn ?? dn);
  if (!deleteOld || !is(deleteOld, "deleteoldrdn") || !/^[01]$/.test(deleteOld.value)) {
    throw new InputError('expected "deleteoldrdn: 0" or "deleteoldrdn: 1"', deleteOld ?? rdn);
  }
  const unexpected = superior && !is(superior, "newsuperior") ? superior : extra;
  if (unexpected) throw new InputError('only "newsuperior:" may follow "deleteoldrdn:"', unexpected);
  return {
    kind: "rename",
    dn: dn.value,
    newRdn: rdn.value,
    deleteOldRdn: deleteOld.value === "1",
    newSuperior: superior?.value,
  };
}
