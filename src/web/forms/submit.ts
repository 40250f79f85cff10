/** Runs what a form asks for, and shows how it went. */

import type { FastifyReply } from "fastify";
import { subjectOf } from "../../admin/logins/lookup.js";
import type { FormFace, Operation, Outcome, Question, RawInput } from "../../admin/operation.js";
import { changePassword } from "../../admin/operations/own-login.js";
import { Refusal } from "../../admin/refusal.js";
import { formOf, leaveNotices, sendPage, startSession, viewOf } from "../auth/browser.js";
import { personBySubject } from "../auth/login.js";
import { type Content, type Html, html, link } from "../markup/html.js";
import { layout, type Notice } from "../markup/layout.js";
import { buttonLink, code, shortRoster } from "../markup/parts.js";
import type { Failure, PageMaker, Screen, View } from "../markup/view.js";
import { methodOf, OPERATIONS } from "../operations.js";
import type { Web } from "../people.js";
import { perform } from "../perform.js";
import { hiddenFields } from "./controls.js";
import { hasIdleTick, type Step, stepsIn } from "./joint-form.js";

interface Staged extends Step, Omit<FormFace<never>, "button"> {
  readonly operation: Operation;
}

interface Report {
  /** With the failures, and the session as it is afterwards. */
  readonly view: View;
  readonly outcomes: readonly Outcome[];
  readonly warnings: readonly string[];
}

const IDLE_TICK = "the box that you ticked did nothing, since it counts only when the password is changed";

function staged(step: Step): Staged {
  const operation = OPERATIONS.get(step.action);
  if (!operation || methodOf(operation) === "GET") throw new Refusal(400, "the form is malformed");
  return { ...step, done: () => ({ message: "Done" }), ...operation.form, operation };
}

async function renewed(web: Web, reply: FastifyReply, view: View): Promise<View> {
  const { person } = view.context;
  const current = personBySubject(web, subjectOf(person), person.actor.channel);
  const session = current && (await startSession(web, reply, current));
  return session ? viewOf(web, reply.request, session) : view;
}

/** A refusal does not stop the other steps: a typed password could not be shown again. */
async function run(web: Web, reply: FastifyReply, first: View, steps: readonly Staged[]): Promise<Report> {
  const outcomes: Outcome[] = [];
  const failures: Failure[] = [];
  const warnings: string[] = [];
  let view = first;
  // A new password comes first, or it could revoke a token that was made with it.
  const rank = ({ operation }: Staged): number => Number(operation !== changePassword);
  let change: RawInput | undefined;
  for (const { form, operation, values, done } of steps.toSorted((left, right) => rank(left) - rank(right))) {
    try {
      // The other parts were confirmed with what was the password then.
      const input =
        change && values.current === change.current ? { ...values, current: change.password } : values;
      const outcome = done((await perform(view.context, operation, input)) as never);
      if (operation === changePassword) change = values;
      outcomes.push(outcome);
      warnings.push(...view.context.warnings.splice(0));
      if (outcome.renewsSession) view = await renewed(web, reply, view);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      failures.push({ form, values, refusal: error, shown: false });
    }
  }
  if (failures.length > 0 && outcomes.length > 0)
    warnings.unshift("not all of your changes were saved; see the error below");
  return { view: { ...view, failures }, outcomes, warnings };
}

function confirmation({ path, csrf }: View, { form, action, values }: Step, question: Question): Screen {
  const { title, consequence, affected, button } = question;
  const details =
    affected &&
    affected.names.length > 0 &&
    html`<p>${affected.about}</p><div>${shortRoster(affected.names.map((name) => [name, ""]))}</div>`;
  const hidden = hiddenFields({ ...values, _csrf: csrf, _do: action, _form: form, _sure: "yes" });
  const body = html`<div class="panel"><form method="post" action="${path}" class="stack">${hidden}<p>${consequence}</p>${details}
    <div class="buttons"><button class="button danger solid">${button}</button>${buttonLink("Cancel", path)}</div></form></div>`;
  return { title, narrow: true, body };
}

function secretPanel({ value, advice }: NonNullable<Outcome["secret"]>, more: Content): Html {
  return html`<div class="panel stack"><p>${advice}</p>${code("The secret", value)}<p class="hint">This is shown only once.</p>${more}</div>`;
}

function reportPanel(lines: readonly string[], more: Content): Html {
  return html`<div class="panel stack"><p class="lines">${lines.join("\n")}</p>${more}</div>`;
}

export async function submit(
  web: Web,
  reply: FastifyReply,
  first: View,
  page: PageMaker,
): Promise<FastifyReply> {
  const sent = formOf(reply.request);
  const steps = stepsIn(sent).map(staged);
  const unconfirmed = steps.filter(({ ask }) => ask && sent._sure !== "yes");
  const { view, outcomes, warnings } = await run(
    web,
    reply,
    first,
    steps.filter((step) => !unconfirmed.includes(step)),
  );
  const noticesOf = (done: readonly Outcome[]): Notice[] => [
    ...[...new Set(done.map(({ message }) => message))].map((text): Notice => ({ tone: "good", text })),
    ...[...new Set([...warnings, ...(hasIdleTick(sent, steps) ? [IDLE_TICK] : [])])].map(
      (text): Notice => ({ tone: "warn", text }),
    ),
  ];
  const show = (screen: Screen, told: readonly Outcome[], status?: number): FastifyReply => {
    const secrets = told.map(({ secret }) => secret && secretPanel(secret, ""));
    return sendPage(
      reply,
      layout({ ...screen, body: [secrets, screen.body] }, view, noticesOf(told)),
      status,
    );
  };

  const [failure] = view.failures;
  if (failure) return show(await page(view), outcomes, failure.refusal.status);
  const [asking] = unconfirmed;
  if (asking?.ask)
    return show(
      confirmation(
        view,
        asking,
        await asking.ask(asking.values, (...what) => perform(view.context, ...what)),
      ),
      outcomes,
    );
  const to =
    outcomes
      .at(-1)
      ?.to?.map((step) => link`/${step}`)
      .join("") ?? view.path;
  const main = outcomes.findLast(({ secret, report }) => secret ?? report);
  if (main) {
    const onward = html`<div class="buttons">${buttonLink("Continue", to, "primary")}</div>`;
    const body = main.secret ? secretPanel(main.secret, onward) : reportPanel(main.report ?? [], onward);
    return show(
      { title: main.message, narrow: true, body },
      outcomes.filter((one) => one !== main),
    );
  }
  leaveNotices(
    web,
    reply,
    steps.length > 0
      ? noticesOf(outcomes)
      : [{ tone: "warn", text: "nothing was changed" }, ...noticesOf([])],
  );
  return reply.redirect(to, 303);
}
