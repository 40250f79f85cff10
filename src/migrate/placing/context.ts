/** What the steps of an import work with, and the record of what they did. */
import type { Content, MailEditor } from "../../mail/editor.js";
import { MailError } from "../../mail/mail-error.js";
import type { Entry } from "../../tree/entry.js";
import type { Findings } from "../findings.js";
import type { Logins } from "../logins.js";
import type { Plan } from "../plan.js";
import { MARK, type Marks, type Thing } from "./marks.js";

export type Fate = "added" | "changed" | "unchanged" | "removed";

export interface Placed {
  readonly thing: Thing;
  readonly name: string;
  readonly fate: Fate;
}

export interface Placing {
  readonly mail: MailEditor;
  readonly plan: Plan;
  readonly marks: Marks;
  readonly logins: Logins;
  readonly findings: Findings;
  readonly placed: Placed[];
  /** False for a flat file, unless it is told to: that cannot say whether a domain is hosted here. */
  readonly createsDomains: boolean;
  /** Whether the source has a say in its domains' settings. */
  readonly ownsDomains: boolean;
  /** Those of its domains that have come over. */
  readonly imported: Set<string>;
}

/** Makes an entry that an earlier import brought equal to the source. */
export function bringUpToDate({ mail, marks }: Placing, entry: Entry, thing: Thing, content: Content): Fate {
  const changed = mail.change(entry, { ...content, [MARK]: marks.with(entry, thing) });
  return changed === entry ? "unchanged" : "changed";
}

export function collision(what: string): MailError {
  return new MailError(`this site has ${what} already, and not from this source`);
}
