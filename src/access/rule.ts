/** An access rule, compiled: `access to <target> by <clause>…`. */
import type { Bytes } from "../ldap/bytes.js";
import type { Place } from "../ldap/input-error.js";
import type { Description, EntryView } from "../schema/model.js";
import type { Name, NormalDn } from "../schema/name.js";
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

/** Lets `group=` clauses look at other entries, and remember what they found for one operation. */
export interface Groups {
  find(key: NormalDn): EntryView | undefined;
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
}

export interface Captures {
  /** With `$0`. */
  readonly count: number;
  readonly of: (question: Question) => readonly Bytes[];
}

export interface Clause {
  /** All must hold. */
  readonly tests: readonly Test[];
  readonly grant: Grant;
  readonly control: "stop" | "continue" | "break";
  readonly onValue: boolean;
  readonly place: Place | undefined;
}

export interface Rule {
  readonly target: Target;
  readonly clauses: readonly Clause[];
  readonly place: Place | undefined;
}
