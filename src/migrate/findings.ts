/** What an import has to say about single rows. A fault in one row does not hide those in the others. */
import { LdapError } from "../ldap/result.js";
import { InputError } from "../text/input-error.js";
import type { Remark, Row } from "./old-site.js";

export class Findings {
  readonly badRows: Remark[];
  readonly remarks: Remark[];

  constructor(earlier: Pick<Findings, "badRows" | "remarks">) {
    this.badRows = [...earlier.badRows];
    this.remarks = [...earlier.remarks];
  }

  remark({ origin }: Row, name: string, cause: string): void {
    this.remarks.push({ origin, name, cause });
  }

  /** Undefined if the work refuses the row, which is then added to `refused`. */
  attempt<T>({ origin }: Row, name: string, work: () => T, refused: Remark[] = this.badRows): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof InputError || error instanceof LdapError)) throw error;
      refused.push({ origin, name, cause: error.message });
      return undefined;
    }
  }
}
