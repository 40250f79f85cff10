/** What `serve` prints once it listens: where, and what to try next. */

import { type Endpoint, formatEndpoint, reachable } from "../../ldap/url.js";
import { toDisplay } from "../../text/bytes.js";
import { counted } from "../../text/layout.js";
import type { LocalSite } from "../local-site.js";
import type { Options } from "../options.js";
import { printResult, shellWord } from "../output.js";

export interface Started {
  readonly endpoints: readonly Endpoint[];
  readonly web: string | undefined;
  readonly policy: string | undefined;
  readonly entries: number;
  readonly generatedPassword: string | undefined;
  /** Why the tree cannot be administered, if it cannot. */
  readonly foreignTree?: string | undefined;
}

export function greet(options: Options, { site, location, settings }: LocalSite, started: Started): void {
  const { endpoints, web, policy, entries, foreignTree, generatedPassword: rootPassword } = started;
  const listening = endpoints.map(formatEndpoint);
  const suffix = toDisplay(site.suffix.dn);
  const rootDn = site.rootName && toDisplay(site.rootName.dn);
  const [url = ""] = endpoints.map(reachable).map(formatEndpoint);
  const command = (...words: string[]): string => `  ${words.map(shellWord).join(" ")}`;
  // npm puts the program on its own PATH only, and not on the reader's.
  const program = /^(?:start|npx)$/.test(process.env.npm_lifecycle_event ?? "")
    ? ["npx", "mailtree"]
    : ["mailtree"];
  const where = [
    ...(options.database ? ["--database", location] : options.data ? ["--data", options.data] : []),
    ...(options.config ? ["--config", options.config] : []),
  ];
  const lines = [
    `mailtree is listening on ${listening.join(" and ")}`,
    `  Suffix         ${suffix} (${counted(entries, "entry", "entries")})`,
    `  Data           ${location}`,
    ...(web
      ? [
          settings["web.admin"]
            ? `  Web admin      ${web}${rootDn ? ' (log in as "root")' : ""}`
            : `  Probes         ${web}/readyz`,
        ]
      : []),
    ...(policy ? [`  Policy service ${policy}`] : []),
    ...(rootDn ? [`  Root DN        ${rootDn}`] : []),
    ...(rootPassword
      ? [
          `  Root password  ${rootPassword}`,
          `                 Shown this once. "${program.join(" ")} root-password" sets another.`,
        ]
      : []),
    "",
    ...(entries > 0
      ? ["Try a lookup:", command("ldapsearch", "-x", "-H", url, "-b", suffix, "-s", "one")]
      : [
          "The directory is empty. Load what slapcat wrote:",
          command(...program, ...where, "import", "dump.ldif"),
        ]),
    ...(foreignTree
      ? [`Note: ${foreignTree}`]
      : [
          "Add a domain and a user:",
          command(...program, ...where, "domain", "add", "example.org"),
          command(...program, ...where, "user", "add", "ann@example.org"),
        ]),
  ];
  printResult(
    options.json,
    { listening, web, policy, suffix, entries, data: location, rootDn, rootPassword, foreignTree },
    lines,
  );
}
