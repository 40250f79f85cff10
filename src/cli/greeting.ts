/** What `serve` prints once it listens: where, and what to try next. */
import { ROOT_PASSWORD_VARIABLE } from "../config/settings.js";
import { toDisplay } from "../ldap/bytes.js";
import { type Endpoint, formatEndpoint } from "../ldap/url.js";
import type { LocalSite } from "./local-site.js";
import type { Options } from "./options.js";
import { counted, printResult, shellWord } from "./output.js";

export interface Started {
  readonly endpoints: readonly Endpoint[];
  readonly entries: number;
  readonly generatedPassword: string | undefined;
}

function reachable(endpoint: Endpoint): Endpoint {
  const everywhere = endpoint.scheme !== "ldapi" && ["", "0.0.0.0", "::"].includes(endpoint.host);
  return everywhere ? { ...endpoint, host: "localhost" } : endpoint;
}

export function greet(options: Options, { site, folder }: LocalSite, started: Started): void {
  const { endpoints, entries, generatedPassword: rootPassword } = started;
  const listening = endpoints.map(formatEndpoint);
  const suffix = toDisplay(site.suffix.dn);
  const rootDn = site.rootName && toDisplay(site.rootName.dn);
  const [url = ""] = endpoints.map(reachable).map(formatEndpoint);
  const command = (...words: string[]): string => `  ${words.map(shellWord).join(" ")}`;
  const lines = [
    `mailtree is listening on ${listening.join(" and ")}`,
    `  Suffix         ${suffix} (${counted(entries, "entry", "entries")})`,
    `  Data           ${folder}`,
    ...(rootDn ? [`  Root DN        ${rootDn}`] : []),
    ...(rootPassword
      ? [
          `  Root password  ${rootPassword}`,
          `                 Shown this once. Start with ${ROOT_PASSWORD_VARIABLE} to set another.`,
        ]
      : []),
    "",
    ...(entries > 0
      ? ["Try a lookup:", command("ldapsearch", "-x", "-H", url, "-b", suffix, "-s", "one")]
      : [
          "The directory is empty. Load what slapcat wrote:",
          command("mailtree", "import", "--data", folder, "dump.ldif"),
        ]),
    ...(rootDn
      ? ["Add entries:", command("ldapadd", "-x", "-H", url, "-D", rootDn, "-W", "-f", "entries.ldif")]
      : []),
  ];
  printResult(options.json, { listening, suffix, entries, data: folder, rootDn, rootPassword }, lines);
}
