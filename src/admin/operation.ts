/**
 * An administrative operation is declared once: who may run it, its fields, its work and its result. The command
 * with its help, the route with its OpenAPI description, and the form are all made from that.
 */
import type { MailTree } from "../mail/mail-tree.js";
import type { Entry } from "../tree/entry.js";
import type { Context } from "./context.js";
import type { Shape } from "./shapes.js";

/** "postmaster" is one of the domain in the route. "owner" adds the person whose address is in the route. */
export type Role = "person" | "owner" | "postmaster" | "root";

export type Face = "command" | "web";

/**
 * A "boolean" takes yes or no, and a "flag" is on by being named. A "password" is a new one, which a command never
 * takes as an argument. A "secret" is the present one. A "list" and a "repeated" option reach `read` as lines.
 */
export type FieldType =
  "string" | "amount" | "boolean" | "flag" | "list" | "repeated" | "password" | "secret" | "file";

export interface Field<T> {
  readonly type: FieldType;
  /** For `--help` and OpenAPI. */
  readonly about: string;
  readonly read: (text: string, warn: (message: string) => void) => T;
  /** Turns what a form or the API sent into what a command would be given, such as an empty box into "0". */
  readonly fromWeb?: (text: string) => string | undefined;
  readonly required?: true;
  /** A form's empty box means "not given", but from a program an empty value may be a variable that was not set. */
  readonly emptyOnlyInForms?: true;
  /** Where it takes more than the operation does. */
  readonly role?: Role;
  /** In a domain for which this holds, its postmasters may set the field whatever `role` says. */
  readonly delegated?: (mail: MailTree, domain: Entry) => boolean;
  /** Where the other face has no use for it. */
  readonly only?: Face;
  /** The "size" of `--quota <size>`. */
  readonly valueName?: string;
  /** The rest are for forms. `choices` are [value, label]. */
  readonly label?: string;
  readonly hint?: string;
  readonly placeholder?: string;
  readonly choices?: readonly (readonly [string, string])[];
}

export type Fields = Readonly<Record<string, Field<unknown>>>;

export type Input<F extends Fields> = {
  readonly [Name in keyof F]:
    | ReturnType<F[Name]["read"]>
    | (F[Name] extends { required: true } ? (F[Name] extends { only: Face } ? undefined : never) : undefined);
};

/** As a form or the API sent it. */
export type RawInput = Readonly<Record<string, unknown>>;

export interface Table {
  readonly headings: readonly string[];
  readonly rows: readonly (readonly string[])[];
  /** Said in place of a table with no rows. */
  readonly empty?: string;
}

/** Why an operation lacks a command or a route. */
export interface Absent {
  readonly none: string;
}

export interface CommandFace<In, Result> {
  /** Such as "alias add <address> <destinations...>". The fields that are no arguments become options. */
  readonly usage: string;
  /** Where the operation's own does not fit the command. */
  readonly summary?: string;
  /** Without "mailtree" and the command's words. */
  readonly examples?: readonly string[];
  /** Fields that the command fixes, and so has no option for. */
  readonly presets?: Partial<In>;
  /** Whether it is wrong usage to give no option. */
  readonly needsOption?: true;
  readonly show: (result: Result, input: In) => readonly string[] | Table;
  /** It gives the command `--csv`. */
  readonly csv?: (result: Result) => Table;
  /** Where `--json` has another form than the API. */
  readonly json?: (result: Result, input: In) => object;
  /** For standard error. */
  readonly remark?: (result: Result, input: In) => string | undefined;
  /** Where the result says that a part of the work failed. */
  readonly failure?: (result: Result, input: In) => string | undefined;
}

/** What the pages ask before an operation that is hard to undo. */
export interface Question {
  readonly title: string;
  readonly consequence: string;
  readonly affected?: { readonly about: string; readonly names: readonly string[] };
  readonly button: string;
}

/** What the pages say and do afterwards. */
export interface Outcome {
  readonly message: string;
  /** The steps of a path, if the page that the form was on is not to follow. */
  readonly to?: readonly string[];
  /** Shown this once, in place of a redirect. */
  readonly secret?: { readonly value: string; readonly advice: string } | undefined;
  /** Shown with every warning, in place of a redirect. */
  readonly report?: readonly string[];
  /** The operation ends the person's sessions, and this one is to go on. */
  readonly renewsSession?: true;
}

export type Perform = <Result>(operation: Operation<Result>, input: RawInput) => Promise<Result>;

export interface FormFace<Result, Name extends string = string> {
  readonly button: string;
  /** A page that has this form and nothing else. The fields in its path are not asked for. */
  readonly page?: {
    readonly path: string;
    readonly title: string;
    readonly lead?: string;
    readonly fields: readonly Name[];
  };
  readonly ask?: (input: RawInput, perform: Perform) => Question | Promise<Question>;
  readonly done: (result: Result) => Outcome;
}

export type AnyCommand = Omit<CommandFace<never, never>, "presets"> & { readonly presets?: object };

interface Basics {
  readonly summary: string;
  readonly role: Role;
  /** Such as "POST /domains/:domain/accounts". */
  readonly route: string | Absent;
  readonly returns?: Shape;
  /** The field to blame for a refusal by the rules. */
  readonly blames?: string;
  readonly creates?: true;
  /** It knows nothing of domains and addresses, so it works on a tree in another system's layout too. */
  readonly onAnyTree?: true;
}

export interface Operation<Result = unknown> extends Basics {
  readonly fields: Fields;
  readonly run: (context: Context, input: never) => Promise<Result>;
  readonly command: AnyCommand | Absent;
  readonly form?: FormFace<never>;
}

export function operation<const F extends Fields, Result>(
  declared: Basics & {
    readonly fields: F;
    readonly run: (context: Context, input: Input<F>) => Promise<Result>;
    readonly command: CommandFace<Input<F>, Result> | Absent;
    readonly form?: FormFace<Result, keyof F & string>;
  },
): Operation<Result> {
  return declared;
}

export function fieldsFor({ fields }: Operation, face: Face): [string, Field<unknown>][] {
  return Object.entries(fields).filter(([, { only = face }]) => only === face);
}

/** What any person may do concerns their own login, which the root has on any tree. */
export function needsNativeTree({ role, onAnyTree }: Operation): boolean {
  return role !== "person" && !onAnyTree;
}
