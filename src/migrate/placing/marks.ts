/**
 * How `--update` knows what an earlier import brought. Each entry has a value of `mailtreeImport` for each thing in it
 * that came from a source: `SYSTEM RUN KIND NAME`, as in `vmm 3f9a01c2 account`. The name is left out where it is the
 * entry's own. The earlier import is told by the names that it shares with the source. So the source may have moved,
 * and two sources of one system do not remove each other's entries.
 */
import { randomBytes } from "node:crypto";
import type { MailTree } from "../../mail/mail-tree.js";
import type { Entry } from "../../tree/entry.js";

export const MARK = "mailtreeImport";

/** On an account, an "alias" is its forwarding. An "alias-domain" is marked on its primary. */
export type Thing = "domain" | "alias-domain" | "account" | "alias" | "relocated" | "admin";

export interface Marked {
  readonly id: number;
  readonly run: string;
  readonly thing: Thing;
  readonly name: string;
}

export interface SourceNames {
  /** Without admins, which two sites may well share. */
  readonly size: number;
  has(thing: Thing, name: string): boolean;
  /** A bad row is still in the source, so `--update` leaves what came of it earlier. */
  isBad(name: string): boolean;
}

/** Those that share at least half of their names with the source, or half of the source's. */
function earlierRuns(live: readonly Marked[], source: SourceNames): string[] {
  const counts = new Map<string, { all: number; shared: number }>();
  for (const { run, thing, name } of live) {
    if (thing === "admin") continue;
    const { all = 0, shared = 0 } = counts.get(run) ?? {};
    counts.set(run, { all: all + 1, shared: shared + Number(source.has(thing, name)) });
  }
  return [...counts].flatMap(([run, { all, shared }]) =>
    shared > 0 && 2 * shared >= Math.min(all, source.size) ? run : [],
  );
}

/** Those of a virtual(5) table, whose line for an address is an alias or an account's forwarding, as the case may be. */
export function tableMarksOn(mail: MailTree, entry: Entry): string[] {
  return mail.texts(entry, MARK).filter((mark) => mark.startsWith("postfix-virtual "));
}

export class Marks {
  /** What the earlier import brought, and the source no longer has. */
  readonly departed: readonly Marked[];
  /** Whether the source has been imported before. */
  readonly isRepeated: boolean;
  private readonly mail: MailTree;
  private readonly system: string;
  /** The first is what new marks get. */
  private readonly runs: readonly string[];

  constructor(mail: MailTree, system: string, source: SourceNames) {
    this.mail = mail;
    this.system = system;
    const live = [...mail.tree.entries()].flatMap((entry) =>
      mail.flag(entry, "deleted") ? [] : this.marksOn(entry),
    );
    const runs = earlierRuns(live, source);
    this.departed = live.filter(
      ({ run, thing, name }) => runs.includes(run) && !source.has(thing, name) && !source.isBad(name),
    );
    this.isRepeated = runs.length > 0;
    this.runs = this.isRepeated ? runs : [randomBytes(4).toString("hex")];
  }

  /** Whether this source brought it. What another source of the system has given up counts too. */
  has(entry: Entry, thing: Thing, name?: string): boolean {
    return this.marksOn(entry).some(
      (mark) =>
        mark.thing === thing &&
        (name ?? mark.name) === mark.name &&
        (this.runs.includes(mark.run) || this.mail.flag(entry, "deleted")),
    );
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
    const value = `${this.system} ${this.runs[0]} ${thing}${name === undefined ? "" : ` ${name}`}`;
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
