/** The settings that the listeners and connections go by. */
import type { SecureContext } from "node:tls";
import type { Limits } from "../server/limits.js";
import { loadCertificate } from "../server/tls.js";
import { InputError } from "../text/input-error.js";
import type { Settings } from "./setting-table.js";

export function limitsOf(settings: Settings): Limits {
  return {
    anonymousRequestSize: settings["limits.anonymous_request_size"],
    requestSize: settings["limits.request_size"],
    filterDepth: settings["limits.filter_depth"],
    connections: settings["limits.connections"],
    requestTimeout: settings["limits.request_timeout"] * 1000,
    idleTimeout: settings["limits.idle_timeout"] * 1000,
    buffered: settings["limits.buffered"],
    unsentOutput: settings["limits.unsent_output"],
  };
}

export function certificateOf(settings: Settings): SecureContext | undefined {
  const certificate = settings["tls.certificate"];
  if (certificate !== undefined) {
    const key = settings["tls.key"] ?? certificate;
    return loadCertificate({
      certificate,
      key,
      authorities: settings["tls.ca"],
      minVersion: settings["tls.min_version"],
    });
  }
  if (
    settings["tls.key"] === undefined &&
    !settings["web.tls"] &&
    settings["ldap.listen"].every(({ scheme }) => scheme !== "ldaps")
  )
    return undefined;
  throw new InputError("TLS needs a certificate: set tls.certificate, or TLSCertificateFile in slapd.conf");
}
