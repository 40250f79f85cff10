/** Mail that an operation sends once its change is stored. A mail that fails takes nothing back. */

import type { SmtpSettings } from "../../config/links.js";
import { InputError } from "../../text/input-error.js";
import type { Context } from "../context.js";
import { Refusal } from "../refusal.js";
import { type Message, sendMessage } from "./smtp.js";

export function missingSetting(what: string, name: string, example: string, field?: string): Refusal {
  const cause = `${what} the setting ${name}`;
  const forCommand = new InputError(`${cause}; set it as in "mailtree config set ${name} ${example}"`);
  return new Refusal(409, `${cause}, which the site admin has not set`, field, forCommand);
}

/** `field` has asked for the mail. */
export function requireSmtp({ settings }: Context, field: string): SmtpSettings {
  if (settings.links.smtp) return settings.links.smtp;
  throw missingSetting("sending mail needs", "smtp.server", "127.0.0.1:25", field);
}

/** Warns if it fails. Only the site admin is told the cause, which names servers and files. */
export async function trySending(context: Context, what: string, message: () => Message): Promise<boolean> {
  const { isLocal, isRoot } = context.person.actor;
  try {
    const { smtp } = context.settings.links;
    if (!smtp) throw new InputError("the setting smtp.server is empty");
    await sendMessage(smtp, message());
    return true;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const report = `${what} was not sent: ${error.message}`;
    if (!isLocal) context.log(report);
    context.warn(isRoot ? report : `${what} was not sent; the site admin finds the cause in the log`);
    return false;
  }
}
