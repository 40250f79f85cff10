/** The generator of each client's files. */
import type { Client, ClientFiles, Target } from "./client.js";
import { courierFiles } from "./courier.js";
import { dovecotFiles } from "./dovecot.js";
import { postfixFiles } from "./postfix.js";
import { withRevision } from "./revisions.js";
import { roundcubeFiles } from "./roundcube.js";
import { saslauthdFiles } from "./saslauthd.js";

export const GENERATORS: Readonly<Record<Client, (target: Target) => ClientFiles>> = {
  postfix: postfixFiles,
  dovecot: dovecotFiles,
  saslauthd: saslauthdFiles,
  courier: courierFiles,
  roundcube: roundcubeFiles,
};

/** The client's files, each marked with its revision. */
export function generate(client: Client, target: Target): ClientFiles {
  const generated = GENERATORS[client](target);
  const files = Object.entries(generated.files).map(([name, text]) => [name, withRevision(text, client)]);
  return { ...generated, files: Object.fromEntries(files) };
}
