/** Accounts and aliases from a CSV file. */

import type { Added } from "../../mail/csv/add.js";
import { parseNamedColumn } from "../../mail/csv/headings.js";
import { readSheet } from "../../mail/csv/sheet.js";
import { parseUnit } from "../../mail/quota.js";
import { toSchemeName } from "../../passwords/foreign.js";
import type { Warn } from "../../text/input-error.js";
import { InputError, placed, quote } from "../../text/input-error.js";
import { counted } from "../../text/layout.js";
import { type CsvFile, type ImportOptions, type Plan, planOf } from "../bulk/import-plan.js";
import { digestOf, previewOf, rehearsePlan, rowsOf } from "../bulk/import-preview.js";
import { type Generated, generatedCsv, storePlan } from "../bulk/import-store.js";
import { countOf, outcomeTable, ROW_OUTCOME, type RowOutcome } from "../bulk/outcomes.js";
import { CONFIRMATION, flag, only, required, unlessEmpty, verbatim } from "../fields.js";
import { requireLinks } from "../logins/links.js";
import type { Operation } from "../operation.js";
import { operation } from "../operation.js";
import { Refusal } from "../refusal.js";
import { shape } from "../shapes.js";

export interface Imported {
  readonly domains: number;
  readonly accounts: number;
  readonly aliases: number;
  /** Warnings are cut off after a while, so the result tells of these accounts too. */
  readonly inactive?: number;
  readonly locked?: number;
  /** With `update`, of the addresses that were there. */
  readonly changed?: number;
  readonly unchanged?: number;
  readonly dryRun: boolean;
  /** With `preview`. */
  readonly rows?: readonly RowOutcome[];
  readonly refused?: number;
  readonly digest?: string;
  /** With `generate`: how many. A command has written them to its file, and the API gives `credentials`. */
  readonly generated?: number;
  readonly credentials?: readonly Generated[];
}

const GENERATED = shape<Generated>("Generated", {
  address: "string",
  password: "string",
  link: "string",
  expires: "string",
});

export function parseScheme(given: string): string {
  const scheme = toSchemeName(given);
  if (scheme) return scheme;
  throw new InputError(`${quote(given)} is not a scheme; see "mailtree hash --list"`);
}

function parseGenerate(given: string): "passwords" | "links" {
  if (given === "passwords" || given === "links") return given;
  throw new InputError(`expected "passwords" or "links", not ${quote(given)}`);
}

function countsOf(plan: Plan, added: Added, { update }: ImportOptions, dryRun: boolean): Imported {
  const inactive = plan.accounts.filter(({ active }) => !active).length;
  const locked = plan.accounts.filter((account) => account.locked).length;
  return {
    domains: added.domains.length,
    accounts: plan.accounts.length,
    aliases: added.aliases.size,
    ...(inactive > 0 && { inactive }),
    ...(locked > 0 && { locked }),
    ...(update && { changed: plan.updates.length, unchanged: plan.unchanged.length }),
    dryRun,
  };
}

export function summarise({
  accounts,
  aliases,
  domains,
  inactive,
  locked,
  changed,
  unchanged = 0,
}: Imported): string {
  const closed = Object.entries({ inactive, locked })
    .flatMap(([state, some]) => (some ? counted(some, state, state) : []))
    .join(", ");
  const added = [
    counted(accounts, "account", "accounts") + (closed && ` (${closed})`),
    counted(aliases, "alias", "aliases"),
    ...(domains > 0 ? [counted(domains, "domain", "domains")] : []),
  ].join(", ");
  if (changed === undefined) return added;
  return `${added} added; ${counted(changed, "address", "addresses")} changed, ${counted(unchanged, "unchanged", "unchanged")}`;
}

export const importCsv: Operation<Imported> = operation({
  summary: "Add or change the accounts and aliases of a CSV file, all or nothing",
  role: "postmaster",
  fields: {
    file: required<CsvFile>({
      type: "file",
      about: 'The file. A command takes its path, or "-" for standard input, and the API its text',
      read: (given) => ({ label: "the file", content: Buffer.from(given) }),
      label: "CSV file",
      hint: "A heading row, then a row for each address: address, password, name, quota, destinations.",
    }),
    createDomains: flag("For CSV and flat files: add the domains that do not exist yet", {
      role: "root",
      label: "Add the domains that do not exist yet",
      hint: "As --create-domains does.",
    }),
    update: flag("Change the addresses that exist already. With --from: run an earlier import again", {
      label: "Change the addresses that exist already",
      hint: "As --update does. An empty cell changes nothing. Write (none) to remove a value.",
    }),
    resetPasswords: flag("For CSV, with --update: also replace the passwords that accounts have", {
      label: "Also replace their passwords",
      hint: "As --reset-passwords does. Otherwise an account keeps the one that it has.",
    }),
    generate: {
      type: "string",
      about: 'For CSV: give the accounts that have no password made-up "passwords", or "links" to choose one',
      read: parseGenerate,
      fromWeb: unlessEmpty,
      valueName: "passwords|links",
    },
    out: only(
      "command",
      verbatim("The new file for --generate, which only you can read", { valueName: "file" }),
    ),
    adopt: only("command", flag("For CSV: take over the mail that is at an account's path already")),
    column: {
      type: "repeated",
      about: "For CSV: say what a column holds, as in address=Login, or leave it out with ignore=HEADING",
      read: (given) => given.split("\n").map(parseNamedColumn),
      fromWeb: (given) => unlessEmpty(given.replace(/[\r\n]+/g, "\n")),
      valueName: "field=heading",
      label: "Columns (--column)",
      hint: "Only where a heading is not understood. One on each line, as in address=Login or ignore=Expires.",
    },
    hashScheme: {
      type: "string",
      about: "The scheme of hashes that name none, such as PLAIN-MD5; PLAIN if they are passwords",
      read: parseScheme,
      fromWeb: unlessEmpty,
      valueName: "scheme",
      label: "Scheme of bare hashes (--hash-scheme)",
      hint: "Only for hashes that name none, such as PLAIN-MD5.",
    },
    quotaUnit: {
      type: "string",
      about: "For CSV: the unit of quotas that have none: bytes, k, M, G or T",
      read: parseUnit,
      fromWeb: unlessEmpty,
      valueName: "unit",
      label: "Unit of bare quotas (--quota-unit)",
      hint: "Only for quotas that have none: bytes, k, M, G or T.",
    },
    dryRun: flag("Check everything, and change nothing"),
    preview: flag(
      "For CSV: list what each row would add or change, or why it is refused, and change nothing",
    ),
    digest: only(
      "web",
      verbatim("The `digest` of a preview. If the import would now differ from it, the answer is 409"),
    ),
    current: CONFIRMATION,
  },
  async run(
    context,
    { file, column = [], hashScheme, quotaUnit, dryRun, preview, digest, current, ...options },
  ) {
    if (options.resetPasswords && !options.update)
      throw new Refusal(400, "--reset-passwords needs --update", "resetPasswords");
    if (options.generate === "links") requireLinks(context, "generate");
    const warn: Warn = (message, place) => context.warn(placed(message, place));
    const sheet = readSheet(file.content, file.label, warn, { named: column, hashScheme, quotaUnit });
    if (preview) {
      const { plan, added, rows } = await previewOf(context, sheet, options);
      return {
        ...countsOf(plan, added, options, true),
        rows,
        refused: countOf(rows, "refuse"),
        digest: digestOf(rows),
      };
    }
    const plan = await planOf(context, sheet, options, warn);
    if (digest !== undefined && digest !== digestOf(await rowsOf(context, plan, options)))
      throw new Refusal(409, "the site has changed since the preview, so nothing was imported");
    if (dryRun) return countsOf(plan, await rehearsePlan(context, plan, options, warn), options, true);
    const { added, generated } = await storePlan(context, plan, options, file, current);
    return {
      ...countsOf(plan, added, options, false),
      ...(options.generate && { generated: generated.length }),
      ...(options.generate && !file.handout && { credentials: generated }),
    };
  },
  route: "POST /import",
  returns: shape<Imported>("Import", {
    accounts: "integer",
    aliases: "integer",
    domains: "integer",
    inactive: "integer",
    locked: "integer",
    changed: "integer",
    unchanged: "integer",
    dryRun: "boolean",
    rows: () => ROW_OUTCOME,
    refused: "integer",
    digest: "string",
    generated: "integer",
    credentials: () => GENERATED,
  }),
  blames: "file",
  command: {
    usage: "import <file>",
    summary: "Load LDIF, a CSV of accounts or aliases, or another system's site, all or nothing",
    examples: [
      "dump.ldif",
      "accounts.csv --dry-run",
      "edited.csv --update --preview",
      "new-staff.csv --generate passwords --out passwords.csv",
      "export.csv --column address=Login --hash-scheme PLAIN-MD5 --quota-unit M",
      "--from postfixadmin mysql://postfixadmin@localhost/postfixadmin --mail-root /var/vmail --dry-run",
      "--from passwd-file /etc/dovecot/users --create-domains",
    ],
    show(result, { file, generate, out }) {
      const { rows, dryRun, generated } = result;
      if (rows)
        return {
          ...outcomeTable(rows.filter(({ action }) => action !== "unchanged")),
          empty: "no row changes anything",
        };
      const one = generate === "links" ? "link" : "password";
      return [
        `${dryRun ? "Would import" : "Imported"} ${file.label}: ${summarise(result)}.`,
        ...(generated ? [`Wrote ${counted(generated, one, `${one}s`)} to ${out}.`] : []),
        ...(generated === 0 ? [`No account needed a ${one}, so ${out} was not written.`] : []),
      ];
    },
    failure: ({ refused }) => (refused ? `${counted(refused, "row", "rows")} would be refused` : undefined),
  },
  form: {
    button: "Import",
    done: ({ credentials = [], ...result }) => ({
      message: result.dryRun ? "The file can be imported" : "Imported",
      report: [summarise(result)],
      secret: credentials[0] && {
        value: generatedCsv(credentials[0].link ? "links" : "passwords", credentials),
        advice: "Give each of these to its owner.",
      },
    }),
  },
});
