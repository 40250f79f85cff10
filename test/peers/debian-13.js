/** The root file system that scripts/install-peers makes. It has Dovecot 2.4 and Postfix 3.10. */
export const DEBIAN_13 = "/usr/local/share/mailtree-peers/debian-13";

/** The words before a command that runs with each folder of `mounts` replaced by its value, for itself alone. */
export function withMounts(mounts) {
  const pairs = Object.entries(mounts).flatMap(([target, source]) => [source, target]);
  if (pairs.length === 0) return [];
  const script =
    'while [ "$1" != -- ]; do mount -n --rbind "$1" "$2" || exit; shift 2; done; shift; exec "$@"';
  return ["unshare", "--mount", "sh", "-c", script, "sh", ...pairs, "--"];
}

/**
 * Debian 13's programs, with this machine's users and temporary folders, so that they can share
 * sockets and mail with its own. /usr is last, since it hides the root itself, and `mount`.
 */
export const DEBIAN_13_MOUNTS = Object.fromEntries(
  ["/etc/dovecot", "/etc/postfix", "/usr"].map((folder) => [folder, DEBIAN_13 + folder]),
);
