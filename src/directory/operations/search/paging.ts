/**
 * Paged results (RFC 2696). As in slapd, a connection has one paged search at a time. Only the place is
 * kept between pages, so each page is checked against the entries and access rules of its own moment.
 */

import type { Controls, PageRequest } from "../../../ldap/controls.js";
import type { SearchRequest } from "../../../ldap/messages.js";
import { LdapError } from "../../../ldap/result.js";
import { type Bytes, fromBuffer } from "../../../text/bytes.js";

export interface Bookmark {
  /** The entries sent so far. */
  readonly sent: number;
  /** The ID, or in a sorted search the position, at which to go on. */
  readonly next: number;
  readonly order: readonly number[] | undefined;
}

export const FIRST_PAGE: Bookmark = { sent: 0, next: 0, order: undefined };

const COOKIE_SIZE = 8;

/** RFC 2696, section 3: a page that can hold all that the client wants is no page. */
export function pageOf({ sizeLimit }: SearchRequest, { page }: Controls): PageRequest | undefined {
  return page && sizeLimit > 0 && page.size >= sizeLimit ? undefined : page;
}

function cookieOf(serial: number): Bytes {
  const cookie = Buffer.alloc(COOKIE_SIZE);
  cookie.writeBigUInt64BE(BigInt(serial));
  return fromBuffer(cookie);
}

export class Paging {
  private serial = 0;
  private bookmark: Bookmark | undefined;

  /** An empty cookie begins a new search, and ends the one before. */
  open(cookie: Bytes): Bookmark {
    if (cookie === "") {
      this.forget();
      return FIRST_PAGE;
    }
    const current = cookieOf(this.serial);
    if (cookie.length !== COOKIE_SIZE || cookie > current || !this.bookmark) {
      throw new LdapError("protocolError", "paged results cookie is invalid");
    }
    if (cookie !== current) throw new LdapError("unwillingToPerform", "paged results cookie is old");
    return this.bookmark;
  }

  keep(bookmark: Bookmark): Bytes {
    this.bookmark = bookmark;
    return cookieOf(++this.serial);
  }

  forget(): void {
    this.bookmark = undefined;
  }
}
