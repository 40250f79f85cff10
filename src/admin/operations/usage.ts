/** The size of each mailbox, from Dovecot's report. */
import { joinAddress, splitAddress, toStoredDomain } from "../../mail/address.js";
import type { MailTree } from "../../mail/mail-tree.js";
import { REPORT_COMMAND, readReport, usageRow } from "../../mail/usage/quota-report.js";
import type { ActivityRow } from "../../store/activity.js";
import { InputError, quote } from "../../text/input-error.js";
import { counted } from "../../text/layout.js";
import type { Entry } from "../../tree/entry.js";
import { required } from "../fields.js";
import { type Operation, operation } from "../operation.js";
import { shape } from "../shapes.js";

interface Report {
  readonly label: string;
  readonly content: Buffer;
}

export interface UsageImported {
  readonly accounts: number;
  /** The users in the report that are no accounts here. */
  readonly unknown: readonly string[];
  /** Those for which Dovecot gave no size. They keep their earlier figures. */
  readonly unmeasured: readonly string[];
}

/** For more users than this, a command is quicker if it loads every entry. */
const FEW = 50;

function accountNamed(mail: MailTree, user: string): Entry | undefined {
  const given = splitAddress(user.trim());
  const domain = given && toStoredDomain(given.domain);
  const owner = domain ? mail.owner(mail.inPrimary(joinAddress(given.local, domain))) : undefined;
  return owner && mail.kindOf(owner) === "account" ? owner : undefined;
}

function some(names: readonly string[]): string {
  return (
    names
      .slice(0, 3)
      .map((name) => quote(name))
      .join(", ") + (names.length > 3 ? ` and ${names.length - 3} more` : "")
  );
}

function summarise({ accounts }: UsageImported): string {
  return `Recorded the usage of ${counted(accounts, "account", "accounts")}`;
}

export const importUsage: Operation<UsageImported> = operation({
  summary: `Record how full each mailbox is, from the output of "${REPORT_COMMAND}"`,
  role: "root",
  fields: {
    file: required<Report>({
      type: "file",
      about:
        "The output. A command reads it from this file or else from standard input, and the API takes its text",
      read: (given) => ({ label: "the file", content: Buffer.from(given) }),
      label: "Dovecot’s report",
      hint: `On the mail server, run: ${REPORT_COMMAND} > usage.json`,
    }),
  },
  async run(context, { file: { label, content } }) {
    const report = [...readReport(content, label)];
    const measured = Date.now();
    const { rows, unknown, unmeasured } = await context.look((mail) => {
      if (report.length > FEW) mail.tree.requireWhole();
      const found = {
        rows: new Map<number, ActivityRow>(),
        unknown: [] as string[],
        unmeasured: [] as string[],
      };
      for (const [user, usage] of report) {
        const account = accountNamed(mail, user);
        if (!account) found.unknown.push(user);
        else if (usage) found.rows.set(account.id, usageRow(mail, account, usage, measured));
        else found.unmeasured.push(user);
      }
      return found;
    });
    if (report.length === 0) context.warn(`${label} lists nobody; is Dovecot's quota plugin set up?`);
    else if (unknown.length === report.length)
      throw new InputError(`no user in ${label} is an account here: ${some(unknown)}`);
    if (unknown.length > 0) context.warn(`left out, since there is no such account: ${some(unknown)}`);
    if (unmeasured.length > 0) context.warn(`Dovecot gave no size for ${some(unmeasured)}; see its log`);
    await context.recordActivity([...rows.values()].sort((left, right) => left.id - right.id));
    return { accounts: rows.size, unknown, unmeasured };
  },
  route: "POST /usage",
  returns: shape<UsageImported>("UsageImported", {
    accounts: "integer",
    unknown: "strings",
    unmeasured: "strings",
  }),
  blames: "file",
  command: {
    usage: "usage import [file]",
    examples: ["< usage.json"],
    show: (result) => [`${summarise(result)}.`],
  },
  form: {
    page: {
      path: "/usage",
      title: "Import usage",
      lead: "Dovecot knows how full each mailbox is. To have mailtree ask it regularly, set usage.dovecot_url.",
      fields: ["file"],
    },
    button: "Import",
    done: (result) => ({ message: summarise(result), to: ["addresses"] }),
  },
});
