/** The LDAP side of one connection: who the client is, and the answer to each of its requests. */

import type { SecureContext } from "node:tls";
import type { Logger } from "pino";
import type { Channel } from "../access/rule.js";
import { requireOpenReading } from "../directory/closed-reading.js";
import type { Directory } from "../directory/directory.js";
import { anonymous, bind } from "../directory/logins/bind.js";
import { prepareClientUpdate } from "../directory/logins/new-passwords.js";
import { type Checkers, countComparison } from "../directory/logins/password-check.js";
import type { Rehasher } from "../directory/logins/rehash.js";
import { compare } from "../directory/operations/compare.js";
import { PasswordChangedMeanwhile, preparePasswordModify } from "../directory/operations/password-modify.js";
import { Paging } from "../directory/operations/search/paging.js";
import { type SearchResults, search } from "../directory/operations/search/search.js";
import { admit } from "../directory/restrictions.js";
import { reviewed } from "../directory/review.js";
import type { Actor } from "../directory/site.js";
import { type Controls, readControls } from "../ldap/controls.js";
import { encodeGeneratedPassword, type Response } from "../ldap/encode.js";
import {
  type AnsweredRequest,
  type BindRequest,
  type CompareRequest,
  type ExtendedRequest,
  type Message,
  Oid,
  type RefusedRequest,
  type UpdateRequest,
} from "../ldap/messages.js";
import { LdapError, SUCCESS } from "../ldap/result.js";
import type { ActivityTracker } from "../mail/usage/tracker.js";
import type { Passwords } from "../passwords/passwords.js";
import { type Bytes, NO_BYTES, toDisplay } from "../text/bytes.js";
import { messageOf } from "../text/input-error.js";
import type { Limits } from "./limits.js";

/** What all connections share. */
export interface Services {
  readonly directory: Directory;
  readonly passwords: Passwords;
  readonly rehasher: Rehasher;
  readonly activity: ActivityTracker;
  readonly limits: Limits;
  readonly log: Logger;
  /** Replaced when the certificate is reloaded. */
  certificate: SecureContext | undefined;
}

export function checkersOf({ directory, passwords }: Services): Checkers {
  return { passwords, locks: directory.locks };
}

export type Question = Message<AnsweredRequest | RefusedRequest>;

export type Answer = Response | Promise<Response> | SearchResults;

/** The handshake begins once this very object has been sent. */
export const TLS_ACCEPTED: Response = { ...SUCCESS };

const MAX_LOGGED_DN = 512;

function now(): number {
  return performance.now();
}

export class Session {
  actor: Actor;
  private readonly services: Services;
  private readonly paging = new Paging();

  constructor(services: Services, channel: Channel) {
    this.services = services;
    this.actor = anonymous(channel);
  }

  secured(tlsSsf: number): void {
    this.actor = { ...this.actor, channel: { ...this.actor.channel, tlsSsf } };
  }

  /** Whatever this throws, or its promise or generator does, goes to `refusal`. */
  answer({ request, controls: given }: Question): Answer {
    // RFC 4511, section 4.2.1: however a bind fails, the connection is anonymous afterwards.
    if (request.kind === "bind") this.forgetIdentity(request.version);
    if (request.kind === "refused") throw request.error;
    const { directory, limits } = this.services;
    const { site } = directory;
    // slapd looks at the base of a search before its controls.
    if (request.kind === "search" && given.length > 0) site.schema.names.require(request.dn);
    const controls = readControls(given, request.kind, limits.filterDepth);
    if (request.kind === "search" || request.kind === "compare")
      requireOpenReading(site, directory.tree, this.actor, request.dn);
    switch (request.kind) {
      case "search":
        return search(site, directory.tree, this.actor, request, { controls, paging: this.paging, now });
      case "bind":
        return this.bind(request);
      case "compare":
        return this.compare(request, controls);
      case "extended":
        return this.extended(request);
      default:
        return this.update(request, controls);
    }
  }

  /** Logs the real cause. A fault of ours is `unavailable`, which no mail server takes for "no such user". */
  refusal({ request }: Question, error: unknown): Response {
    const { log } = this.services;
    const known = error instanceof LdapError;
    const refusal = known
      ? error
      : new LdapError("unavailable", "internal error", { reason: messageOf(error) });
    const operation = request.kind === "refused" ? request.operation : request.kind;
    const isRoutine = refusal.code === "noSuchObject" && (operation === "search" || operation === "compare");
    const level = !known ? "error" : refusal.code === "unavailable" ? "warn" : isRoutine ? "debug" : "info";
    if (log.isLevelEnabled(level)) {
      const details = {
        peer: this.actor.channel.peerName,
        as: toDisplay(this.actor.name.dn) || undefined,
        // What is not a DN may be a password, typed in the wrong field.
        dn: "dn" in request && refusal.code !== "invalidDNSyntax" ? shortened(request.dn) : undefined,
        result: refusal.code,
        err: known ? undefined : error,
      };
      log[level](details, `${operation} refused: ${refusal.reason || refusal.message || refusal.code}`);
    }
    return refusal;
  }

  private forgetIdentity(version: number): void {
    const accepted = version === 3 || (version === 2 && this.services.directory.site.allowV2);
    this.actor = anonymous(this.actor.channel, accepted ? version : this.actor.version);
    this.paging.forget();
  }

  private bind(request: BindRequest): Answer {
    const { directory, rehasher, activity } = this.services;
    const become = (actor: Actor): Response => {
      this.actor = actor;
      return SUCCESS;
    };
    const actor = bind(
      directory.site,
      directory.tree,
      checkersOf(this.services),
      this.actor.channel,
      request,
      {
        onMatch: (name, stored, password) => rehasher.consider(name, stored, password),
        onLogin: activity.noteLogin,
      },
    );
    return actor instanceof Promise ? actor.then(become) : become(actor);
  }

  private compare(request: CompareRequest, controls: Controls): Answer {
    const { site, tree, locks } = this.services.directory;
    const answer = (matches: boolean): Response => ({
      ...SUCCESS,
      code: matches ? "compareTrue" : "compareFalse",
    });
    const matches = compare(site, tree, this.actor, request, controls);
    const counted = countComparison(site, tree, locks, this.actor, request, matches);
    return counted instanceof Promise ? counted.then(answer) : answer(counted);
  }

  private async update(request: UpdateRequest, controls: Controls): Promise<Response> {
    const { directory, passwords } = this.services;
    const { actor } = this;
    const update = await directory.withCurrentTree(() =>
      prepareClientUpdate(directory.site, () => directory.tree, passwords, actor, request, controls),
    );
    await directory.write(actor, reviewed(directory.site, update.prepared));
    return { ...SUCCESS, controls: update.responseControls };
  }

  private extended({ oid, value }: ExtendedRequest): Answer {
    if (oid === Oid.passwordModify) {
      // The bind just before it may have set off a rehash.
      return this.modifyPassword(value).catch((error: unknown) => {
        if (error instanceof PasswordChangedMeanwhile) return this.modifyPassword(value);
        throw error;
      });
    }
    if (oid !== Oid.whoAmI && !(oid === Oid.startTls && this.services.certificate)) {
      const reason =
        oid === Oid.startTls ? "StartTLS needs the settings tls.certificate and tls.key" : undefined;
      throw new LdapError("protocolError", "unsupported extended operation", { reason });
    }
    if (value !== undefined) throw new LdapError("protocolError", "no request data expected");
    if (oid === Oid.startTls) return this.startTls();
    admit(this.services.directory.site, this.actor, "whoAmI", "global");
    const { dn } = this.actor.name;
    return { ...SUCCESS, value: dn === "" ? NO_BYTES : (`dn:${dn}` as Bytes) };
  }

  private startTls(): Response {
    const { site } = this.services.directory;
    const { disallowed } = site.admission;
    admit(site, this.actor, "startTls", "global");
    if (this.actor.channel.tlsSsf > 0) throw new LdapError("operationsError", "TLS already started");
    if (!disallowed.includes("tls_2_anon")) this.forgetIdentity(this.actor.version);
    if (disallowed.includes("tls_authc") && this.actor.name.key !== "") {
      throw new LdapError("operationsError", "cannot start TLS after authentication");
    }
    return TLS_ACCEPTED;
  }

  private async modifyPassword(value: Bytes | undefined): Promise<Response> {
    const { directory } = this.services;
    const { actor } = this;
    const { prepared, generated } = await directory.withCurrentTree(() =>
      preparePasswordModify(directory.site, directory.tree, checkersOf(this.services), actor, value),
    );
    await directory.write(actor, prepared);
    return { ...SUCCESS, value: generated && encodeGeneratedPassword(generated) };
  }
}

function shortened(dn: Bytes): string {
  return toDisplay(dn.slice(0, MAX_LOGGED_DN) as Bytes);
}
