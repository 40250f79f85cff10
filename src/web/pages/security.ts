/** A person's own password, one-time codes and API tokens. */

import { encode } from "uqr";
import { CONFIRMATION } from "../../admin/fields.js";
import { uriOf } from "../../admin/logins/one-time-codes.js";
import {
  changePassword,
  disableCodes,
  enableCodes,
  getMe,
  newCodeKey,
} from "../../admin/operations/own-login.js";
import { addToken, deleteToken, listTokens } from "../../admin/operations/tokens.js";
import { form, joint } from "../forms/form.js";
import { type Html, html, link } from "../markup/html.js";
import { badge, buttonLink, card, code, roster, time } from "../markup/parts.js";
import type { PageMaker } from "../markup/view.js";
import { perform } from "../perform.js";
import { revoking } from "./fields.js";

export const securityPage: PageMaker = joint(async (view) => {
  const { context } = view;
  const { kind, oneTimeCodes, recoveryCodesLeft, appPasswords } = await perform(context, getMe, {});
  const { items } = await perform(context, listTokens, {});
  const password = form(view, changePassword, {}, (controls) => [
    controls.field("current"),
    controls.field("password"),
    controls.field("again"),
    revoking(controls, "revokeAppPasswords", appPasswords),
    revoking(
      controls,
      "revokeTokens",
      items.map(({ label }) => label),
    ),
  ]);
  const codes = oneTimeCodes
    ? form(view, disableCodes, { tone: "plain" }, (controls) => [
        html`<p>${badge("on", "good")} Recovery codes left: ${recoveryCodesLeft}.</p>`,
        controls.field("current", { label: CONFIRMATION.label, hint: CONFIRMATION.hint }),
      ])
    : buttonLink("Set up one-time codes", "/security/codes");
  const tokens = items.map(
    ({ label, created, domains }, index) =>
      [
        html`${label}<small>Made ${time(created)}${domains && ` · ${domains.length > 0 ? `Administers ${domains.join(", ")}` : kind === "admin" ? "No domain" : "Your own mail only"}`}</small>`,
        form(view, deleteToken, {
          name: `Revoke ${label}`,
          hidden: { label },
          key: `${index}`,
        }),
      ] as const,
  );
  const isFixed = kind === "root" && !context.site.startsWithBase;
  return {
    title: "Security",
    body: [
      card(
        "Password",
        kind === "admin"
          ? "It is for this login alone, and opens no mailbox."
          : kind !== "root" && "It is the one for your mail too.",
        isFixed ? html`<p>The root password is the <code>rootpw</code> of slapd.conf.</p>` : password,
      ),
      kind === "account" &&
        card(
          "Recovery address",
          "Another address of yours, in case you forget your password.",
          buttonLink("Recovery address", link`/accounts/${context.person.login}/recovery`),
        ),
      card(
        "One-time codes",
        "A code from your phone, besides the password, to log in here. Mail programs are not asked for one.",
        codes,
      ),
      card(
        "API tokens",
        html`For programs that use the <a href="/api/openapi.json">API</a> with your rights. A token does not gain the roles that you get later.`,
        [
          roster(tokens),
          form(view, addToken, { tone: "plain" }, (controls) => [
            controls.field("label"),
            controls.field("current"),
          ]),
        ],
      ),
    ],
  };
});

function qrCode(text: string): Html {
  const { size, data } = encode(text, { border: 4, ecc: "M" });
  const squares = data.flatMap((row, y) => row.map((isDark, x) => (isDark ? `M${x} ${y}h1v1h-1z` : "")));
  return html`<svg class="qr" viewBox="0 0 ${size} ${size}" role="img" aria-label="The key as a QR code" shape-rendering="crispEdges"><rect width="${size}" height="${size}" fill="#fff"/><path d="${squares}" fill="#000"/></svg>`;
}

export const codesPage: PageMaker = async (view) => {
  const {
    context,
    failures: [failure],
  } = view;
  // After a wrong code, the app has the key already.
  const kept = failure?.refusal.field !== "key" && failure?.values.key;
  const key =
    typeof kept === "string" && /^[A-Z2-7]+$/.test(kept)
      ? kept
      : (await perform(context, newCodeKey, {})).key;
  const fields = form(view, enableCodes, { hidden: { key }, cancel: "/security" }, (controls) => [
    html`<p>Scan this with an authenticator app, or type the key into it.</p>${qrCode(uriOf(key, context.person.login))}${code("The key", key)}`,
    controls.field("code", { autocomplete: "one-time-code" }),
    controls.field("current"),
  ]);
  return {
    title: "Set up one-time codes",
    trail: [["Security", "/security"]],
    narrow: true,
    body: html`<div class="panel">${fields}</div>`,
  };
};
