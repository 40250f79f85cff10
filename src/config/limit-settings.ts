/** The settings that bound what clients may ask for. */
import {
  boolean,
  bytes,
  count,
  orUnlimited,
  type Setting,
  seconds,
  where,
  wholeNumber,
} from "./setting-types.js";

export const LIMIT_SETTINGS = {
  "limits.anonymous_request_size": {
    type: bytes,
    default: "256k",
    about: "The largest request from an anonymous client. A larger one closes the connection",
  },
  "limits.request_size": { type: bytes, default: "4M", about: "The same, for a client that has bound" },
  "limits.filter_depth": {
    type: where(count, (depth) => depth <= 1000, "it must be at most 1000"),
    default: "100",
    about: "How deeply a filter may nest. A deeper one gets `adminLimitExceeded`",
  },
  "limits.connections": {
    type: count,
    default: "10000",
    about:
      "Open connections. One more is closed at once, unless another address has more: then its quietest one is",
  },
  "limits.request_timeout": {
    type: seconds,
    default: "30s",
    about: "The time to finish sending a request, or a TLS handshake, before the connection is closed",
  },
  "limits.idle_timeout": {
    type: orUnlimited(seconds),
    default: "unlimited",
    about: "How long a connection may be silent before it is closed",
  },
  "limits.unsent_output": {
    type: bytes,
    default: "64k",
    about: "Output held for one connection. Beyond it, a search waits for its client to read",
  },
  "limits.buffered": {
    type: bytes,
    default: "128M",
    about:
      "Unfinished requests and unsent output of all connections. Beyond it, those that hold the most are closed",
  },
  "limits.queued_hashes": {
    type: count,
    default: "1000",
    about:
      "Slow password hashes, waiting or being computed. A request that needs one more gets `unavailable`",
  },
  "limits.search_results": {
    type: orUnlimited(wholeNumber),
    default: "500",
    about: "Entries for one search, after which it ends with `sizeLimitExceeded`. The root has no limit",
  },
  "limits.exempt_services": {
    type: boolean,
    default: "yes",
    dropIn: "no",
    about:
      "Whether service accounts, the entries directly below the suffix, are free of `limits.search_results`",
  },
  "limits.search_time": {
    type: orUnlimited(seconds),
    default: "1h",
    about: "The time for one search, after which it ends with `timeLimitExceeded`. The root has no limit",
  },
} as const satisfies Record<string, Setting<unknown>>;
