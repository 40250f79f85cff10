/** The controls of a form. After a refusal, each keeps its input, and the one at fault shows the cause. */

import type { Content, Html } from "../markup/html.js";
import { html } from "../markup/html.js";
import type { Failure } from "../markup/view.js";
import { sentence } from "../markup/view.js";
import { BASELINE, baselineOf, fieldName } from "./joint-form.js";

export interface Control {
  readonly label: string;
  readonly value?: string | undefined;
  readonly hint?: Content;
  readonly placeholder?: string;
  /** Shown behind the box, as a domain is behind a local part. */
  readonly suffix?: string;
  readonly autocomplete?: string;
  readonly required?: boolean;
  readonly autofocus?: boolean;
}

export class Controls {
  private readonly id: string;
  private readonly failure: Failure | undefined;
  private readonly isJoint: boolean;

  constructor(id: string, failure: Failure | undefined, isJoint: boolean = false) {
    this.id = id;
    this.failure = failure;
    this.isJoint = isJoint;
  }

  text(name: string, control: Control, type: "text" | "password" = "text"): Html {
    // A browser drops line breaks from the value of an input.
    return html`${this.baseline(name, control.value?.replace(/[\r\n]/g, "") ?? "")}${this.input(name, control, type)}`;
  }

  /**
   * The present password of whoever is logged in. A password manager fills it unasked, so it does not count as
   * an edit. It also puts the login into the text box before it, unless it finds a field meant for that.
   */
  present(login: string, label: string, hint?: Content): Html {
    const control = { label, hint, autocomplete: "current-password", required: true };
    return html`<input type="text" autocomplete="username" value="${login}" hidden>${this.input("current", control, "password")}`;
  }

  password(name: string, control: Control): Html {
    return this.text(name, { autocomplete: "new-password", ...control }, "password");
  }

  lines(name: string, control: Control): Html {
    const value = this.sent(name)?.at(-1) ?? control.value ?? "";
    const rows = Math.min(Math.max(value.split("\n").length + 1, 3), 14);
    return this.labelled(
      name,
      control,
      (attributes) =>
        html`${this.baseline(name, control.value ?? "")}<textarea ${attributes} rows="${rows}" autocapitalize="none" spellcheck="false">${`\n${value}`}</textarea>`,
    );
  }

  check(name: string, label: string, checked: boolean, hint?: Content): Html {
    return html`${this.baseline(name, checked ? ["no", "yes"] : "no")}${this.option(name, label, hint, checked)}`;
  }

  /** A box that says how an action is done. Ticking it does not ask for the action. */
  option(name: string, label: string, hint?: Content, checked: boolean = false): Html {
    const isOn = this.sent(name)?.includes("yes") ?? checked;
    return html`<div class="field">${this.hidden({ [name]: "no" })}${box(this.named(name), "yes", label, isOn, hint)}${this.error(name)}</div>`;
  }

  file(name: string, control: Control): Html {
    return this.labelled(name, control, (attributes) => html`<input type="file" ${attributes}>`);
  }

  /** `choices` are [value, label]. */
  boxes(
    name: string,
    legend: string,
    choices: readonly (readonly [string, string])[],
    checked: readonly string[],
    hint?: Content,
  ): Html {
    const chosen = this.sent(name) ?? checked;
    const stored = choices.map(([value]) => value).filter((value) => checked.includes(value));
    return html`<fieldset class="field"><legend>${legend}</legend>${this.baseline(name, ["none", ...stored])}${this.hidden({ [name]: "none" })}
      <div class="choices">${choices.map(([value, label]) => box(this.named(name), value, label, chosen.includes(value)))}</div>
      ${hint && html`<p class="hint">${hint}</p>`}${this.error(name)}</fieldset>`;
  }

  /** For what no field has shown. */
  remainder(): Content {
    return this.failure && !this.failure.shown && this.alert(this.failure, "notice bad", `${this.id}-error`);
  }

  hidden(values: Readonly<Record<string, string>>): Content {
    return Object.entries(values).map(([name, value]) => hiddenFields({ [this.named(name)]: value }));
  }

  private named(name: string): string {
    return this.isJoint ? fieldName(this.id, name) : name;
  }

  /** `value` is what the browser sends if the field is left alone. */
  private baseline(name: string, value: string | readonly string[]): Content {
    return this.isJoint && this.hidden({ [BASELINE + name]: baselineOf(value) });
  }

  private input(name: string, control: Control, type: "text" | "password"): Html {
    const { placeholder, suffix, autocomplete = "off" } = control;
    const value = type === "password" ? "" : (this.sent(name)?.at(-1) ?? control.value);
    return this.labelled(name, control, (attributes) => {
      const input = html`<input type="${type}" ${attributes} value="${value}" placeholder="${placeholder}" autocomplete="${autocomplete}" autocapitalize="none" spellcheck="false">`;
      return suffix ? html`<span class="suffixed">${input}<span>${suffix}</span></span>` : input;
    });
  }

  private sent(name: string): string[] | undefined {
    const value = this.failure?.values[name];
    return value === undefined ? undefined : [value].flat().map(String);
  }

  private alert(failure: Failure, style: string, id: string): Html {
    failure.shown = true;
    return html`<p class="${style}" id="${id}" role="alert">${sentence(failure.refusal.message)}</p>`;
  }

  private error(name: string): Content {
    return (
      this.failure?.refusal.field === name && this.alert(this.failure, "error", `${this.id}-${name}-error`)
    );
  }

  private labelled(
    name: string,
    { label, hint, required, autofocus }: Control,
    input: (attributes: Html) => Html,
  ): Html {
    const id = `${this.id}-${name}`;
    const error = this.error(name);
    const described = [error && `${id}-error`, hint && `${id}-hint`].filter(Boolean).join(" ");
    const attributes = html`id="${id}" name="${this.named(name)}"${required && html` required`}${described && html` aria-describedby="${described}"`}${
      error ? html` aria-invalid="true" autofocus` : autofocus && !this.failure && html` autofocus`
    }`;
    return html`<div class="field"><label for="${id}">${label}</label>${input(attributes)}${error}${hint && html`<p class="hint" id="${id}-hint">${hint}</p>`}</div>`;
  }
}

function box(name: string, value: string, label: string, checked: boolean, hint?: Content): Html {
  return html`<label class="check"><input type="checkbox" name="${name}" value="${value}"${checked && html` checked`}><span>${label}${hint && html`<small>${hint}</small>`}</span></label>`;
}

export function hiddenFields(values: Readonly<Record<string, unknown>>): Content {
  return Object.entries(values).map(([name, value]) =>
    [value].flat().map((one) => html`<input type="hidden" name="${name}" value="${String(one)}">`),
  );
}
