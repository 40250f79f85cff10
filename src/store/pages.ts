/** Reading a large table a page at a time, as both stores do. */
import { type ActivityStore, eachActivityPage, FIRST_ACTIVITY } from "./activity.js";
import type { AuditRow, Lookup, Row, Section, SiteMetadata } from "./store.js";

export type NumberedAuditRow = AuditRow & { readonly id: number };

/** Within one snapshot. */
export interface Pages {
  metadata(): Promise<SiteMetadata>;
  rowsAfter(id: number): Promise<Row[]>;
  lookupsAfter(last: Lookup): Promise<Lookup[]>;
  readonly activityAfter: ActivityStore["after"];
  auditAfter(id: number): Promise<NumberedAuditRow[]>;
}

/** The database reads the next page while this one is visited. */
export async function eachPage<T>(
  after: (last: T | undefined) => Promise<T[]>,
  visit: (page: readonly T[]) => void | Promise<void>,
): Promise<void> {
  let page = await after(undefined);
  for (let last = page.at(-1); last; last = page.at(-1)) {
    const visiting = async (): Promise<void> => visit(page);
    const both = [after(last), visiting()] as const;
    // Neither may still be under way when the caller hears of the other's failure.
    await Promise.allSettled(both);
    [page] = await Promise.all(both);
  }
}

export async function dumpPages(pages: Pages, visit: (section: Section) => Promise<void>): Promise<void> {
  await visit({ facts: await pages.metadata() });
  await eachPage<Row>(
    (last) => pages.rowsAfter(last?.id ?? 0),
    (entries) => visit({ entries }),
  );
  await eachPage<Lookup>(
    (last) => pages.lookupsAfter(last ?? [-1, 0]),
    (lookups) => visit({ lookups }),
  );
  await eachActivityPage(pages.activityAfter, FIRST_ACTIVITY, (activity) => visit({ activity }));
  await eachPage<NumberedAuditRow>(
    (last) => pages.auditAfter(last?.id ?? 0),
    (rows) => visit({ audit: rows.map(({ id: _, ...row }) => row) }),
  );
}
