/** `mailtree acl explain`: what one identity may do with one entry, and which rule says so. */
import { isIP } from "node:net";
import type { Step } from "../../access/policy.js";
import { ALL_PRIVILEGES, formatPrivileges, privilegeNames } from "../../access/privileges.js";
import { isClosed } from "../../access/rights.js";
import type { Aspect } from "../../access/rule.js";
import { requireDescription } from "../../access/words.js";
import { explain, imaginedChannel } from "../../directory/explain.js";
import { isServerEntry } from "../../directory/server-entries.js";
import { isUnderSuffix } from "../../directory/site.js";
import { nameOf } from "../../schema/model.js";
import type { Name } from "../../schema/name.js";
import type { Schema } from "../../schema/schema.js";
import { identityOf } from "../../schema/values.js";
import { fromText, toDisplay } from "../../text/bytes.js";
import { InputError, type Place, quote, showPlace } from "../../text/input-error.js";
import { readTree, withLocalSite } from "../local-site.js";
import { type Options, UsageError } from "../options.js";
import { printResult, terminalWarnings } from "../output.js";

export interface ExplainOptions extends Options {
  readonly as: string;
  readonly entry: string;
  readonly attr?: string;
  readonly value?: string;
  readonly peer?: string;
  readonly tls?: boolean;
}

function nameGiven(flag: string, dn: string, schema: Schema): Name {
  const name = schema.names.parse(fromText(dn));
  if (!name) throw new InputError(`${flag}: ${quote(dn)} is not a valid DN`);
  return name;
}

function aspectOf(attribute: string, schema: Schema): Aspect {
  const lower = attribute.toLowerCase();
  return lower === "entry" || lower === "children" ? lower : requireDescription(attribute, schema);
}

function located({ text, place }: { readonly text: string; readonly place: Place | undefined }): object {
  return { text, file: place?.file, line: place?.line };
}

function describe(steps: readonly Step[]): string[] {
  const last = steps.at(-1);
  const where = (place: Place | undefined): string => (place ? showPlace(place) : "with no rules at all");
  const lines = steps.flatMap(({ rule, clause, privileges }, index) => [
    ...(steps[index - 1]?.rule === rule ? [] : [`  ${where(rule.place)}: ${rule.text}`]),
    clause
      ? `    ${where(clause.place)}: ${clause.text}  -> ${formatPrivileges(privileges)}`
      : '    no further clause applies, so the implicit "by * none" decides',
  ]);
  const ranOut = !last || last.clause?.control === "break";
  return ranOut
    ? [...lines, '  no further rule applies, so the implicit "access to * by * none" decides']
    : lines;
}

export function explainAccess(options: ExplainOptions): Promise<void> {
  if (options.peer !== undefined && !isIP(options.peer))
    throw new UsageError(`--peer: ${quote(options.peer)} is not an IP address`);
  const warn = terminalWarnings();
  return withLocalSite(options, { warn, remembering: true }, async (local) => {
    const { site } = local;
    const { schema } = site;
    const as = nameGiven("--as", options.as.replace(/^anonymous$/i, ""), schema);
    const target = nameGiven("--entry", options.entry, schema);
    const aspect = aspectOf(options.attr ?? "entry", schema);
    if (options.value !== undefined && typeof aspect === "string")
      throw new UsageError("--value needs --attr with an attribute");
    const own = isServerEntry(target);
    if (!own && !isUnderSuffix(site, target))
      throw new InputError(`--entry is outside the suffix ${toDisplay(site.suffix.dn)}`);

    const tree = await readTree(local);
    const found = tree.find(target.key);
    if (!found && !own) warn("the entry does not exist, so rules that look into it find nothing");
    const value =
      options.value === undefined || typeof aspect === "string"
        ? undefined
        : identityOf(aspect.type, fromText(options.value), schema);
    const channel = imaginedChannel(options.tls ? 256 : 0, options.peer);
    const inquiry = { as, channel, entry: found ?? { key: target.key, values: () => [] }, aspect, value };
    const root = !own && as.key === site.rootName?.key;
    const { privileges, steps, hidden } = root
      ? { privileges: ALL_PRIVILEGES, steps: [], hidden: undefined }
      : explain(site, tree, inquiry, own ? site.globalPolicy : site.policy);

    const attribute = typeof aspect === "string" ? aspect : nameOf(aspect);
    const access = formatPrivileges(privileges);
    const last = steps.at(-1);
    const decisive = last?.clause?.control === "break" ? undefined : last;
    const result = {
      as: toDisplay(as.dn),
      entry: toDisplay(target.dn),
      attribute,
      access,
      privileges: privilegeNames(privileges),
      root,
      rule: decisive ? located(decisive.rule) : null,
      clause: decisive?.clause ? located(decisive.clause) : null,
      steps: steps.map((step) => ({
        rule: located(step.rule),
        clause: step.clause ? located(step.clause) : null,
        access: formatPrivileges(step.privileges),
      })),
    };
    printResult(options.json, result, [
      `${result.as || "anonymous"} gets "${access}" on ${attribute} of ${result.entry || "the root DSE"}`,
      ...(root
        ? ["  this is the root DN, which no rule binds"]
        : isClosed(aspect)
          ? ["  this attribute is closed to all but the root, whatever the rules say"]
          : describe(steps)),
      ...(hidden ? [`  whatever the rules grant, ${hidden}`] : []),
    ]);
  });
}
