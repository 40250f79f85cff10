/** An operation's form, which is sent to its own page. The labels, hints and kinds of control are the declaration's. */

import type { Operation } from "../../admin/operation.js";
import { type Content, type Html, html } from "../markup/html.js";
import type { Failure, PageMaker, View } from "../markup/view.js";
import { nameOfOperation } from "../operations.js";
import type { Control } from "./controls.js";
import { Controls, hiddenFields } from "./controls.js";
import { PRESSED } from "./joint-form.js";

/** What a page adds to a field's declaration: the value that it has now, and any words that differ there. */
export interface Filling extends Partial<Omit<Control, "value">> {
  readonly value?: string | boolean | readonly string[] | undefined;
}

export class FieldControls extends Controls {
  private readonly view: View;
  private readonly operation: Operation;

  constructor(view: View, operation: Operation, id: string, failure: Failure | undefined) {
    super(id, failure, view.isJoint);
    this.view = view;
    this.operation = operation;
  }

  field(name: string, { value, ...given }: Filling = {}): Html {
    const field = this.operation.fields[name];
    if (!field) throw new Error(`${nameOfOperation(this.operation)} has no field ${name}`);
    const { type, choices, required, placeholder, label = field.about, hint: declared } = field;
    const { person, site } = this.view.context;
    const control = { label, hint: declared, placeholder, required, ...given };
    const { hint } = control;
    const list = [value ?? []].flat().map(String);
    if (choices) return this.boxes(name, control.label, choices, list, hint);
    switch (type) {
      case "boolean":
      case "flag":
        return typeof value === "boolean"
          ? this.check(name, control.label, value, hint)
          : this.option(name, control.label, hint);
      case "list":
      case "repeated":
        return this.lines(name, { ...control, value: list.join("\n") });
      case "secret":
        return this.present(person.login, control.label, hint);
      case "password": {
        const { minLength } = site.passwordPolicy;
        const least = name === "password" && minLength > 0 && `At least ${minLength} characters. `;
        return this.password(name, { ...control, hint: least ? [least, hint] : hint });
      }
      case "file":
        return this.file(name, control);
      default:
        return this.text(name, { ...control, value: list[0] });
    }
  }
}

export interface FormOptions {
  /** Where the declaration's does not fit. False on a joint page where one button saves several parts. */
  readonly button?: string | false;
  /** On a joint page, the button only saves what has been edited, here or in another part. */
  readonly saves?: true;
  readonly hidden?: Readonly<Record<string, string>>;
  /** Tells apart several forms of one operation on a page. */
  readonly key?: string;
  readonly tone?: "primary" | "plain" | "danger";
  /** For a button whose word needs its row to make sense. */
  readonly name?: string;
  readonly cancel?: string;
}

export function form(
  view: View,
  operation: Operation,
  options: FormOptions,
  fields?: (controls: FieldControls) => Content,
): Html {
  const {
    button = operation.form?.button,
    hidden = {},
    key = "",
    tone = fields ? "primary" : "plain",
    name,
    cancel,
  } = options;
  const action = nameOfOperation(operation);
  const id = action + key;
  const controls = new FieldControls(
    view,
    operation,
    id,
    fields && view.failures.find((one) => one.form === id),
  );
  const content = fields?.(controls);
  const pressing = view.isJoint && !options.saves && html` name="${PRESSED}" value="${id}"`;
  const style = fields ? "stack" : "inline";
  const buttons = html`<div class="buttons"><button class="button ${tone}"${pressing}${name && html` aria-label="${name}"`}>${button}</button>${cancel && html`<a class="button plain" href="${cancel}">Cancel</a>`}</div>`;
  const inside = html`${controls.hidden({ _do: action, ...hidden })}${controls.remainder()}${content}${button !== false && buttons}`;
  const sendsFile = Object.values(operation.fields).some(({ type }) => type === "file");
  return view.isJoint
    ? html`<div class="${style}">${inside}</div>`
    : html`<form method="post" action="${view.path}" class="${style}"${sendsFile && html` enctype="multipart/form-data"`}>${hiddenFields({ _csrf: view.csrf, _form: id })}${inside}</form>`;
}

/**
 * For a page with several forms, which become the parts of one. Enter presses a form's first button, so that
 * is one which only saves. The browser must not insist on the required fields of a part that is left alone.
 */
export function joint(page: PageMaker): PageMaker {
  return async (view) => {
    const screen = await page({ ...view, isJoint: true });
    const body = html`<form method="post" action="${view.path}" class="stack" novalidate>${hiddenFields({ _csrf: view.csrf })}
      <input type="submit" class="unseen" tabindex="-1" aria-hidden="true" value="Apply">${screen.body}</form>`;
    return { ...screen, body };
  };
}
