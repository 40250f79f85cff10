/** The server's certificate, and the handshake that ldaps:// and StartTLS share. */
import { constants } from "node:crypto";
import { readFileSync } from "node:fs";
import type { Socket } from "node:net";
import { createSecureContext, type SecureContext, type SecureVersion, TLSSocket } from "node:tls";
import { InputError, messageOf, systemCause } from "../ldap/input-error.js";

export interface TlsFiles {
  readonly certificate: string;
  /** May be the same file as the certificate. */
  readonly key: string;
  /** Certificates from which to complete the chain. */
  readonly authorities: string | undefined;
  readonly minVersion: SecureVersion;
}

function read(path: string, what: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new InputError(`cannot read the TLS ${what} ${path}: ${systemCause(error)}`);
  }
}

export function loadCertificate({ certificate, key, authorities, minVersion }: TlsFiles): SecureContext {
  const files = {
    cert: read(certificate, "certificate"),
    key: read(key, "key"),
    ca: authorities === undefined ? undefined : read(authorities, "CA file"),
  };
  // Node takes an empty file for "none", and every handshake would then fail.
  if (files.cert.length === 0 || files.key.length === 0) {
    throw new InputError(`the TLS file ${files.cert.length === 0 ? certificate : key} is empty`);
  }
  try {
    const secureOptions = constants.SSL_OP_NO_RENEGOTIATION;
    return createSecureContext({ ...files, minVersion, secureOptions, honorCipherOrder: true });
  } catch (error) {
    const cause = messageOf(error).replace(/^error:.*:/, "");
    throw new InputError(`cannot use the TLS certificate ${certificate} with the key ${key}: ${cause}`);
  }
}

/** `onSecure` gets the key length of the cipher, which is slapd's measure of strength. */
export function acceptTls(
  socket: Socket,
  secureContext: SecureContext,
  onSecure: (ssf: number) => void,
): Socket {
  const secured = new TLSSocket(socket, { isServer: true, secureContext });
  return secured.once("secure", () =>
    onSecure(/AES_?256|CHACHA20/.test(secured.getCipher().name) ? 256 : 128),
  );
}
