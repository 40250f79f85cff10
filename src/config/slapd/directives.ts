/** The syntax of slapd.conf and .schema files: from lines to directives, and from a directive to its words. */
import type { Word } from "../../access/words.js";
import { type Bytes, toDisplay } from "../../text/bytes.js";
import { InputError, type Place, type Warn } from "../../text/input-error.js";
import { requireText } from "../../text/lines.js";

interface Line extends Place {
  readonly bytes: Bytes;
  /** The line before ended in a backslash, so this one goes on without a break. */
  readonly glued: boolean;
}

export interface Directive {
  /** In lower case. */
  readonly name: string;
  readonly place: Place;
  readonly lines: readonly Line[];
}

/** With the no-break space that text copied from a web page has. */
const INDENT = /^(?:[ \t]|\xc2\xa0)+/;
const TYPOGRAPHIC_QUOTES = "“”„‟″";
const TYPOGRAPHIC_WARNING = "typographic quotes were read as plain ones";

export function splitDirectives(file: string, source: readonly Bytes[], warn: Warn): Directive[] {
  const directives: Directive[] = [];
  let open: Line[] | "comment" | undefined;
  let glued = false;
  source.forEach((whole, index) => {
    const place = { file, line: index + 1 };
    const content = whole.replace(INDENT, "");
    const continues = glued || content !== whole;
    const backslash = /(?<!\\)\\[ \t]*$/.exec(whole);
    const line = { ...place, bytes: whole.slice(0, backslash?.index) as Bytes, glued };
    glued = backslash !== null;
    if (whole === "") {
      open = undefined;
    } else if (content === "" || content.startsWith("#")) {
      if (!continues) open = "comment";
    } else if (continues && open === "comment") {
      // slapd joins lines before it looks for comments. Reading this one would change who may do what.
      warn("this line continues the comment above it, so it has no effect, as in slapd", place);
    } else if (continues && typeof open === "object") {
      open.push(line);
    } else {
      open = [line];
      const name = /^[^ \t(]*?(?=[ \t(]|\xc2\xa0|$)/.exec(content)?.[0] ?? "";
      directives.push({ name: toDisplay(name as Bytes).toLowerCase(), place, lines: open });
    }
  });
  return directives;
}

/** The words after the name. Quotes group, and a backslash makes the next character plain. */
export function wordsOf({ lines }: Directive, warn: Warn): Word[] {
  const words: Word[] = [];
  let word: { text: string; readonly file: string; readonly line: number } | undefined;
  let opened: { readonly closers: string; readonly place: Place } | undefined;
  let warned = false;
  for (const { file, line, bytes, glued } of lines) {
    const place = { file, line };
    const given = requireText(bytes, place);
    // OpenLDAP 2.0 guides break `group=\` before an indented value.
    const text = !glued ? given.replace(/^\s/, " ") : word?.text.endsWith("=") ? given.trimStart() : given;
    for (const [token, escaped] of text.matchAll(/\\(.)|./gsu)) {
      if (!opened && /^\s$/.test(token)) {
        word = undefined;
        continue;
      }
      if (!word) {
        word = { text: "", file, line };
        words.push(word);
      }
      if (opened?.closers.includes(token)) {
        opened = undefined;
      } else if (!opened && `"${TYPOGRAPHIC_QUOTES}`.includes(token)) {
        if (token !== '"' && !warned) warn(TYPOGRAPHIC_WARNING, place);
        warned ||= token !== '"';
        opened = { closers: token === '"' ? token : `"${TYPOGRAPHIC_QUOTES}`, place };
      } else {
        word.text += escaped ?? token;
      }
    }
  }
  if (opened) throw new InputError("a quote is not closed", opened.place);
  return words.slice(1);
}

/** All that follows the name, for a schema definition. Old ones have Latin-1 in their descriptions. */
export function definitionOf({ name, lines, place }: Directive, warn: Warn): string {
  const text = lines.map(({ bytes }) => toDisplay(bytes).trim()).join(" ");
  const plain = text.replace(/'[^']*'|[‘’‚′]([^']*?)['‘’′](?=[\s)]|$)/g, (whole, inner?: string) =>
    inner === undefined ? whole : `'${inner}'`,
  );
  if (plain !== text) warn(TYPOGRAPHIC_WARNING, place);
  return plain.slice(name.length);
}
