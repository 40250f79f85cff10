/** The syntax that the files of Dovecot 2.3 and 2.4 share. */

export function quoted(text: string): string {
  return `"${text.replace(/["\\]/g, "\\$&")}"`;
}

export function block(head: string, body: string): string {
  return `${head} {\n${body.replace(/^(?=.)/gm, "  ")}}\n`;
}
