/** Markup. Whatever is put into a template is text, unless it is markup made by another. */

export class Html {
  readonly markup: string;

  constructor(markup: string) {
    this.markup = markup;
  }
}

/** false, null and undefined stand for nothing. */
export type Content = Html | string | number | false | null | undefined | readonly Content[];

function render(content: Content): string {
  if (content instanceof Html) return content.markup;
  if (typeof content === "object") return content?.map(render).join("") ?? "";
  return content === false || content === undefined
    ? ""
    : String(content).replace(/[&<>"']/g, (one) => `&#${one.charCodeAt(0)};`);
}

/** A value inside a tag must stand between quotes. */
export function html(parts: TemplateStringsArray, ...values: readonly Content[]): Html {
  return new Html(parts.reduce((markup, part, index) => markup + render(values[index - 1]) + part));
}

/** A path of this site, in which each value is one segment. */
export function link(parts: TemplateStringsArray, ...values: readonly string[]): string {
  return parts.reduce(
    (path, part, index) => path + encodeURIComponent(values[index - 1] ?? "").replaceAll("%40", "@") + part,
  );
}

export function withQuery(path: string, query: Readonly<Record<string, string | null | undefined>>): string {
  const pairs = Object.entries(query).filter((pair): pair is [string, string] => !!pair[1]);
  return pairs.length > 0 ? `${path}?${new URLSearchParams(pairs)}` : path;
}
