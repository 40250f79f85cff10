/** The rows of a sheet, and working through them so that a fault in one does not hide those in the others. */

import { LdapError } from "../../ldap/result.js";
import { InputError, type Place, placed } from "../../text/input-error.js";
import type { Field, Switch } from "./headings.js";

export interface SwitchCell {
  readonly field: Switch;
  readonly heading: string;
  readonly text: string;
}

export interface Row {
  readonly place: Place;
  readonly cells: Readonly<Partial<Record<Field, string>>>;
  /** Apart from the cells, since several columns may each have a say. */
  readonly switches: readonly SwitchCell[];
}

const MAX_SHOWN_FAULTS = 50;

export interface Fault {
  readonly place: Place;
  readonly error: Error;
}

function describe({ place, error }: Fault): string {
  return placed(error.message, place);
}

/** All the rows at fault, so that one look at the file mends them all. */
export class BadRows extends InputError {
  override readonly details: readonly string[];
  readonly faults: readonly Fault[];

  constructor(faults: readonly Fault[]) {
    const lines = faults.toSorted((left, right) => left.place.line - right.place.line).map(describe);
    super(lines.length === 1 ? `${lines[0]}` : `${lines.length} rows cannot be imported, so nothing was`);
    this.details = lines.length === 1 ? [] : lines.slice(0, MAX_SHOWN_FAULTS);
    this.faults = faults;
  }
}

export function eachRow<Item extends { readonly place: Place }, T>(
  items: readonly Item[],
  work: (item: Item) => T,
): T[] {
  const faults: Fault[] = [];
  const results = items.flatMap((item) => {
    try {
      return [work(item)];
    } catch (error) {
      if (!(error instanceof InputError || error instanceof LdapError)) throw error;
      faults.push({ place: item.place, error });
      return [];
    }
  });
  if (faults.length > 0) throw new BadRows(faults);
  return results;
}
