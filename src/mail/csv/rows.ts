/** The rows of a sheet, and working through them so that a fault in one does not hide those in the others. */

import { LdapError } from "../../ldap/result.js";
import { InputError, type Place } from "../../text/input-error.js";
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

/** All the rows at fault, so that one look at the file mends them all. */
class BadRows extends InputError {
  override readonly details: readonly string[];

  constructor(faults: readonly string[]) {
    super(faults.length === 1 ? `${faults[0]}` : `${faults.length} rows cannot be imported, so nothing was`);
    this.details = faults.length === 1 ? [] : faults.slice(0, MAX_SHOWN_FAULTS);
  }
}

export function eachRow<Item extends { readonly place: Place }, T>(
  items: readonly Item[],
  work: (item: Item) => T,
): T[] {
  const faults: { readonly line: number; readonly message: string }[] = [];
  const results = items.flatMap((item) => {
    try {
      return [work(item)];
    } catch (error) {
      if (!(error instanceof InputError || error instanceof LdapError)) throw error;
      faults.push({ line: item.place.line, message: new InputError(error.message, item.place).message });
      return [];
    }
  });
  if (faults.length > 0)
    throw new BadRows(faults.sort((left, right) => left.line - right.line).map(({ message }) => message));
  return results;
}
