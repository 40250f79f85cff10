/** Starts asking Dovecot for the usage, where the settings name it. Mail does not stop for a fault in them. */
import type { Settings } from "../../config/setting-table.js";
import type { UsagePoller } from "../../mail/usage/poller.js";
import type { Services } from "../../server/session.js";

const THIS_MACHINE = /^(?:localhost|127(?:\.\d+){3}|\[::1\])$/;

export async function pollUsage(
  settings: Settings,
  { directory, activity, log }: Services,
): Promise<UsagePoller | undefined> {
  const { "usage.dovecot_url": url, "usage.dovecot_key": key } = settings;
  if (!url) return undefined;
  if (!key) {
    log.warn("Dovecot is not asked for the usage, since usage.dovecot_key is empty");
    return undefined;
  }
  if (url.protocol === "http:" && !THIS_MACHINE.test(url.hostname))
    log.warn(`Dovecot's key travels to ${url.origin} in clear; use https:// in usage.dovecot_url`);
  const { UsagePoller } = await import("../../mail/usage/poller.js");
  return new UsagePoller(directory, activity, { url, key }, settings["usage.interval"] * 1000, log);
}
