/** Differences as text for a person, and their matching against the table of intended ones. */

const MOST_LINES = 6;

const shorten = (text) => text.replaceAll(",dc=myhosting,dc=example", ",…");

function literal(value) {
  if (typeof value === "symbol") return `<${value.description}>`;
  if (Buffer.isBuffer(value)) return `0x${value.toString("hex")}`;
  if (Array.isArray(value)) return `[${value.map(literal).join(", ")}]`;
  if (typeof value !== "object") return JSON.stringify(value);
  const fields = Object.entries(value).map(([name, field]) => `${name}: ${literal(field)}`);
  return `{${fields.join(", ")}}`;
}

function stepText({ method, args, options, controls = [], pageSize, asRoot }) {
  const words = [
    asRoot && "(as root)",
    method,
    ...args.map(literal),
    Object.keys(options).length > 0 && literal(options),
    ...controls.map(({ label }) => `+ ${label}`),
    pageSize && `in pages of ${pageSize}`,
  ];
  return words.filter(Boolean).join(" ");
}

export const requestText = (steps) => shorten(steps.map(stepText).join("; then "));

/** The lines that `other` lacks or, if there are none on either side, those from where the order differs. */
function distinctLines(own, other) {
  const lacking = (lines, from) => lines.filter((line) => !from.includes(line));
  const only = lacking(own, other);
  if (only.length > 0 || lacking(other, own).length > 0) return only;
  const first = own.findIndex((line, index) => line !== other[index]);
  return first < 0 ? [] : own.slice(first, first + 2).map((line) => `in this order: ${line}`);
}

/** Undefined where the answers agree. */
export function difference(request, identity, slapd, ours) {
  if (slapd.length === ours.length && slapd.every((line, index) => line === ours[index])) return undefined;
  const text = (own, other) => shorten(distinctLines(own, other).join("\n")) || "(nothing more)";
  return { request, identity, slapd: text(slapd, ours), ours: text(ours, slapd) };
}

function excerpt(text) {
  const lines = text.split("\n").map((line) => (line.length > 240 ? `${line.slice(0, 240)}…` : line));
  const rest = lines.length > MOST_LINES ? [`and ${lines.length - MOST_LINES} more lines`] : [];
  return [...lines.slice(0, MOST_LINES), ...rest].join("\n           ");
}

/** One block for each difference; identities that met the very same one share it. */
function blocks(group, differences) {
  const merged = new Map();
  for (const { identity, ...rest } of differences) {
    const key = JSON.stringify(rest);
    merged.set(key, { ...rest, identities: [...(merged.get(key)?.identities ?? []), identity] });
  }
  return [...merged.values()].map(({ request, identities, slapd, ours }) =>
    [
      `${group}, as ${identities.join(", ")}`,
      `  request  ${request}`,
      `  slapd    ${excerpt(slapd)}`,
      `  ours     ${excerpt(ours)}`,
    ].join("\n"),
  );
}

const fits = (text, pattern) => (typeof pattern === "string" ? text.includes(pattern) : pattern.test(text));

function explains(row, { request, identity, ours }) {
  return fits(request, row.request) && fits(ours, row.ours) && (row.as ?? identity) === identity;
}

/** What is wrong in a group: differences that no row explains, and rows that explain none. */
export function complaints(group, differences, intended) {
  const rows = intended.filter((row) => row.group === group);
  const unexplained = differences.filter((found) => !rows.some((row) => explains(row, found)));
  const stale = rows.filter((row) => !differences.some((found) => explains(row, found)));
  return [
    ...blocks(group, unexplained),
    ...stale.map(({ request }) => `${group}: the intended difference at ${request} no longer occurs`),
  ];
}
