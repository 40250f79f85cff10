/** The settings by which a server asks Dovecot how full the mailboxes are. */
import { InputError } from "../text/input-error.js";
import { type Setting, seconds, text, where } from "./setting-types.js";

/** No message shows the text, which may hold a password. */
function apiUrl(given: string): URL | undefined {
  if (given === "") return undefined;
  const url = URL.canParse(given) ? new URL(given) : undefined;
  if (url?.protocol !== "http:" && url?.protocol !== "https:")
    throw new InputError("expected a URL such as http://127.0.0.1:8080");
  if (url.username || url.password || url.search)
    throw new InputError('the URL may have no login and no "?"; put the key in usage.dovecot_key');
  if (url.pathname === "/") url.pathname = "/doveadm/v1";
  return url;
}

export const USAGE_SETTINGS = {
  "usage.dovecot_url": {
    type: apiUrl,
    default: "",
    about:
      "Dovecot's HTTP API, which is asked for each account's [usage](usage.md). If empty, it is not asked",
  },
  "usage.dovecot_key": { type: text, default: "", secret: true, about: "Dovecot's `doveadm_api_key`" },
  "usage.interval": {
    type: where(seconds, (time) => time <= 365 * 86_400, "it must be at most 365d"),
    default: "1h",
    about: "The time between two rounds of asking",
  },
} as const satisfies Record<string, Setting<unknown>>;
