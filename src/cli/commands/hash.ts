/** `mailtree hash`: a value for `userPassword` or `rootpw`. */
import { checkSetting } from "../../config/settings.js";
import { hashForSite } from "../../directory/logins/new-passwords.js";
import { READABLE_SCHEMES, WRITABLE_SCHEMES, type WritableScheme } from "../../passwords/schemes/all.js";
import { toDisplay } from "../../text/bytes.js";
import { withLocalSite } from "../local-site.js";
import { asUsage } from "../options.js";
import { printResult, terminalWarnings } from "../output.js";
import { obtainPassword, type PasswordOptions, withPasswords } from "../password-input.js";
import { table } from "../table.js";

export interface HashOptions extends PasswordOptions {
  readonly scheme?: string;
  readonly list?: boolean;
}

export async function hash(options: HashOptions): Promise<void> {
  if (options.list) {
    const schemes = [...new Set([...READABLE_SCHEMES, ...WRITABLE_SCHEMES])].map((scheme) => ({
      scheme,
      writes: WRITABLE_SCHEMES.some((one) => one === scheme),
    }));
    printResult(
      options.json,
      schemes,
      table(
        ["SCHEME", "MAILTREE CAN"],
        schemes.map(({ scheme, writes }) => [scheme, writes ? "verify and write" : "verify"]),
      ),
    );
    return;
  }
  const { scheme: text } = options;
  const asked =
    text === undefined
      ? undefined
      : asUsage(
          () => checkSetting({ name: "passwords.scheme", text, label: "--scheme" }) as WritableScheme[],
        );
  await withLocalSite(
    options,
    { warn: terminalWarnings(), remembering: true, storeIsOptional: true },
    async ({ site }) => {
      const { password, generated } = await obtainPassword(site, {
        ...options,
        passwordStdin: options.passwordStdin || !process.stdin.isTTY,
      });
      const passwordSchemes = (asked ?? site.passwordSchemes).slice(0, 1);
      const value = (
        await withPasswords((passwords) => hashForSite({ ...site, passwordSchemes }, passwords, password))
      )
        .map(toDisplay)
        .join();
      printResult(options.json, { scheme: passwordSchemes[0], hash: value, password: generated }, [
        value,
        ...(generated ? [`Password: ${generated}`] : []),
      ]);
    },
  );
}
