/** The requests of imports, exports and selections, which are not a page's own GET or POST. */

import type { FastifyInstance } from "fastify";
import { exportCsv } from "../../admin/operations/export.js";
import { parseDomain } from "../../mail/address.js";
import { formOf, leaveNotices, requireOwnForm, sendPage, sessionOf, viewOf } from "../auth/browser.js";
import { withQuery } from "../markup/html.js";
import { layout } from "../markup/layout.js";
import type { Web } from "../people.js";
import { perform } from "../perform.js";
import type { Step } from "./answer.js";
import { applyImport, previewImport } from "./import.js";
import { changeSelected } from "./selected.js";

/** By path: the step, and where someone goes who comes to it with no form. */
const STEPS: Readonly<Record<string, readonly [Step, string]>> = {
  "/import/preview": [previewImport, "/import"],
  "/import/apply": [applyImport, "/import"],
  "/selected": [changeSelected, "/"],
};

/** A file of the largest size, in base64, with its passwords. */
const MAX_BODY = 512 * 1024;
/** Without it, Excel reads UTF-8 as the system's own code page. */
const BYTE_ORDER_MARK = "\ufeff";

export function registerBulk(pages: FastifyInstance, web: Web): void {
  for (const [url, [step, start]] of Object.entries(STEPS)) {
    pages.get(url, (_, reply) => reply.redirect(start, 303));
    pages.post(url, { bodyLimit: MAX_BODY }, async (request, reply) => {
      const session = await sessionOf(web, request);
      if (!session) return reply.redirect(withQuery("/login", { next: start }), 303);
      requireOwnForm(web, request, session);
      const view = viewOf(web, request, session);
      const answer = await step(view, formOf(request));
      if ("to" in answer) {
        leaveNotices(web, reply, answer.notices);
        return reply.redirect(answer.to, 303);
      }
      const { screen, notices, failure } = answer;
      const page = layout(screen, { ...view, failures: failure ? [failure] : [] }, notices);
      return sendPage(reply, page, failure?.refusal.status);
    });
  }
  pages.get("/export.csv", async (request, reply) => {
    const session = await sessionOf(web, request);
    if (!session) return reply.redirect(withQuery("/login", { next: request.url }), 303);
    const { context, query } = viewOf(web, request, session);
    const { file } = await perform(context, exportCsv, { domain: query.domain });
    return reply
      .type("text/csv; charset=utf-8")
      .header(
        "content-disposition",
        `attachment; filename="${query.domain ? parseDomain(query.domain) : "addresses"}.csv"`,
      )
      .send(BYTE_ORDER_MARK + file);
  });
}
