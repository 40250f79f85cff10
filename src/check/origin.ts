/** What Postfix's myorigin and mydestination do to destinations that have no domain, such as the fallback. */
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import type { MailTree } from "../mail/mail-tree.js";
import { hostedDomainOf } from "../mail/routing/delivery.js";
import { isFallback, type RoutingSettings, recipientOf } from "../mail/routing/destinations.js";
import type { Entry } from "../tree/entry.js";
import type { Finding } from "./finding.js";

interface MainCf {
  readonly myorigin: string;
  readonly mydestination: string;
  /** With append_dot_mydomain, Postfix adds mydomain to "localhost". */
  readonly localhost: string;
}

/** Undefined unless this machine has a Postfix that takes its domains from LDAP. */
function readMainCf(): MainCf | undefined {
  try {
    const names = ["virtual_mailbox_domains", "myorigin", "mydestination", "append_dot_mydomain", "mydomain"];
    const [domains = "", origin = "", mydestination = "", appends = "", mydomain = ""] = execFileSync(
      "postconf",
      ["-xh", ...names],
      {
        encoding: "utf8",
        env: { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` },
        stdio: ["ignore", "pipe", "ignore"],
        timeout: 10_000,
      },
    ).split("\n");
    // Debian lets it name a file, /etc/mailname.
    const myorigin = origin.startsWith("/") ? readFileSync(origin, "utf8") : origin;
    const localhost = appends.toLowerCase() === "yes" ? `localhost.${mydomain.toLowerCase()}` : "localhost";
    return domains.includes("ldap:")
      ? { myorigin: myorigin.trim().toLowerCase(), mydestination, localhost }
      : undefined;
  } catch {
    return undefined;
  }
}

/** A file or a table in the list may hold anything. */
function takesLocalhost({ mydestination, localhost }: MainCf): boolean {
  return (
    /[:/]/.test(mydestination) ||
    mydestination
      .toLowerCase()
      .split(/[\s,]+/)
      .includes(localhost)
  );
}

export function checkOrigin(mail: MailTree, entries: readonly Entry[], settings: RoutingSettings): Finding[] {
  const mainCf = readMainCf();
  const isHosted = (name: string | undefined): boolean =>
    name !== undefined && hostedDomainOf(mail, recipientOf(`@${name}`)) !== undefined;
  const messages: string[] = [];
  if (mainCf && mainCf.myorigin !== settings.myorigin && [mainCf.myorigin, settings.myorigin].some(isHosted))
    messages.push(
      `Postfix's myorigin is ${mainCf.myorigin}; set postfix.myorigin to that, or "trace" is wrong about destinations with no domain`,
    );
  const fallsBack = (entry: Entry): boolean =>
    mail.destinationsOf(entry).some(isFallback) && mail.stateOf(entry) === "active";
  if (recipientOf(settings.postmaster).domain === "localhost" && entries.some(fallsBack)) {
    const origin = [mainCf?.myorigin, settings.myorigin].find(isHosted);
    const what = `mail for postmaster@ and abuse@ goes to ${settings.postmaster}`;
    const advice = "set aliases.postmaster to an address that someone reads";
    if (mainCf && !takesLocalhost(mainCf))
      messages.push(
        `${what} and bounces, because Postfix's mydestination lacks ${mainCf.localhost}; ${advice}`,
      );
    else if (origin)
      messages.push(
        `${what}, which may lead nowhere, because myorigin is the hosted domain ${origin}; ${advice}`,
      );
  }
  return messages.map((message) => ({ kind: "address", message }));
}
