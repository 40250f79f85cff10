import { fileURLToPath } from "node:url";
import { run } from "../support/process.js";

/** Where scripts/install-peers unpacks Debian's packages. */
export const ROUNDCUBE = "/usr/local/share/mailtree-peers/roundcube/usr/share/roundcube";
const SCRIPT = fileURLToPath(new URL("roundcube.php", import.meta.url));

/**
 * Changes a password with a `driver` of Roundcube's password plugin, set up by `file`. Gives the name
 * of the plugin's outcome, such as "PASSWORD_SUCCESS".
 */
export async function changePassword({ file, driver, user, password, newPassword }) {
  const { code, stdout, stderr } = await run(
    "php",
    ["-d", "display_errors=stderr", SCRIPT, ROUNDCUBE, file],
    {
      input: JSON.stringify({ driver, user, password, newPassword }),
      env: { LDAPNOINIT: "1" },
    },
  );
  if (code !== 0) throw new Error(`php: ${stdout}${stderr}`);
  return stdout;
}
