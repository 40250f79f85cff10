/** The two sides of a move: a real Postfix on the old maps, and mailtree with a real Postfix and Dovecot. */
import { chownSync, mkdirSync, readdirSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { startHost } from "../../mail/routing/harness/host.js";
import { VMAIL } from "../../peers/dovecot.js";
import { postfixFolder, startPostfix } from "../../peers/postfix.js";

/** The peers that the two sides run. */
export const MOVE_PEERS = ["postfix", "dovecot", "dovecot-lmtp"];

/** These transports log the next hop and drop the message, so nothing leaves the machine. */
const DEAD_ENDS = ["smtp", "relay", "local"].map((name) => `${name} unix - - n - - discard`);

/** `startHost`, with a transport for whatever the old site relays. */
export function startNewSite({ masterCf = () => [], ...options } = {}) {
  return startHost({ ...options, masterCf: (printed) => [...DEAD_ENDS, ...masterCf(printed)] });
}

/**
 * `files` are written, by name, to a folder that `mainCf` knows as $config_directory. Use texthash: for flat maps.
 * virtual(8) delivers by virtual_mailbox_maps, into a folder of its own. `accountAt` turns a value of those maps into
 * the account's address. Without it, or where `mainCf` has another transport, the account is the recipient less its tag.
 */
export async function startOldSite({ mainCf, files = {}, masterCf = [], accountAt }) {
  const folder = postfixFolder();
  const base = join(folder.path, "mail");
  mkdirSync(base);
  chownSync(base, VMAIL.uid, VMAIL.gid);
  for (const [name, text] of Object.entries(files)) {
    writeFileSync(join(folder.path, name), text);
    // Postfix would wait for a new file to settle.
    utimesSync(join(folder.path, name), 1e9, 1e9);
  }
  const postfix = await startPostfix({
    folder,
    masterCf: [...DEAD_ENDS, ...masterCf],
    settings: {
      mydestination: "localhost",
      local_recipient_maps: "",
      recipient_delimiter: "+",
      enable_long_queue_ids: "yes",
      smtpd_soft_error_limit: "10000",
      smtpd_hard_error_limit: "10000",
      smtpd_junk_command_limit: "10000",
      ...mainCf,
      virtual_mailbox_base: base,
      virtual_uid_maps: `static:${VMAIL.uid}`,
      virtual_gid_maps: `static:${VMAIL.gid}`,
    },
  });

  const untagged = (address) => address.toLowerCase().replace(/\+[^@]*/, "");
  const mailboxesWith = (id) =>
    readdirSync(base, { recursive: true, withFileTypes: true })
      .filter((file) => file.isFile())
      .map((file) => join(file.parentPath, file.name))
      .filter((path) => readFileSync(path, "utf8").includes(`<${id}>`))
      .map((path) => relative(base, path).replace(/new\/[^/]*$/, ""));
  return {
    port: postfix.port,
    postfix,
    stop: postfix.stop,
    mailboxesOf: ({ id, stored }) => (accountAt ? mailboxesWith(id).map(accountAt) : stored.map(untagged)),
  };
}
