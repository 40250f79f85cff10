/** The tree as a tenant may know it: other domains look like other sites, and the access rules hide values. */

import type { Workbench } from "../../directory/task.js";
import { toDisplay } from "../../text/bytes.js";
import type { Entry } from "../../tree/entry.js";
import { MailEditor, type MailSettings } from "../editor.js";

/** For changes. It hides no value, since a change built on part of an attribute would lose the rest. */
export class ConfinedEditor extends MailEditor {
  private readonly names: readonly string[];

  constructor(workbench: Workbench, settings: MailSettings, domains: readonly string[]) {
    super(workbench, settings);
    this.names = domains;
  }

  override holding(attribute: string, value: string): Entry[] {
    return super.holding(attribute, value).filter((entry) => this.names.includes(this.domainNameOf(entry)));
  }

  override listedUnder(key: string): Entry[] {
    return super.listedUnder(key).filter((entry) => this.names.includes(this.domainNameOf(entry)));
  }

  override domainNamed(name: string): Entry | undefined {
    return this.names.includes(name) ? super.domainNamed(name) : undefined;
  }

  /** An alias domain with an entry is a tenant of its own, whose addresses need not be those of its primary. */
  override aliasTargetOf(name: string): Entry | undefined {
    return this.names.includes(name) || !super.domainNamed(name) ? super.aliasTargetOf(name) : undefined;
  }

  override domains(): Entry[] {
    return this.names.flatMap((name) => this.domainNamed(name) ?? []);
  }
}

/** For looking. The closed attributes still count, as they do in the computed ones that anyone may read. */
export class ConfinedReader extends ConfinedEditor {
  override texts(entry: Entry | undefined, attribute: string): string[] {
    const type = this.tree.schema.attributeType(attribute);
    if (!entry || !type || type.closed) return super.texts(entry, attribute);
    const { rights } = this.workbench;
    if (!rights.allows("read", entry, "entry")) return [];
    return rights.permitted("read", entry, { type, options: "", values: entry.values(type) }).map(toDisplay);
  }
}
