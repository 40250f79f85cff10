/**
 * How `--update` knows what an earlier import brought. Each entry has a value of `mailtreeImport` for each thing in it
 * that came from a source: `SYSTEM RUN KIND NAME`, as in `vmm 3f9a01c2 account`. The name is left out where it is the
 * entry's own. The earlier import is the run that marked the things which the source still has, so the source may
 * have moved, and two sources of one system do not remove each other's entries.
 */
import { randomBytes } from "node:crypto";
import type { MailTree } from "../mail/mail-tree.js";
import type { Entry } from "../tree/entry.js";

export const MARK = "mailtreeImport";

/** On an account, an "alias" is its forwarding. An "alias-domain" is marked on its primary. */
export type Thing = "domain" | "alias-domain" | "account" | "alias" | "relocated" | "admin";

export interface Marked {
  readonly id: number;
  readonly run: string;
  readonly thing: Thing;
  readonly name: string;
}

export class Marks {
  /** What the earlier import brought, and the source no longer has. */
  readonly departed: readonly Marked[];
  /** Whether the source has been imported before. */
  readonly isRepeated: boolean;
  private readonly mail: MailTree;
  private readonly system: string;
  private readonly run: string;

  constructor(mail: MailTree, system: string, isInSource: (thing: Thing, name: string) => boolean) {
    this.mail = mail;
    this.system = system;
    const all = [...mail.tree.entries()].flatMap((entry) => this.marksOn(entry));
    const runs = new Set(all.filter(({ thing, name }) => isInSource(thing, name)).map(({ run }) => run));
    this.departed = all.filter(({ run, thing, name }) => runs.has(run) && !isInSource(thing, name));
    this.isRepeated = runs.size > 0;
    this.run = [...runs][0] ?? randomBytes(4).toString("hex");
  }

  /** Whether an import from this system brought it. */
  has(entry: Entry, thing: Thing, name?: string): boolean {
    return this.marksOn(entry).some((mark) => mark.thing === thing && (name ?? mark.name) === mark.name);
  }

  /** The entry's values, without this system's mark for the thing. */
  without(entry: Entry | undefined, thing: Thing, name?: string): string[] {
    const rest = name === undefined ? thing : `${thing} ${name}`;
    return this.mail
      .texts(entry, MARK)
      .filter(
        (value) => !value.startsWith(`${this.system} `) || value.split(" ").slice(2).join(" ") !== rest,
      );
  }

  with(entry: Entry | undefined, thing: Thing, name?: string): string[] {
    const value = `${this.system} ${this.run} ${thing}${name === undefined ? "" : ` ${name}`}`;
    return [...this.without(entry, thing, name), value].sort();
  }

  private marksOn(entry: Entry): Marked[] {
    return this.mail.texts(entry, MARK).flatMap((value) => {
      const [system, run = "", thing, ...words] = value.split(" ");
      if (system !== this.system) return [];
      const own = (): string =>
        thing === "domain" ? this.mail.domainNameOf(entry) : this.mail.nameOf(entry);
      return { id: entry.id, run, thing: thing as Thing, name: words.join(" ") || own() };
    });
  }
}
