/** Turns LDIF records into entries that hold only what a reader asked for, as text. */
import type { AddRequest } from "../../../ldap/messages.js";
import { type Bytes, isAscii, toDisplay, toText } from "../../../text/bytes.js";
import type { Remark } from "../../old-site.js";
import { COMMON_ATTRIBUTES, DumpEntry } from "./entry.js";

/** The second names that the standard schemas give. */
const SYNONYMS = [
  ["rfc822mailbox", "mail"],
  ["commonname", "cn"],
  ["userid", "uid"],
] as const;
/** An attribute with more different lists of values than this is taken to have a new one in each entry. */
const MAX_SHARED = 64;

/** Most entries have the same classes, services and flags. Sharing those lists saves a third of the memory. */
interface Column {
  readonly name: string;
  readonly shared: Map<string, readonly string[]>;
}

/** A filter on an attribute also matches its values with an option, such as a language. */
export function plainName(description: string): string {
  return description.replace(/;.*/, "").toLowerCase();
}

export class EntryMaker<Attribute extends string> {
  private readonly wanted = new Map<string, Column>();
  /** By the name as the dump spells it. */
  private readonly columns = new Map<string, Column | undefined>();
  private readonly remarks: Remark[];

  constructor(attributes: readonly Attribute[], remarks: Remark[]) {
    this.remarks = remarks;
    for (const name of [...COMMON_ATTRIBUTES, ...attributes])
      this.wanted.set(name.toLowerCase(), { name, shared: new Map() });
    for (const [synonym, name] of SYNONYMS) {
      const column = this.wanted.get(name);
      if (column) this.wanted.set(synonym, column);
    }
  }

  make({ dn, attributes }: AddRequest, origin: string): DumpEntry<Attribute> {
    const values: Record<string, readonly string[]> = {};
    for (const attribute of attributes) {
      if (!this.columns.has(attribute.name))
        this.columns.set(attribute.name, this.wanted.get(plainName(attribute.name)));
      const column = this.columns.get(attribute.name);
      if (!column) continue;
      const { name } = column;
      const texts = this.textsOf(column, attribute.values);
      if (texts.length < attribute.values.length) {
        const cause = "its password is clear text that is not UTF-8, and does not come over";
        this.remarks.push({ origin, name: toDisplay(dn), cause });
      }
      const before = values[name];
      values[name] = !before
        ? texts
        : attribute.name.includes(";")
          ? [...before, ...texts]
          : [...texts, ...before];
    }
    return new DumpEntry(dn, origin, values);
  }

  private textsOf(column: Column, values: readonly Bytes[]): readonly string[] {
    const { name, shared } = column;
    const key = shared.size < MAX_SHARED ? JSON.stringify(values) : undefined;
    const known = key && shared.get(key);
    if (known) return known;
    // An octet string, such as a vacation text, may be in Latin-1. A password cannot be guessed at so.
    const decoded = values.every(isAscii)
      ? values
      : values.flatMap((value) => toText(value) ?? (name === "userPassword" ? [] : value));
    const texts = name === "objectClass" ? decoded.map((value) => value.toLowerCase()) : decoded;
    if (key) shared.set(key, texts);
    return texts;
  }
}
