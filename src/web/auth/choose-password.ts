/** The page that a password link opens. Only its form spends the link, so a mail scanner's visit does no harm. */

import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { findLink, LINK_PATH } from "../../admin/logins/links.js";
import { currentEntry, secretOf } from "../../admin/logins/secrets.js";
import type { RawInput } from "../../admin/operation.js";
import { Refusal, refusalOf } from "../../admin/refusal.js";
import { appPasswordsOf, revokeAppPasswords } from "../../mail/credentials/app-passwords.js";
import { setMustChange } from "../../mail/credentials/recovery.js";
import { replacePassword } from "../../mail/credentials/reset.js";
import type { Entry } from "../../tree/entry.js";
import { WebContext } from "../context.js";
import { Controls, hiddenFields } from "../forms/controls.js";
import { html } from "../markup/html.js";
import { layout } from "../markup/layout.js";
import { buttonLink } from "../markup/parts.js";
import { personOf, type Web, wholeTree } from "../people.js";
import { formOf, requireSameOrigin, sendPage, textIn } from "./browser.js";
import { channelOf } from "./channel.js";
import { FORGOTTEN_PATH } from "./forgotten-password.js";
import { requireCode } from "./second-factor.js";

interface Holder {
  readonly token: string;
  readonly account: Entry;
  /** Its person is the account's owner, for as long as the link works. */
  readonly context: WebContext;
}

async function holderOf(web: Web, request: FastifyRequest, token: string): Promise<Holder | undefined> {
  // The link may have been made, or used, on another node a moment ago.
  await web.services.directory.caughtUp();
  const channel = channelOf(request);
  const found = findLink(wholeTree(web), token);
  const owner = personOf(web, found?.account, channel);
  if (!found || !owner) return undefined;
  const isStillIn = (): boolean =>
    personOf(web, findLink(wholeTree(web), token)?.account, channel) !== undefined;
  return { token, account: found.account, context: new WebContext(web, { ...owner, isStillIn }) };
}

/** The same for a link that never worked. */
function sendDeadEnd({ settings }: Web, reply: FastifyReply): FastifyReply {
  const again =
    settings.links.forgottenSeconds !== undefined && buttonLink("Ask for a new link", FORGOTTEN_PATH);
  const body = html`<div class="panel stack"><p>It has been used, has expired or was revoked, or a part of it is missing. Your postmaster can make a new one.</p>
    <div class="buttons">${buttonLink("Log in", "/login", "primary")}${again}</div></div>`;
  return sendPage(reply, layout({ title: "This link does not work", narrow: true, body }), 404);
}

function formPage({ token, account, context }: Holder, values: RawInput = {}, refusal?: Refusal): string {
  const failure = refusal && { form: "choose", values: { revoke: values.revoke }, refusal, shown: false };
  const controls = new Controls("choose", failure);
  const { login } = context.person;
  const { minLength } = context.site.passwordPolicy;
  const apps = appPasswordsOf(wholeTree(context.web), account).map(({ label }) => `“${label}”`);
  const fields = [
    controls.password("password", {
      label: "New password",
      required: true,
      autofocus: true,
      hint: minLength > 0 && `At least ${minLength} characters.`,
    }),
    controls.password("again", { label: "New password again", required: true }),
    secretOf(context, account, "codes") &&
      controls.text("code", {
        label: "One-time code",
        autocomplete: "one-time-code",
        required: true,
        hint: "From your authenticator app, or one of your recovery codes.",
      }),
    apps.length > 0 &&
      controls.option(
        "revoke",
        "Also revoke the app passwords",
        `Otherwise these go on working: ${apps.join(", ")}.`,
      ),
  ];
  const body = html`<div class="panel"><form method="post" action="${LINK_PATH}" class="stack">${hiddenFields({ token })}
    <input type="text" autocomplete="username" value="${login}" hidden>${controls.remainder()}${fields}
    <div class="buttons"><button class="button primary">Set the password</button></div></form></div>`;
  return layout({ title: "Choose a password", lead: `For ${login}`, narrow: true, body });
}

/** As a reset does, it ends the sessions and the API tokens. */
async function choose({ account, context }: Holder, values: RawInput): Promise<void> {
  const password = textIn(values, "password");
  if (password === "") throw new Refusal(400, "this is required", "password");
  if (textIn(values, "again") !== password) throw new Refusal(400, "the two passwords differ", "again");
  const { hashes } = await context.newPassword(password, async () => {});
  // After the password, so that a refused one costs no code.
  if (secretOf(context, account, "codes")) await requireCode(context, textIn(values, "code"));
  await context.change((mail) => {
    // Not by its address, which the owner may have written, and which may lead to another account.
    const entry = replacePassword(mail, currentEntry(mail, account), hashes);
    setMustChange(mail, entry, false);
    if ([values.revoke].flat().includes("yes")) revokeAppPasswords(mail, entry);
  }, "root");
}

export function registerChoosing(pages: FastifyInstance, web: Web): void {
  pages.get<{ Params: { token: string } }>(`${LINK_PATH}/:token`, async (request, reply) => {
    // The path is a secret. With "no-referrer", the form would come with no Origin.
    reply.header("referrer-policy", "strict-origin");
    const holder = await holderOf(web, request, request.params.token);
    return holder ? sendPage(reply, formPage(holder)) : sendDeadEnd(web, reply);
  });
  pages.post(LINK_PATH, async (request, reply) => {
    requireSameOrigin(request);
    const values = formOf(request);
    const holder = await holderOf(web, request, textIn(values, "token"));
    if (!holder) return sendDeadEnd(web, reply);
    const { person } = holder.context;
    try {
      await choose(holder, values);
    } catch (error) {
      const refusal = refusalOf(error);
      if (!refusal) throw error;
      if (!person.isStillIn()) return sendDeadEnd(web, reply);
      return sendPage(reply, formPage(holder, values, refusal), refusal.status);
    }
    const { peerName } = person.actor.channel;
    web.services.log.info({ peer: peerName, account: person.login }, "a password was chosen by a link");
    const body = html`<div class="panel stack"><p>Use it with the address ${person.login}, in your mail program and here.</p>
      <div class="buttons">${buttonLink("Log in", "/login", "primary")}</div></div>`;
    return sendPage(reply, layout({ title: "Your password is set", narrow: true, body }));
  });
}
