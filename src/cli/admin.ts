/** What the commands of mail administration share: running a task, reading its options, showing its plan. */
import { mailSettingsOf } from "../config/mail.js";
import { commitTask, tryTask } from "../directory/persistence/local-task.js";
import { asTask, type MailTask } from "../mail/editor.js";
import type { MailboxSettings } from "../mail/mail-tree.js";
import { formatSize, parseCount, parseQuota } from "../mail/quota.js";
import { DEFAULT_TRANSPORT, parseServices, parseTransport } from "../mail/values.js";
import type { Warn } from "../text/input-error.js";
import { type LocalSite, withLocalSite } from "./local-site.js";
import { asUsage, type Options } from "./options.js";
import { terminalWarnings } from "./output.js";

export interface Admin extends LocalSite {
  readonly warn: Warn;
  /** Stores nothing, and keeps quiet about warnings. */
  look<T>(task: MailTask<T>): Promise<T>;
  change<T>(task: MailTask<T>): Promise<T>;
}

export function adminOf(local: LocalSite, warn: Warn): Admin {
  const { site, actor, store } = local;
  const settings = mailSettingsOf(local.settings);
  return {
    ...local,
    warn,
    look: async (task) =>
      (await tryTask(site, local.hasStore() ? store() : undefined, actor, asTask(settings, task))).result,
    async change(task) {
      // A command that fails on a site that does not exist yet leaves no store behind.
      if (!local.hasStore()) await tryTask(site, undefined, actor, asTask(settings, task));
      const { result, warnings } = await commitTask(site, store(), actor, asTask(settings, task), {
        slapd_conf: local.slapdConf,
      });
      for (const message of warnings) warn(message);
      return result;
    },
  };
}

export function administer<T>(options: Options, work: (admin: Admin) => Promise<T>): Promise<T> {
  const warn = terminalWarnings();
  return withLocalSite(options, { warn, remembering: true }, (local) => work(adminOf(local, warn)));
}

export function readOption<T>(
  flag: string,
  text: string | undefined,
  parse: (text: string) => T,
): T | undefined {
  return text === undefined ? undefined : asUsage(() => parse(text), flag);
}

export interface PlanOptions {
  readonly quota?: string;
  readonly messages?: string;
  readonly services?: string;
  readonly transport?: string;
}

/** `inherit` reads the value "domain". */
export function readPlan<Inherit>(
  options: PlanOptions,
  inherit: () => Inherit,
): { [Part in keyof MailboxSettings]: MailboxSettings[Part] | Inherit | undefined } {
  const read = <T>(part: keyof MailboxSettings, parse: (text: string) => T): T | Inherit | undefined =>
    readOption(`--${part}`, options[part], (text) =>
      text.toLowerCase() === "domain" ? inherit() : parse(text),
    );
  return {
    quota: read("quota", (text) => parseQuota(text, terminalWarnings())),
    messages: read("messages", parseCount),
    services: read("services", parseServices),
    transport: read("transport", parseTransport),
  };
}

export function showPlan({
  quota,
  messages,
  services,
  transport,
}: MailboxSettings): Record<keyof MailboxSettings, string> {
  return {
    quota: quota > 0 ? formatSize(quota) : "unlimited",
    messages: messages > 0 ? String(messages) : "unlimited",
    services: services.join(",") || "none",
    transport: transport && transport !== DEFAULT_TRANSPORT ? transport : "Postfix's default",
  };
}

export function yesOrNo(on: boolean): string {
  return on ? "yes" : "no";
}
