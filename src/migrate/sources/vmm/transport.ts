/** Which of vmm's transports the generated LMTP delivery replaces. */

/** A pipe to dovecot-lda, Dovecot's LMTP socket, and virtual(8), which needs vmm's maps of uids and gids. */
const OWN_DELIVERY = /^(?:(?:dovecot(?:-lda)?|virtual):?|lmtp:unix:\S*dovecot\S*)$/;

/** "" if it delivers to the account's mailbox on this machine. */
export function transportFor(old: string): string {
  return OWN_DELIVERY.test(old.trim()) ? "" : old;
}
