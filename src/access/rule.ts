/** An access rule, compiled: `access to <target> by <clause>…`. */

import type { Scope } from "../ldap/messages.js";
import type { Condition } from "../schema/condition.js";
import type { Description, EntryView } from "../schema/model.js";
import type { Name, NormalDn } from "../schema/name.js";
import type { Bytes } from "../text/bytes.js";
import type { Place } from "../text/input-error.js";
import type { Grant } from "./privileges.js";

/** How a client is connected, in slapd's notation. */
export interface Channel {
  /** "IP=127.0.0.1:50000", "IP=[::1]:50000" or "PATH=/run/ldapi". */
  readonly peerName: string;
  readonly socketName: string;
  readonly url: string;
  /** Security strength factors. */
  readonly transportSsf: number;
  readonly tlsSsf: number;
}

export interface Requester {
  /** The empty name, if anonymous. */
  readonly name: Name;
  readonly channel: Channel;
}

/** What access is wanted to: an attribute, or one of slapd's two pseudo-attributes. */
export type Aspect = Description | "entry" | "children";

export interface Question {
  readonly requester: Requester;
  readonly entry: EntryView;
  readonly aspect: Aspect;
  /** In normal form, where the question is about one value. */
  readonly value: Bytes | undefined;
  readonly groups: Groups;
}

/** Lets `group=` and `set=` clauses look at other entries, and remember what they found for one operation. */
export interface Groups {
  find(key: NormalDn): EntryView | undefined;
  select(base: NormalDn, scope: Scope, condition: Condition): Iterable<EntryView>;
  readonly memberships: Map<string, boolean>;
}

export type Test = (question: Question) => boolean;

export interface Target {
  readonly coversAspect: (aspect: Aspect) => boolean;
  /** On the DN, the filter and the value. All must hold. */
  readonly tests: readonly Test[];
  /** What `$1` and `${v1}` stand for. */
  readonly dnCaptures: Captures;
  readonly valueCaptures: Captures;
  readonly onValue: boolean;
  readonly onOptions: boolean;
  /** The same tests as descriptions, by which one target can be seen to cover another. */
  readonly extents: readonly Extent[];
}

export interface Extent {
  /** Equal for tests that are the same. */
  readonly text: string;
  /** For a test on the DN alone. */
  readonly coversDn?: (key: NormalDn) => boolean;
  /** For a DN with a style such as `subtree`: the nearest and furthest level below `base` that it covers. */
  readonly levels?: { readonly base: NormalDn; readonly from: number; readonly to: number };
}

export interface Captures {
  /** With `$0`. */
  readonly count: number;
  readonly of: (question: Question) => readonly Bytes[];
}

export type Standing = "anonymous" | "authenticated";

export interface Clause {
  /** All must hold. */
  readonly tests: readonly Test[];
  readonly grant: Grant;
  readonly control: "stop" | "continue" | "break";
  readonly onValue: boolean;
  /** What can be told without the entry or the connection. */
  readonly appliesTo: Readonly<Record<Standing, "always" | "never" | "maybe">>;
  readonly text: string;
  readonly place: Place | undefined;
}

export interface Rule {
  readonly target: Target;
  readonly clauses: readonly Clause[];
  /** Up to the first "by". */
  readonly text: string;
  readonly place: Place | undefined;
}
