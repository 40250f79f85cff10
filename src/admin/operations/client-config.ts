/** The configuration of mail programs, to be read and copied. */

import { hostingName } from "../../directory/base-entries.js";
import { formatEndpoint, reachable } from "../../ldap/url.js";
import type { Client, ClientFiles } from "../../mail/clients/client.js";
import { CLIENTS, plainDn } from "../../mail/clients/client.js";
import { generate } from "../../mail/clients/generators.js";
import { serviceName } from "../../mail/clients/service-accounts.js";
import { NotFoundError } from "../../mail/mail-error.js";
import { ownerOf } from "../../mail/storage/maildir.js";
import { required } from "../fields.js";
import type { Operation } from "../operation.js";
import { operation } from "../operation.js";
import { shape } from "../shapes.js";

interface ClientConfig extends ClientFiles {
  readonly folder: string;
  readonly needsPassword: boolean;
}

function readClient(given: string): Client {
  const client = CLIENTS.find((one) => one === given);
  if (!client) throw new NotFoundError(`expected one of ${CLIENTS.join(", ")}`);
  return client;
}

export const clientConfig: Operation<ClientConfig> = operation({
  summary: "Show the files for a mail program. On a closed site, they lack the service account's password",
  role: "root",
  fields: { client: required({ type: "string", about: CLIENTS.join(", "), read: readClient }) },
  async run({ site, settings }, { client }) {
    const { ldap, isOpen, mail, storage } = settings;
    const [folder, owner] = [`/etc/${client}/mailtree`, ownerOf(storage)];
    const generated = generate(client, {
      url: formatEndpoint(reachable(ldap)),
      base: plainDn(hostingName(site)),
      account: isOpen ? undefined : { dn: plainDn(serviceName(site, client)), password: "PASSWORD" },
      folder,
      postfixQueue: "/var/spool/postfix",
      mail,
      storage,
      owner: owner?.uid === 0 ? undefined : owner,
      hashesClearText: site.passwordPolicy.hashClearText,
    });
    return { ...generated, folder, needsPassword: !isOpen };
  },
  route: "GET /client-config/:client",
  returns: shape<ClientConfig>("ClientConfig", {
    folder: "string",
    needsPassword: "boolean",
    files: "strings by name",
    instructions: "strings",
    settings: "strings by name",
    services: "strings",
  }),
  command: { none: '"client-config" writes the same files on this machine, and makes the service account' },
});
