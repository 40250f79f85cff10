/** What every page of an account begins with: the account, and what the visitor may do to it. */

import type { Operation } from "../../../admin/operation.js";
import { getAccount } from "../../../admin/operations/accounts.js";
import { getDomain } from "../../../admin/operations/domains.js";
import type { DomainInfo } from "../../../mail/domains/domains.js";
import { link } from "../../markup/html.js";
import type { Screen, View } from "../../markup/view.js";
import { perform } from "../../perform.js";
import { mayEdit } from "../addresses.js";
import { trailTo } from "../domains.js";
import { isOwnEntry } from "../fields.js";

export interface Subject {
  readonly account: typeof getAccount extends Operation<infer Result> ? Result : never;
  /** Undefined unless the visitor administers it. */
  readonly domain: DomainInfo | undefined;
  readonly isOwn: boolean;
  /** Whether the visitor may change it as an administrator. */
  readonly edits: boolean;
  /** For a page below the account's. */
  readonly trail: NonNullable<Screen["trail"]>;
}

export async function subjectOf(view: View): Promise<Subject> {
  const { context, params } = view;
  const account = await perform(context, getAccount, { address: params.address });
  const domain = context.administers(account.domain)
    ? await perform(context, getDomain, { domain: account.domain })
    : undefined;
  return {
    account,
    domain,
    isOwn: isOwnEntry(context, account),
    edits: domain !== undefined && mayEdit(view, domain),
    trail: [...trailTo(view, account.domain), [account.address, link`/accounts/${account.address}`]],
  };
}
