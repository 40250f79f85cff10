/** What mailtree's own mail says. A mail to another site holds no text that a tenant has typed, but for the address. */

import type { LinkSettings } from "../../config/links.js";
import { readLines } from "../../config/text-file.js";
import type { Address } from "../../mail/address.js";
import { InputError } from "../../text/input-error.js";
import { requireText } from "../../text/lines.js";
import type { Message } from "./smtp.js";

export type Occasion = "invitation" | "reset" | "forgotten";

export interface IssuedLink {
  readonly link: string;
  /** ISO 8601. */
  readonly expires: string;
}

const OPENINGS: Readonly<Record<Occasion, (address: string) => string>> = {
  invitation: (address) => `The mailbox ${address} has been set up for you.`,
  reset: (address) => `An administrator has sent you this link for the mailbox ${address}.`,
  forgotten: (address) => `Someone has asked for a new password for the mailbox ${address}.`,
};

export function showTime(iso: string): string {
  return `${iso.slice(0, 16).replace("T", " ")} UTC`;
}

export function linkMessage(
  occasion: Occasion,
  { text: address, domain }: Address,
  to: string,
  { link, expires }: IssuedLink,
): Message {
  const lines = [
    OPENINGS[occasion](address),
    "To choose the password, open this link:",
    "",
    link,
    "",
    `It works once, until ${showTime(expires)}.`,
    "If you did not expect this mail, ignore it. Nothing changes until the link is used.",
  ];
  const subject = `Choose a ${occasion === "invitation" ? "" : "new "}password for ${address}`;
  return { domain, to, subject, text: `${lines.join("\n")}\n` };
}

function welcomeLines({ webUrl, welcome: { file } }: LinkSettings): string[] {
  if (file) {
    const lines = readLines(file).map((line, index) => requireText(line, { file, line: index + 1 }));
    if (lines.join("").trim() === "") throw new InputError(`${file}, which welcome.file names, is empty`);
    return lines;
  }
  return [
    "Your mailbox {address} is ready.",
    "In a mail program, log in with the whole address and your password.",
    ...(webUrl ? ["", "You can change your password, forwarding and out-of-office reply at", "{url}"] : []),
  ];
}

/** Throws InputError if the file cannot be read. */
export function welcomeMessage(
  settings: LinkSettings,
  { text: address, domain }: Address,
  name: string,
): Message {
  const values = { address, domain, name: name || address, url: settings.webUrl ?? "" };
  const filled = (text: string): string =>
    text.replace(/\{(address|domain|name|url)\}/g, (_, key: keyof typeof values) => values[key]);
  return {
    domain,
    to: address,
    subject: filled(settings.welcome.subject),
    text: filled(`${welcomeLines(settings).join("\n")}\n`),
  };
}
