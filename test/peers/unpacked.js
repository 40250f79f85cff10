/** Where scripts/install-peers unpacks the programs that sites move in from. */
const PEERS = "/usr/local/share/mailtree-peers";

export const POSTFIXADMIN = `${PEERS}/postfixadmin`;
/** vmm's schema is in pgsql/, and its Postfix maps are in postfix/. */
export const VMM_EXAMPLES = `${PEERS}/vmm/usr/share/doc/vmm/examples`;
