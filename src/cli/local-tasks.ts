/** Runs tasks of mail administration on the store, for a command. */
import { mailSettingsOf } from "../config/mail.js";
import { commitTask, tryTask } from "../directory/persistence/local-task.js";
import { asTask, type MailTask } from "../mail/editor.js";
import type { Warn } from "../text/input-error.js";
import { type LocalSite, withLocalSite } from "./local-site.js";
import type { Options } from "./options.js";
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
