/**
 * The page for a forgotten password. It answers before it looks at the directory, so neither its words nor its time
 * say who has an account. The work follows after a random pause, so that the next request cannot feel it either.
 */

import { randomInt } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { FastifyInstance, FastifyReply } from "fastify";
import type { Channel } from "../../access/rule.js";
import { admitLink, deliverLink, draftLink } from "../../admin/logins/links.js";
import type { RawInput } from "../../admin/operation.js";
import { Refusal, refusalOf } from "../../admin/refusal.js";
import { type Address, parseAddress } from "../../mail/address.js";
import { linksOf, storeLinks } from "../../mail/credentials/password-links.js";
import { isRecoverySuspended, recoveryOf, recoveryScopeOf } from "../../mail/credentials/recovery.js";
import { hasLockedPassword } from "../../mail/credentials/reset.js";
import type { MailEditor, MailTask } from "../../mail/editor.js";
import { MailError } from "../../mail/mail-error.js";
import { messageOf } from "../../text/input-error.js";
import type { Entry } from "../../tree/entry.js";
import { WebContext } from "../context.js";
import { Controls } from "../forms/controls.js";
import { html } from "../markup/html.js";
import { layout } from "../markup/layout.js";
import { buttonLink } from "../markup/parts.js";
import { personOf, refuseForeignTree, type Web, wholeTree } from "../people.js";
import { formOf, requireSameOrigin, sendPage, textIn } from "./browser.js";
import { channelOf } from "./channel.js";
import { clientOf, RequestLimit } from "./request-limit.js";

export const FORGOTTEN_PATH = "/forgotten-password";

const HOUR_MS = 3_600_000;
const PER_CLIENT = 10;
/** It bounds the tries while mail fails. */
const PER_ACCOUNT = 10;
/** That work at once, on all nodes together. So whoever is held back by this has a link that works. */
const MAX_LINKS = 3;
const MAX_UNDER_WAY = 200;
const MAX_PAUSE_MS = 1500;

function formPage(values: RawInput, refusal?: Refusal): string {
  const controls = new Controls("forgotten", refusal && { form: "forgotten", values, refusal, shown: false });
  const address = controls.text("address", {
    label: "Address",
    autocomplete: "username",
    required: true,
    autofocus: true,
    hint: "The one that you log in with.",
  });
  const body = html`<div class="panel"><form method="post" action="${FORGOTTEN_PATH}" class="stack">${address}${controls.remainder()}
    <div class="buttons"><button class="button primary">Send a link</button>${buttonLink("Cancel", "/login")}</div></form></div>`;
  const lead = "A link to choose a new password goes to your recovery address.";
  return layout({ title: "Forgotten password", lead, narrow: true, body });
}

function answerPage(): string {
  const body = html`<div class="panel stack"><p>If that account exists and has a recovery address, a link is on its way there.</p>
    <p>If nothing arrives, look in the spam folder, or ask your postmaster for a link.</p>
    <div class="buttons">${buttonLink("Back to the login", "/login")}</div></div>`;
  return layout({ title: "Check your other mailbox", narrow: true, body });
}

/** Earlier links go on working, or a stranger could end them. Throws if no link is due. */
async function mailLink(context: WebContext, { key }: Entry, seconds: number): Promise<void> {
  const changing =
    <T>(task: (mail: MailEditor, account: Entry) => T): MailTask<T> =>
    (confined) => {
      const mail = confined.asRoot();
      const account = mail.tree.find(key);
      if (!account) throw new MailError("it is gone");
      return task(mail, account);
    };
  const { login } = context.person;
  const draft = draftLink(context, login, seconds);
  const recovery = await context.change(
    changing((mail, account) => {
      const { recovery } = recoveryOf(mail, account);
      if (!recovery) throw new MailError("it has no recovery address");
      if (hasLockedPassword(mail, account)) throw new MailError("its password is locked");
      if (isRecoverySuspended(mail, account))
        throw new MailError(
          "it has gained a role since a postmaster set its recovery address; set that again",
        );
      const links = linksOf(mail, account);
      if (links.filter(({ requested }) => requested).length >= MAX_LINKS)
        throw new MailError(`it has ${MAX_LINKS} links that still work`);
      const link = { ...admitLink(context, mail, account, draft), scope: recoveryScopeOf(mail, account) };
      storeLinks(mail, account, [...links, { ...link, requested: true }]);
      return recovery;
    }),
  );
  const { sentTo } = await deliverLink(context, "forgotten", parseAddress(login), draft, recovery);
  if (sentTo) return;
  await context.change(
    changing((mail, account) =>
      storeLinks(
        mail,
        account,
        linksOf(mail, account).filter(({ hash }) => hash !== draft.hash),
      ),
    ),
  );
  throw new MailError("the mail failed");
}

class Requests {
  private readonly web: Web;
  private readonly seconds: number;
  private readonly byClient = new RequestLimit(PER_CLIENT, HOUR_MS);
  private readonly byAccount = new RequestLimit(PER_ACCOUNT, HOUR_MS);
  private underWay = 0;

  constructor(web: Web, seconds: number) {
    this.web = web;
    this.seconds = seconds;
  }

  accept(reply: FastifyReply, typed: string): void {
    const { request } = reply;
    const address = parseAddress(typed);
    const wait = this.byClient.take(clientOf(request.ip));
    if (wait > 0) {
      reply.header("retry-after", wait);
      throw new Refusal(429, `too many requests from your network; try again in ${Math.ceil(wait / 60)} min`);
    }
    const channel = channelOf(request);
    const { log } = this.web.services;
    // A refusal would tell that the earlier requests are slow, as only those for real accounts are.
    if (this.underWay >= MAX_UNDER_WAY) {
      log.warn(
        { peer: channel.peerName },
        "forgotten password: dropped a request, since too many are under way",
      );
      return;
    }
    this.underWay++;
    sleep(randomInt(MAX_PAUSE_MS))
      .then(() => this.answer(address, channel))
      .catch((error: unknown) => log.warn(`forgotten password: ${messageOf(error)}`))
      .finally(() => this.underWay--);
  }

  private async answer(address: Address, channel: Channel): Promise<void> {
    const { web } = this;
    const { directory, log } = web.services;
    await directory.caughtUp();
    const mail = wholeTree(web);
    const account = mail.owner(mail.inPrimary(address));
    const owner = account && mail.kindOf(account) === "account" ? personOf(web, account, channel) : undefined;
    const tell = (what: string): void =>
      log.info({ peer: channel.peerName, account: owner?.login }, `forgotten password: ${what}`);
    // What was typed is not logged. It may be a password.
    if (!account || !owner) return tell("no link, since there is no such active account");
    if (this.byAccount.take(owner.login) > 0) return tell("no link, since too many were asked for");
    const actor = { ...owner.actor, person: "forgotten-password page" };
    try {
      await mailLink(new WebContext(web, { ...owner, actor, isStillIn: () => true }), account, this.seconds);
      tell("sent a link");
    } catch (error) {
      tell(`no link, since ${messageOf(error)}`);
    }
  }
}

export function registerForgotten(pages: FastifyInstance, web: Web): void {
  const seconds = web.settings.links.forgottenSeconds;
  if (seconds === undefined) return;
  const requests = new Requests(web, seconds);
  pages.get(FORGOTTEN_PATH, (_, reply) => sendPage(reply, formPage({})));
  pages.post(FORGOTTEN_PATH, (request, reply) => {
    requireSameOrigin(request);
    refuseForeignTree(web);
    const address = textIn(formOf(request), "address");
    try {
      requests.accept(reply, address);
      return sendPage(reply, answerPage());
    } catch (error) {
      const refusal = refusalOf(error, "address");
      if (!refusal) throw error;
      return sendPage(reply, formPage({ address }, refusal), refusal.status);
    }
  });
}
