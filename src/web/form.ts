/** Forms. Each is sent to its own page, which after a refusal shows the cause beside the field, and keeps the input. */
import { type Content, type Html, html } from "./html.js";
import type { Operation } from "./operation.js";
import { nameOfOperation } from "./operations/all.js";
import { type Failure, sentence, type View } from "./view.js";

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

  constructor(id: string, failure: Failure | undefined) {
    this.id = id;
    this.failure = failure;
  }

  text(name: string, control: Control, type: "text" | "password" = "text"): Html {
    const { placeholder, suffix, autocomplete = "off" } = control;
    const value = type === "password" ? "" : (this.sent(name)?.at(-1) ?? control.value);
    return this.field(name, control, (attributes) => {
      const input = html`<input type="${type}" ${attributes} value="${value}" placeholder="${placeholder}" autocomplete="${autocomplete}" autocapitalize="none" spellcheck="false">`;
      return suffix ? html`<span class="suffixed">${input}<span>${suffix}</span></span>` : input;
    });
  }

  password(name: string, control: Control): Html {
    return this.text(name, { autocomplete: "new-password", ...control }, "password");
  }

  lines(name: string, control: Control): Html {
    const value = this.sent(name)?.at(-1) ?? control.value ?? "";
    const rows = Math.min(Math.max(value.split("\n").length + 1, 3), 14);
    return this.field(
      name,
      control,
      (attributes) =>
        html`<textarea ${attributes} rows="${rows}" autocapitalize="none" spellcheck="false">${`\n${value}`}</textarea>`,
    );
  }

  check(name: string, label: string, checked: boolean, hint?: string): Html {
    const isOn = this.sent(name)?.includes("yes") ?? checked;
    return html`<div class="field"><input type="hidden" name="${name}" value="no">${box(name, "yes", label, isOn, hint)}${this.error(name)}</div>`;
  }

  /** `choices` are [value, label]. */
  boxes(
    name: string,
    legend: string,
    choices: readonly (readonly [string, string])[],
    checked: readonly string[],
    hint?: string,
  ): Html {
    const chosen = this.sent(name) ?? checked;
    return html`<fieldset class="field"><legend>${legend}</legend><input type="hidden" name="${name}" value="none">
      <div class="choices">${choices.map(([value, label]) => box(name, value, label, chosen.includes(value)))}</div>
      ${hint && html`<p class="hint">${hint}</p>`}${this.error(name)}</fieldset>`;
  }

  /** For what no field has shown. */
  remainder(): Content {
    return this.failure && !this.failure.shown && this.alert(this.failure, "notice bad", `${this.id}-error`);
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

  private field(
    name: string,
    { label, hint, required, autofocus }: Control,
    input: (attributes: Html) => Html,
  ): Html {
    const id = `${this.id}-${name}`;
    const error = this.error(name);
    const described = [error && `${id}-error`, hint && `${id}-hint`].filter(Boolean).join(" ");
    const attributes = html`id="${id}" name="${name}"${required && html` required`}${described && html` aria-describedby="${described}"`}${
      error ? html` aria-invalid="true" autofocus` : autofocus && !this.failure && html` autofocus`
    }`;
    return html`<div class="field"><label for="${id}">${label}</label>${input(attributes)}${error}${hint && html`<p class="hint" id="${id}-hint">${hint}</p>`}</div>`;
  }
}

function box(name: string, value: string, label: string, checked: boolean, hint?: string): Html {
  return html`<label class="check"><input type="checkbox" name="${name}" value="${value}"${checked && html` checked`}><span>${label}${hint && html`<small>${hint}</small>`}</span></label>`;
}

export function hiddenFields(values: Readonly<Record<string, unknown>>): Content {
  return Object.entries(values).map(([name, value]) =>
    [value].flat().map((one) => html`<input type="hidden" name="${name}" value="${String(one)}">`),
  );
}

export interface FormOptions {
  readonly button: string;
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
  fields?: (controls: Controls) => Content,
): Html {
  const { button, hidden = {}, key = "", tone = fields ? "primary" : "plain", name, cancel } = options;
  const action = nameOfOperation(operation);
  const controls = new Controls(
    action + key,
    fields && view.failure?.form === action + key ? view.failure : undefined,
  );
  const content = fields?.(controls);
  return html`<form method="post" action="${view.path}" class="${fields ? "stack" : "inline"}">
    ${hiddenFields({ _csrf: view.csrf, _do: action, _form: action + key, ...hidden })}${controls.remainder()}${content}
    <div class="buttons"><button class="button ${tone}"${name && html` aria-label="${name}"`}>${button}</button>${cancel && html`<a class="button plain" href="${cancel}">Cancel</a>`}</div>
  </form>`;
}
