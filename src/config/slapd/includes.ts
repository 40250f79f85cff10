/** Follows `include`, and stands the built-in schema in for a file of that name which is not there. */
import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, isAbsolute, join } from "node:path";
import { fileURLToPath } from "node:url";
import { InputError, type Place, type Warn } from "../../text/input-error.js";
import { readLines } from "../text-file.js";
import { type Directive, splitDirectives, wordsOf } from "./directives.js";

/** Courier ships its schema under this name. */
const OTHER_NAMES: Readonly<Record<string, string>> = { "authldap.schema": "courier.schema" };

export function builtIn(name: string): string {
  return fileURLToPath(new URL(`../../../schema/${name}`, import.meta.url));
}

/** A relative path in a configuration file starts at that file. */
export function besideFile(place: Place, path: string): string {
  return isAbsolute(path) ? path : join(dirname(place.file), path);
}

function locate(directive: Directive, warn: Warn): string {
  const [word, extra] = wordsOf(directive, warn);
  if (!word || extra) throw new InputError('"include" takes one file name', extra ?? directive.place);
  const path = besideFile(directive.place, word.text);
  if (existsSync(path) || !path.endsWith(".schema")) return path;
  const name = basename(path).toLowerCase();
  const standIn = builtIn(OTHER_NAMES[name] ?? name);
  return existsSync(standIn) ? standIn : path;
}

export function readDirectives(file: string, warn: Warn): Directive[] {
  const schemas = new Set<string>();

  function read(path: string, includers: readonly string[], namedAt?: Place): Directive[] {
    const lines = readLines(path, namedAt);
    const real = path.startsWith("/dev/") ? path : realpathSync(path);
    if (includers.includes(real)) throw new InputError(`${path} includes itself`, namedAt);
    if (schemas.has(real)) return [];
    if (real.endsWith(".schema")) schemas.add(real);
    return splitDirectives(path, lines, warn).flatMap((directive) =>
      directive.name === "include"
        ? read(locate(directive, warn), [...includers, real], directive.place)
        : directive,
    );
  }

  return read(file, []);
}
