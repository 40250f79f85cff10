import { readFileSync } from "node:fs";
import { run } from "./process.js";

/** Has openssl write a self-signed certificate for 127.0.0.1 to `<stem>.crt`, and its key to `<stem>.key`. */
export async function makeCertificate(stem, commonName = "mailtree") {
  const [certificate, key] = [`${stem}.crt`, `${stem}.key`];
  const { code, stderr } = await run("openssl", [
    ..."req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2".split(" "),
    ...["-subj", `/CN=${commonName}`, "-addext", "subjectAltName=IP:127.0.0.1"],
    ...["-out", certificate, "-keyout", key],
  ]);
  if (code !== 0) throw new Error(`openssl exited with ${code}: ${stderr}`);
  const settings = { "tls.certificate": certificate, "tls.key": key };
  return { certificate, key, settings, ca: readFileSync(certificate) };
}
