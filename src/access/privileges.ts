/** The privileges of slapd.access(5), as bits, and the levels that bundle them. */

/** As in slapd 2.5, adding and deleting share a bit, so `-a` or `-z` takes away both. */
const CHANGE = 256;

const Privilege = {
  disclose: 1,
  auth: 2,
  compare: 4,
  search: 8,
  read: 16,
  add: 32 | CHANGE,
  delete: 64 | CHANGE,
  write: 32 | 64 | CHANGE,
  manage: 128,
} as const;

export type PrivilegeName = keyof typeof Privilege;

const READ_LEVEL = Privilege.read * 2 - 1;

export const ALL_PRIVILEGES: number = READ_LEVEL | Privilege.write | Privilege.manage;

/** What is left of any privileges on a hidden attribute. */
export const AUTH_LEVEL: number = Privilege.auth * 2 - 1;

export function grants(privileges: number, wanted: PrivilegeName): boolean {
  return (privileges & Privilege[wanted]) === Privilege[wanted];
}

const LEVELS: ReadonlyMap<string, number> = new Map([
  ["none", 0],
  ["disclose", Privilege.disclose],
  ["auth", AUTH_LEVEL],
  ["compare", Privilege.compare * 2 - 1],
  ["search", Privilege.search * 2 - 1],
  ["read", READ_LEVEL],
  ["add", READ_LEVEL | Privilege.add],
  ["delete", READ_LEVEL | Privilege.delete],
  ["write", READ_LEVEL | Privilege.write],
  ["manage", ALL_PRIVILEGES],
]);

const LETTERS: Readonly<Record<string, number>> = {
  d: Privilege.disclose,
  x: Privilege.auth,
  c: Privilege.compare,
  s: Privilege.search,
  r: Privilege.read,
  a: Privilege.add,
  z: Privilege.delete,
  w: Privilege.write,
  m: Privilege.manage,
};

/** A clause turns the privileges so far into `(privileges & keep) | give`. */
export interface Grant {
  readonly keep: number;
  readonly give: number;
}

export const NO_CHANGE: Grant = { keep: -1, give: 0 };
export const READ_GRANT: Grant = { keep: 0, give: READ_LEVEL };

/** Reads a level such as `read`, or letters such as `=rs`, `+w` and `-z`. */
export function parseGrant(text: string): Grant | undefined {
  const level = LEVELS.get(text);
  if (level !== undefined) return { keep: 0, give: level };
  if (!/^[=+-][0dxcsrazwm]*$/.test(text)) return undefined;
  const bits = [...text].reduce((sum, letter) => sum | (LETTERS[letter] ?? 0), 0);
  if (text[0] === "-") return { keep: ~bits, give: 0 };
  return { keep: text[0] === "+" ? -1 : 0, give: bits };
}

export function privilegeNames(privileges: number): PrivilegeName[] {
  const names = Object.keys(Privilege) as PrivilegeName[];
  return names.filter((name) => grants(privileges, name));
}

/** The name of the level, or else the letters. */
export function formatPrivileges(privileges: number): string {
  const level = [...LEVELS].find(([, bits]) => bits === privileges)?.[0];
  const letters = Object.entries(LETTERS).filter(
    ([letter, bit]) => letter !== "w" && (privileges & bit) === bit,
  );
  return (
    level ??
    `=${letters
      .map(([letter]) => letter)
      .reverse()
      .join("")
      .replace("za", "w")}`
  );
}
