/** The pages that have one operation's form and nothing else. All that they show comes from its declaration. */

import { isOffered } from "../../admin/logins/invitation.js";
import type { Operation } from "../../admin/operation.js";
import { addAccount } from "../../admin/operations/accounts.js";
import { addAlias } from "../../admin/operations/aliases.js";
import { getDomain } from "../../admin/operations/domains.js";
import { notYours } from "../../admin/refusal.js";
import { form } from "../forms/form.js";
import { html, link } from "../markup/html.js";
import type { PageMaker } from "../markup/view.js";
import { OPERATIONS } from "../operations.js";
import { holdsRole, perform } from "../perform.js";
import { roomNotice } from "./caps.js";
import { describeMailbox, trailTo } from "./domains.js";
import { quotaHint } from "./quota.js";

type PageFace = NonNullable<NonNullable<Operation["form"]>["page"]>;

function formPage(operation: Operation, { title, lead, fields }: PageFace): PageMaker {
  return async (view) => {
    const { context, params } = view;
    const info = params.domain === undefined ? undefined : await perform(context, getDomain, params);
    const domain = info?.domain;
    // An account needs a quota of its own only under a cap.
    const hint = info && quotaHint(info);
    if (!holdsRole(context, operation.role, operation, params)) throw notYours();
    const options = domain
      ? { hidden: { domain }, cancel: link`/domains/${domain}` }
      : { cancel: "/domains" };
    const body = form(view, operation, options, (controls) =>
      fields
        .filter((name) => name !== "quota" || hint)
        .filter((name) => isOffered(context, name))
        .map((name, index) =>
          controls.field(name, {
            autofocus: index === 0,
            ...(info &&
              name === "quota" && { hint, placeholder: info.quota > 0 ? describeMailbox(info).Quota : "" }),
            ...(domain && name === "address" && { suffix: `@${domain}` }),
          }),
        ),
    );
    const adds = operation === addAccount ? "accounts" : operation === addAlias && "aliases";
    return {
      title,
      lead,
      trail: trailTo(view, domain),
      narrow: true,
      body: [info && adds && roomNotice(view, info, adds), html`<div class="panel">${body}</div>`],
    };
  };
}

export const FORM_PAGES: Readonly<Record<string, PageMaker>> = Object.fromEntries(
  [...OPERATIONS.values()].flatMap((operation) => {
    const page = operation.form?.page;
    return page ? [[page.path, formPage(operation, page)]] : [];
  }),
);
