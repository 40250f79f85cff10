/** `mailtree serve`: load, listen, reload on SIGHUP, and drain on SIGTERM. */

import type { SecureContext } from "node:tls";
import type { Logger } from "pino";
import { adminSettingsOf } from "../../admin/context.js";
import { policiesOf } from "../../config/build-site.js";
import { gather } from "../../config/configuration.js";
import { readFreshSite, withSuffix } from "../../config/fresh-site.js";
import { mailSettingsOf } from "../../config/mail.js";
import { certificateOf, limitsOf } from "../../config/server.js";
import type { Settings } from "../../config/setting-table.js";
import { ROOT_PASSWORD_VARIABLE, resolveSettings } from "../../config/settings.js";
import { readSlapdConf } from "../../config/slapd/slapd-conf.js";
import { hostingName } from "../../directory/base-entries.js";
import { Directory } from "../../directory/directory.js";
import { Rehasher } from "../../directory/logins/rehash.js";
import { KEYS_VERSION } from "../../directory/persistence/lookup-keys.js";
import { loadReplica, type Replica, requireSameSuffix } from "../../directory/persistence/replica.js";
import { transact } from "../../directory/persistence/transaction.js";
import { localAdministrator, type Site } from "../../directory/site.js";
import { type Endpoint, formatEndpoint } from "../../ldap/url.js";
import { foreignTreeNotice } from "../../mail/foreign/notice.js";
import { MailTree } from "../../mail/mail-tree.js";
import { ActivityTracker } from "../../mail/usage/tracker.js";
import { Passwords } from "../../passwords/passwords.js";
import { PolicyService } from "../../server/policy/service.js";
import { LdapServer } from "../../server/server.js";
import type { Services } from "../../server/session.js";
import type { SiteMetadata } from "../../store/store.js";
import { fromText } from "../../text/bytes.js";
import { messageOf, placed, type Warn } from "../../text/input-error.js";
import type { WebSettings } from "../../web/people.js";
import type { WebServer } from "../../web/server.js";
import { settleRootPassword } from "../commands/root-password.js";
import { type LocalSite, withLocalSite } from "../local-site.js";
import { type Options, sourcesOf } from "../options.js";
import { greet } from "./greeting.js";
import { createLog } from "./log.js";
import { holdReloads, stopRequested } from "./signals.js";
import { pollUsage } from "./usage.js";

/**
 * The ports open after the load, and before anything is recorded, so a taken port changes nothing. The
 * write lock is taken only if there is something to record, so a restart need not wait for an import.
 */
async function loadAndListen(
  local: LocalSite,
  wanted: { slapd_conf: string; root_password?: string },
  yieldsRoot: boolean,
  server: LdapServer,
): Promise<Replica> {
  const { site, metadata, settings } = local;
  const store = local.store();
  if (metadata.slapd_conf === wanted.slapd_conf && metadata.root_password === wanted.root_password) {
    requireSameSuffix(site, store, metadata);
    const replica = await loadReplica(site, store);
    await server.listen(settings["ldap.listen"]);
    return replica;
  }
  const { replica } = await transact(site, store, localAdministrator(site), (transaction) => {
    // Another node may have made up a root password since this one looked.
    const { root_password: theirs } = transaction.metadata;
    if (theirs !== metadata.root_password && yieldsRoot) wanted.root_password = theirs;
    transaction.record(wanted);
    return server.listen(settings["ldap.listen"]);
  });
  return replica;
}

/** The certificate and the rules succeed or fail apart, so a typo in one does not hold back the other. */
function reload(options: Options, { settings, slapdConf }: LocalSite, services: Services, warn: Warn): void {
  const { directory, log } = services;
  const attempt = (what: string, work: () => void): void => {
    try {
      work();
      log.info(`reloaded the ${what}`);
    } catch (error) {
      log.error(`keeping the old ${what}: ${messageOf(error)}`);
    }
  };
  if (services.certificate) {
    attempt("certificate", () => {
      services.certificate = certificateOf(settings);
    });
  }
  attempt("access rules", () => {
    const { site } = directory;
    const isOpen = (): boolean =>
      resolveSettings(gather(sourcesOf(options), warn), "fresh")["access.anonymous_read"];
    const conf = slapdConf
      ? readSlapdConf(slapdConf, warn)
      : withSuffix(readFreshSite(isOpen(), warn), site.suffix);
    directory.site = { ...site, ...policiesOf(conf, site.schema, warn) };
  });
}

/** Mail must not stop for a port that nobody asked for, as when two nodes share a machine. */
async function listenForWeb(
  { settings, given }: LocalSite,
  certificate: SecureContext | undefined,
  warn: Warn,
): Promise<WebServer | undefined> {
  const address = settings["web.listen"];
  if (!address) return undefined;
  const { WebServer } = await import("../../web/server.js");
  const web = new WebServer(settings["web.tls"] ? certificate : undefined, settings["web.metrics_from"]);
  try {
    await web.listen(address.host, address.port);
    return web;
  } catch (error) {
    if (given.some(({ name }) => name === "web.listen")) throw error;
    warn(`there is no web admin: ${messageOf(error)}`);
    return undefined;
  }
}

function webAdminOf(settings: Settings, server: LdapServer): WebSettings | undefined {
  if (!settings["web.admin"]) return undefined;
  return {
    ...adminSettingsOf(settings),
    ldap: server.endpoints[0] as Endpoint,
    tenantRules: settings["access.tenant_rules"],
    trustedProxies: settings["web.trusted_proxies"],
  };
}

/** Where a bind without TLS is refused, no client that works sends its password in clear. */
function warnOfClearPasswords({ admission }: Site, server: LdapServer, warn: Warn): void {
  const needsTls = admission.database.minimums.some((minimum) => minimum.for !== "updates");
  if (needsTls || admission.disallowed.includes("bind_simple")) return;
  for (const url of server.exposedEndpoints.map(formatEndpoint)) {
    warn(
      `passwords can reach ${url} in clear; listen on ldaps:// instead, or require StartTLS with "security simple_bind=128" in a slapd.conf`,
    );
  }
}

/** Until then, commands on a store from an earlier version load all of it. Mail does not wait for this. */
function completeLookupKeys(directory: Directory, metadata: SiteMetadata, warn: Warn): void {
  if (metadata.suffix === undefined || metadata.lookup_keys === KEYS_VERSION) return;
  directory
    .writeMetadata((current, journal) => journal.completeKeys(directory.tree, current))
    .catch((error: unknown) => warn(`cannot complete the store's lookup keys: ${messageOf(error)}`));
}

async function run(
  options: Options,
  local: LocalSite,
  log: Logger,
  warn: Warn,
  onReload: (reload: () => void) => void,
): Promise<void> {
  const { settings, metadata, slapdConf } = local;
  const certificate = certificateOf(settings);
  const passwords = new Passwords(settings["limits.queued_hashes"]);
  const server = new LdapServer();
  const mail = mailSettingsOf(settings);
  const policy = mail.policy && new PolicyService(mail, mail.policy, log);
  let directory: Directory | undefined;
  let activity: ActivityTracker | undefined;
  let poller: Awaited<ReturnType<typeof pollUsage>>;
  let web: WebServer | undefined;
  try {
    web = await listenForWeb(local, certificate, warn);
    await policy?.listen();
    const root = slapdConf
      ? undefined
      : await settleRootPassword(local.site, metadata.root_password, passwords);
    const rootHash = root?.hash ?? metadata.root_password;
    const wanted = { slapd_conf: slapdConf, ...(rootHash && { root_password: rootHash }) };
    const replica = await loadAndListen(local, wanted, !process.env[ROOT_PASSWORD_VARIABLE], server);
    const site = root ? { ...local.site, rootPassword: fromText(wanted.root_password ?? "") } : local.site;
    directory = new Directory(site, local.store(), replica, log, settings["store.max_staleness"] * 1000);
    activity = new ActivityTracker(directory, log);
    const services: Services = {
      directory,
      activity,
      passwords,
      rehasher: new Rehasher(directory, passwords, log),
      limits: limitsOf(settings),
      log,
      certificate,
    };
    const stop = stopRequested();
    onReload(() => reload(options, local, services, warn));
    server.serve(services);
    policy?.serve(directory);
    completeLookupKeys(directory, metadata, warn);
    await web?.serve(services, server, webAdminOf(settings, server));
    poller = await pollUsage(settings, services);
    warnOfClearPasswords(site, server, warn);
    log.info(
      {
        listening: server.endpoints.map(formatEndpoint),
        web: web?.url,
        policy: policy?.address,
        entries: replica.tree.size,
      },
      "ready",
    );
    greet(options, local, {
      endpoints: server.endpoints,
      web: web?.url,
      policy: policy?.address,
      entries: replica.tree.size,
      foreignTree: foreignTreeNotice(new MailTree(replica.tree, hostingName(site))),
      generatedPassword: root?.hash === wanted.root_password ? root?.generated : undefined,
    });
    await stop;
    log.info("stopping");
  } finally {
    policy?.close();
    await Promise.all([server.close(), web?.close()]);
    await poller?.close();
    await activity?.close();
    await directory?.close();
    await passwords.close();
  }
}

export function serve(options: Options): Promise<void> {
  const log = createLog();
  const warn: Warn = (message, place) => log.warn(placed(message, place));
  const onReload = holdReloads();
  return withLocalSite(options, { warn, remembering: false, use: "server" }, (local) => {
    const { settings, metadata, slapdConf } = local;
    log.level = settings["log.level"];
    if (slapdConf && process.env[ROOT_PASSWORD_VARIABLE]) {
      warn(`${ROOT_PASSWORD_VARIABLE} has no effect with a slapd.conf, whose "rootpw" counts`);
    }
    if (!slapdConf && metadata.slapd_conf) {
      warn(
        `this site was last used with ${metadata.slapd_conf}; without --slapd-conf the built-in access rules apply`,
      );
    }
    return run(options, local, log, warn, onReload);
  });
}
