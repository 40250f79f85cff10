/**
 * The pages of an import: the file, its preview, and the result. The preview's form holds the file, so the server
 * keeps nothing, and any node can take the next step. Passwords are made up for the preview and can be saved there,
 * so an answer that gets lost does not take them with it.
 */

import { type CsvFile, MAX_ROWS_IN_A_SERVER } from "../../admin/bulk/import-plan.js";
import { GENERATED_PASSWORD } from "../../admin/bulk/import-preview.js";
import { type Generated, generatedCsv } from "../../admin/bulk/import-store.js";
import { countOf } from "../../admin/bulk/outcomes.js";
import { isOldSession } from "../../admin/logins/confirmation.js";
import type { RawInput } from "../../admin/operation.js";
import { importCsv, summarise } from "../../admin/operations/import.js";
import { notYours, Refusal } from "../../admin/refusal.js";
import { generatePassword } from "../../directory/operations/password-modify.js";
import { counted } from "../../text/layout.js";
import { textIn } from "../auth/browser.js";
import { hiddenFields } from "../forms/controls.js";
import { FieldControls } from "../forms/form.js";
import { type Content, type Html, html, link, withQuery } from "../markup/html.js";
import { buttonLink } from "../markup/parts.js";
import type { Failure, PageMaker, Screen, View } from "../markup/view.js";
import { trailTo } from "../pages/domains.js";
import { holdsRole, perform, Upload } from "../perform.js";
import { type Answer, failureOf, pick, type Step, takeWarnings } from "./answer.js";
import { outcomeList, tally } from "./outcomes.js";

const FORM = "importCsv";
const RARE_OPTIONS = ["column", "hashScheme", "quotaUnit"];
const OPTIONS = ["createDomains", "update", "resetPasswords", "generate", ...RARE_OPTIONS];
const MAX_FILE_KIB = 256;

const GENERATE = [
  ["", "Leave them without one"],
  ["passwords", "Make up passwords"],
  ["links", "Make links, with which each owner chooses one"],
] as const;

class Previewed extends Upload implements CsvFile {
  readonly generated: ReadonlyMap<string, string>;

  constructor(sent: RawInput) {
    super(textIn(sent, "label"), Buffer.from(textIn(sent, "content"), "base64url"));
    this.generated = new Map(new URLSearchParams(textIn(sent, "passwords")));
  }
}

/** The domain whose page the person came from, which is only where they go back to. */
function originOf({ context, query: { domain } }: View): string | undefined {
  return domain !== undefined && context.administers(domain) ? domain : undefined;
}

function pathOf(view: View, path: string): string {
  return withQuery(path, { domain: originOf(view) });
}

function backOf(view: View): string {
  const domain = originOf(view);
  return domain ? link`/domains/${domain}` : "/domains";
}

function download(kind: "passwords" | "links", generated: readonly Generated[]): Html {
  const data = Buffer.from(generatedCsv(kind, generated)).toString("base64");
  return html`<a class="button plain" download="${kind}.csv" href="data:text/csv;base64,${data}">Download the ${kind}</a>`;
}

function uploadScreen(view: View, failure?: Failure): Screen {
  const { context } = view;
  if (!holdsRole(context, importCsv.role, importCsv, {})) throw notYours();
  const controls = new FieldControls(view, importCsv, FORM, failure);
  const sent = failure?.values ?? {};
  const choices = GENERATE.filter(([value]) => value !== "links" || context.settings.links.webUrl).map(
    ([value, label]) =>
      html`<label class="check"><input type="radio" name="generate" value="${value}"${value === textIn(sent, "generate") && html` checked`}><span>${label}</span></label>`,
  );
  const fields = [
    controls.field("file", { autofocus: true }),
    controls.field("update"),
    controls.field("resetPasswords"),
    context.isRoot && controls.field("createDomains"),
    html`<fieldset class="field"><legend>Accounts with no password</legend>${choices}</fieldset>`,
    html`<details class="rare"${failure && html` open`}><summary>For another system’s file</summary><div class="stack">${RARE_OPTIONS.map((name) => controls.field(name))}</div></details>`,
  ];
  return {
    title: "Import a CSV file",
    lead: html`Add or change up to ${MAX_ROWS_IN_A_SERVER} accounts and aliases. You see a preview first. To edit those that exist, start from <a href="${pathOf(view, "/export.csv")}">an export</a>.`,
    trail: trailTo(view, originOf(view)),
    narrow: true,
    body: html`<div class="panel"><form method="post" action="${pathOf(view, "/import/preview")}" class="stack" enctype="multipart/form-data">${hiddenFields({ _csrf: view.csrf })}${controls.remainder()}${fields}
      <div class="buttons"><button class="button primary">Preview</button>${buttonLink("Cancel", backOf(view))}</div></form></div>`,
  };
}

export const importPage: PageMaker = async (view) => uploadScreen(view);

function passwordsPanel(advice: string, passwords: ReadonlyMap<string, string>): Content {
  const generated = [...passwords].map(([address, password]) => ({ address, password }));
  return (
    generated.length > 0 &&
    html`<p>${advice}</p><div class="buttons">${download("passwords", generated)}</div>`
  );
}

async function preview(
  view: View,
  file: Upload & CsvFile,
  options: RawInput,
  failure?: Failure,
): Promise<Answer> {
  const { context } = view;
  const {
    rows = [],
    refused,
    digest,
    domains,
  } = await perform(context, importCsv, { ...options, file, preview: true });
  const isReady = !refused && countOf(rows, "add", "change") > 0;
  const passwords = new Map(
    rows
      .filter(({ details }) => isReady && details.includes(GENERATED_PASSWORD))
      .map(({ address }) => [address, file.generated?.get(address) ?? generatePassword(context.site)]),
  );
  const hidden = hiddenFields({
    ...options,
    _csrf: view.csrf,
    digest,
    label: file.label,
    content: file.content.toString("base64url"),
    passwords: new URLSearchParams([...passwords]),
  });
  const controls = new FieldControls(view, importCsv, FORM, failure);
  const decidesLogins = rows.some(
    ({ action, details }) =>
      action === "change" && details.some((text) => /^(?:password|recovery):/.test(text)),
  );
  const verdict = refused
    ? html`<p class="notice bad" role="alert">Nothing can be imported while a row is refused. Mend the file, and choose it again.</p>`
    : !isReady && html`<p>The file changes nothing.</p>`;
  const body = html`<form method="post" action="${pathOf(view, "/import/apply")}" class="panel stack">${isReady && hidden}${verdict}${outcomeList(rows)}${[
    domains > 0 && html`<p>This also adds ${counted(domains, "domain", "domains")}.</p>`,
    passwordsPanel(
      "These passwords work once you import. Save them now: they are stored only as hashes.",
      passwords,
    ),
    !isReady &&
      passwordsPanel(
        "If this file was imported a moment ago, these are its passwords.",
        file.generated ?? new Map(),
      ),
    isReady &&
      ((decidesLogins && isOldSession(context)) || failure?.refusal.field === "current") &&
      controls.field("current"),
  ]}<div class="buttons">${isReady && html`<button class="button primary">Import</button>`}${buttonLink("Choose another file", pathOf(view, "/import"))}</div></form>`;
  const screen = {
    title: `Preview of ${file.label}`,
    lead: `${tally(rows)}. Nothing is stored yet.`,
    trail: trailTo(view, originOf(view)),
    body,
  };
  return { screen, notices: takeWarnings(view), failure };
}

export const previewImport: Step = async (view, sent) => {
  const options = pick(sent, OPTIONS);
  try {
    if (!(sent.file instanceof Upload)) throw new Refusal(400, "choose a file that is not empty", "file");
    if (sent.file.content.length > MAX_FILE_KIB * 1024)
      throw new Refusal(400, `the file is larger than ${MAX_FILE_KIB} KiB; split it`, "file");
    return await preview(view, sent.file, options);
  } catch (error) {
    const failure = failureOf(FORM, options, error);
    return { screen: uploadScreen(view, failure), failure };
  }
};

export const applyImport: Step = async (view, sent) => {
  const [file, options] = [new Previewed(sent), pick(sent, OPTIONS)];
  try {
    const input = { ...options, ...pick(sent, ["current"]), file, digest: textIn(sent, "digest") };
    const { credentials = [], ...result } = await perform(view.context, importCsv, input);
    const kind = options.generate === "links" ? "links" : "passwords";
    const handout =
      credentials.length > 0 &&
      html`<p>Give each of the ${kind} to its owner. Once you leave this page, they cannot be shown again.</p>`;
    const body = html`<div class="panel stack"><p>${summarise(result)}.</p>${handout}<div class="buttons">${handout && download(kind, credentials)}${buttonLink("Continue", backOf(view), "primary")}</div></div>`;
    return { screen: { title: "Imported", narrow: true, body }, notices: takeWarnings(view) };
  } catch (error) {
    view.context.warnings.length = 0;
    return preview(view, file, options, failureOf(FORM, {}, error));
  }
};
