/** The settings for password links, and for the mail that mailtree sends itself. */
import { parseRecipient } from "../mail/address.js";
import { InputError, quote } from "../text/input-error.js";
import {
  boolean,
  oneOf,
  type Parse,
  path,
  type Setting,
  seconds,
  text,
  webAddress,
  where,
} from "./setting-types.js";

const YEAR = 365 * 86_400;

/** The pages lie at the root of their host. */
const origin: Parse<string | undefined> = (given) => {
  if (given === "") return undefined;
  const url = URL.canParse(given) ? new URL(given) : undefined;
  if (url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/`) return url.origin;
  throw new InputError(`expected a URL with no path, such as https://mail.example.org, not ${quote(given)}`);
};

const server: typeof webAddress = (given) => {
  // A URL is not quoted, since it may hold the password.
  if (/[@/]/.test(given))
    throw new InputError("expected HOST:PORT; a login goes in smtp.user and smtp.password");
  return given === "" ? undefined : webAddress(given);
};

export interface Sender {
  readonly name: string;
  readonly address: string;
}

const sender: Parse<Sender | undefined> = (given) => {
  if (given === "") return undefined;
  const [, name = "", address = given] = /^([^<>\p{Cc}]*)<([^<>]*)>$/u.exec(given.trim()) ?? [];
  return {
    name: name.trim().replace(/^"(.*)"$/, "$1"),
    address: parseRecipient(address),
  };
};

const lifetime: Parse<number> = where(seconds, (time) => time <= YEAR, "it must be at most 365d");

export const LINK_SETTINGS = {
  "web.url": {
    type: origin,
    default: "",
    about:
      "Where people reach the web admin, such as `https://mail.example.org`. [Password links](password-links.md) begin with it",
  },
  "links.lifetime": {
    type: lifetime,
    default: "3d",
    about: "How long an invitation, or a link that an administrator makes, works",
  },
  "links.forgotten_page": {
    type: boolean,
    default: "yes",
    about:
      "Whether the login page offers a link for a [forgotten password](password-links.md#forgotten-passwords). It needs `web.url` and `smtp.server`",
  },
  "links.forgotten_lifetime": { type: lifetime, default: "1h", about: "How long such a link works" },
  "smtp.server": {
    type: server,
    default: "",
    about:
      "The [SMTP server](password-links.md#sending-mail) for links and welcome mail: `HOST:PORT`. If empty, no mail is sent",
  },
  "smtp.tls": {
    type: oneOf(["auto", "starttls", "implicit", "none"]),
    default: "auto",
    about:
      "`starttls`, `implicit` or `none`. `auto` is `implicit` on port 465, `none` on loopback, and otherwise `starttls`",
  },
  "smtp.ca": {
    type: path,
    default: "",
    about: "The certificates to trust for that server, in PEM. If empty, those that Node trusts",
  },
  "smtp.user": { type: text, default: "", about: "The login for that server. If empty, there is none" },
  "smtp.password": { type: text, default: "", secret: true, about: "Its password" },
  "smtp.from": {
    type: sender,
    default: "",
    about:
      "The sender, as `ADDRESS` or `NAME <ADDRESS>`. If empty, `smtp.user` if that is an address, or else `postmaster@` of the account's domain",
  },
  "welcome.send": {
    type: boolean,
    default: "no",
    about: "Whether a new account gets a [welcome mail](password-links.md#welcome-mail). Imports send none",
  },
  "welcome.subject": { type: String, default: "Welcome to your new mailbox", about: "Its subject" },
  "welcome.file": {
    type: path,
    default: "",
    about: "A file with its text, in UTF-8. If empty, a short built-in text",
  },
} as const satisfies Record<string, Setting<unknown>>;
