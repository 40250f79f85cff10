/**
 * What follows when rows of a list are selected: what to change, the question, and the change. The question's form
 * names each address, so what is changed is what was shown, whatever the list holds by then.
 */

import { MAX_ADDRESSES_IN_A_SERVER, type Many } from "../../admin/bulk/many.js";
import type { Operation, RawInput } from "../../admin/operation.js";
import { changeAddresses, deleteAddresses, restoreAddresses } from "../../admin/operations/bulk.js";
import { listAddresses, searchAddresses } from "../../admin/operations/search.js";
import { notYours, Refusal } from "../../admin/refusal.js";
import { counted } from "../../text/layout.js";
import { textIn } from "../auth/browser.js";
import { hiddenFields } from "../forms/controls.js";
import { FieldControls } from "../forms/form.js";
import { type Content, type Html, html } from "../markup/html.js";
import { buttonLink, number } from "../markup/parts.js";
import type { Failure, View } from "../markup/view.js";
import { holdsRole, perform } from "../perform.js";
import { type Answer, failureOf, pick, type Step, takeWarnings } from "./answer.js";
import { outcomeList, tally } from "./outcomes.js";

interface Action {
  readonly operation: Operation<Many>;
  readonly input?: RawInput;
  readonly verb: string;
  readonly done: string;
  readonly consequence?: string;
}

interface Selection {
  readonly name: string;
  readonly action: Action;
  readonly addresses: readonly string[];
  /** The list's path. */
  readonly back: string;
}

const ACTIONS: ReadonlyMap<string, Action> = new Map<string, Action>([
  [
    "disable",
    {
      operation: changeAddresses,
      input: { active: false },
      verb: "Disable",
      done: "Disabled",
      consequence: "They get no mail and cannot log in, until they are enabled again.",
    },
  ],
  ["enable", { operation: changeAddresses, input: { active: true }, verb: "Enable", done: "Enabled" }],
  ["set", { operation: changeAddresses, verb: "Change", done: "Changed" }],
  ["restore", { operation: restoreAddresses, verb: "Restore", done: "Restored" }],
  [
    "delete",
    {
      operation: deleteAddresses,
      input: { force: true },
      verb: "Delete",
      done: "Deleted",
      consequence:
        "They stop getting mail at once. An account keeps its mail on disk, and can be restored until the next purge.",
    },
  ],
]);

const FORM = "changeAddresses";
const SETTINGS = ["quota", "services", "expires", "note", "mustChangePassword", "posters", "senders"];

function some(count: number): string {
  return counted(count, "address", "addresses");
}

function linesIn(value: unknown): string[] {
  return [value ?? []].flat().flatMap((one) =>
    String(one)
      .split(/[\r\n]+/)
      .filter(Boolean),
  );
}

/** A deleted row is only for restoring, since its address may be another entry's by now. */
async function addressesIn({ context }: View, sent: RawInput): Promise<string[]> {
  const restores = sent.action === "restore";
  const [live, deleted] = [linesIn(sent.shown), linesIn(sent.deleted)];
  if (sent.scope === "shown") return restores ? deleted : live;
  const gone = new Set(restores ? [] : deleted);
  for (const address of live) gone.delete(address);
  if (sent.scope !== "matching") return linesIn(sent.ticked).filter((address) => !gone.has(address));
  const filter = Object.fromEntries(new URLSearchParams(textIn(sent, "filter")));
  const { items, total } = await perform(context, filter.domain ? listAddresses : searchAddresses, {
    ...filter,
    limit: MAX_ADDRESSES_IN_A_SERVER,
  });
  if (total > MAX_ADDRESSES_IN_A_SERVER)
    throw new Refusal(
      400,
      `at most ${number(MAX_ADDRESSES_IN_A_SERVER)} addresses can be changed at once; narrow the list with its filters`,
    );
  return items.filter(({ state }) => (state === "deleted") === restores).map(({ address }) => address);
}

/** What was left empty stays as it is. */
function settingsIn(sent: RawInput): RawInput {
  const isGiven = ([name, value]: [string, unknown]): boolean =>
    name === "services"
      ? sent.setServices === "yes"
      : name === "mustChangePassword"
        ? [value].flat().includes("yes")
        : String(value).trim() !== "";
  return Object.fromEntries(Object.entries(pick(sent, SETTINGS)).filter(isGiven));
}

function formOf(
  { csrf }: View,
  { name, addresses, back }: Selection,
  more: RawInput,
  inside: Content,
  button: Content,
): Html {
  const hidden = hiddenFields({ ...more, _csrf: csrf, action: name, ticked: addresses.join("\n"), back });
  return html`<form method="post" action="/selected" class="panel stack">${hidden}${inside}<div class="buttons">${button}${buttonLink("Cancel", back)}</div></form>`;
}

function settingsForm(view: View, selection: Selection, failure?: Failure): Answer {
  const controls = new FieldControls(view, changeAddresses, FORM, failure);
  const isOn = failure?.values.setServices === "yes";
  const fields = [
    controls.field("quota", {
      placeholder: "",
      hint: `Such as 500M or 2G, “unlimited”, or “domain” to follow the domain.${view.context.isRoot ? "" : " Only in a domain with a cap on quotas."}`,
    }),
    controls.field("expires", { placeholder: "", hint: "The last day, as YYYY-MM-DD, or “never”." }),
    controls.field("note"),
    controls.text("posters", {
      label: "Who may write to the aliases",
      hint: changeAddresses.fields.posters?.hint,
    }),
    controls.text("senders", {
      label: "Who may send from the aliases",
      hint: changeAddresses.fields.senders?.hint,
    }),
    controls.option("mustChangePassword", "The accounts must change their passwords"),
    view.context.isRoot &&
      html`<div class="optional stack"><label class="check"><input type="checkbox" name="setServices" value="yes"${isOn && html` checked`}><span>Change the services</span></label>${controls.field("services", { value: ["domain"] })}</div>`,
  ];
  const body = formOf(
    view,
    selection,
    { step: "ask" },
    fields,
    html`<button class="button primary">Continue…</button>`,
  );
  const title = `Change ${some(selection.addresses.length)}`;
  return { screen: { title, lead: "What you leave empty stays as it is.", narrow: true, body }, failure };
}

async function question(
  view: View,
  selection: Selection,
  sent: RawInput,
  input: RawInput,
  failure?: Failure,
): Promise<Answer> {
  const { operation, verb, consequence } = selection.action;
  const { items, changed, refused } = await perform(view.context, operation, { ...input, dryRun: true });
  const isReady = changed > 0 && refused === 0;
  const inside = [
    refused > 0 &&
      html`<p class="notice bad" role="alert">Nothing can be changed while an address is refused. Go back, and leave it out.</p>`,
    isReady && consequence && html`<p>${consequence}</p>`,
    outcomeList(items),
  ];
  const tone = consequence ? "danger solid" : "primary";
  const button = isReady && html`<button class="button ${tone}">${verb} ${some(changed)}</button>`;
  const body = formOf(
    view,
    selection,
    { ...pick(sent, [...SETTINGS, "setServices"]), step: "do" },
    inside,
    button,
  );
  const title =
    changed + refused > 0
      ? `${verb} ${some(changed + refused)}?`
      : `There is nothing to ${verb.toLowerCase()}`;
  return { screen: { title, lead: `${tally(items)}.`, body }, notices: takeWarnings(view), failure };
}

export const changeSelected: Step = async (view, sent) => {
  const { context } = view;
  const name = textIn(sent, "action");
  const action = ACTIONS.get(name);
  if (!action) throw new Refusal(400, "the form is malformed");
  if (!holdsRole(context, action.operation.role, action.operation, {})) throw notYours();
  // Only a path of this site.
  const back = /^\/(?![/\\])[!-~]*$/.test(textIn(sent, "back")) ? textIn(sent, "back") : "/";
  const addresses = await addressesIn(view, sent);
  if (addresses.length === 0)
    return {
      to: back,
      notices: [
        { tone: "warn", text: `select some rows that are ${name === "restore" ? "" : "not "}deleted` },
      ],
    };
  const selection = { name, action, addresses, back };
  if (name === "set" && sent.step === undefined) return settingsForm(view, selection);
  const input = { ...(name === "set" && settingsIn(sent)), ...action.input, addresses };
  try {
    if (sent.step !== "do") return await question(view, selection, sent, input);
    const { changed } = await perform(context, action.operation, input);
    return {
      to: back,
      notices: [{ tone: "good", text: `${action.done} ${some(changed)}` }, ...takeWarnings(view)],
    };
  } catch (error) {
    const failure = failureOf(FORM, sent, error);
    if (sent.step === "do") return question(view, selection, sent, input, failure);
    if (name === "set") return settingsForm(view, selection, failure);
    throw error;
  }
};
