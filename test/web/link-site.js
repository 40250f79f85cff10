/** What the tests of password links share. */
import { visitorOf } from "./site.js";

/** Not where the server listens, so a link that follows the Host header would show. */
export const WEB_URL = "https://mail.own.test";

export const pathOf = (link) => new URL(link).pathname;

/** The status of the link's page. */
export const opens = async ({ web }, link) => (await visitorOf(web).get(pathOf(link))).status;

/** Sends the form of the link's page. */
export function choose({ web }, link, password, more = {}) {
  const token = link.split("/").at(-1);
  return visitorOf(web).post("/choose-password", { token, password, again: password, ...more });
}
