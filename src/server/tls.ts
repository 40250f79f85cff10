/** The server's certificate, and the handshake that ldaps:// and StartTLS share. */
import { constants, createPrivateKey, X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import type { Socket } from "node:net";
import { createSecureContext, type SecureContext, type SecureVersion, TLSSocket } from "node:tls";
import { InputError, messageOf, systemCause } from "../text/input-error.js";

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

/** OpenSSL's own messages, such as "no start line" and "unsupported", would help nobody. */
function parsePem<T>(content: Buffer, parse: (pem: Buffer) => T): T | undefined {
  try {
    return content.includes("-----BEGIN") ? parse(content) : undefined;
  } catch {
    return undefined;
  }
}

export function loadCertificate({ certificate, key, authorities, minVersion }: TlsFiles): SecureContext {
  const files = {
    cert: read(certificate, "certificate"),
    key: read(key, "key"),
    ca: authorities === undefined ? undefined : read(authorities, "CA file"),
  };
  const leaf = parsePem(files.cert, (pem) => new X509Certificate(pem));
  if (!leaf) throw new InputError(`${certificate} holds no TLS certificate in PEM form`);
  const privateKey = parsePem(files.key, createPrivateKey);
  if (!privateKey) {
    throw new InputError(
      `${key} holds no unencrypted private key in PEM form; set tls.key to a file that does`,
    );
  }
  // OpenSSL accepts a key of another type than the certificate's, and every handshake would then fail.
  if (!leaf.checkPrivateKey(privateKey)) {
    throw new InputError(`the TLS key ${key} does not belong to the certificate ${certificate}`);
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
