/**
 * Answers as lines of text, which are what is compared. Left out are the diagnostic message, and the
 * order of entries unless they were to be sorted. Values that a server makes up count by their shape.
 */
import { isUtf8 } from "node:buffer";
import { OID } from "../../support/wire.js";
import { ENTRIES } from "./site-data.js";

const LIMITS_EXCEEDED = [3, 4, 11];

const TIME = /^\d{14}Z$/;
const STAMP_SHAPES = {
  entryUUID: /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/,
  entryCSN: /^\d{14}\.\d{6}Z#[0-9a-f]{6}#000#000000$/,
  createTimestamp: TIME,
  modifyTimestamp: TIME,
};

const SALTED = /^(\{(?:SSHA\d*|SMD5|CRYPT)\}(?:\$\w+\$(?:rounds=\d+\$)?)?)(.+)$/;
const LOADED_VALUES = new Set(
  ENTRIES.flatMap(({ attributes }) => attributes.flatMap(([, values]) => values)),
);

function valueText(name, bytes) {
  if (!isUtf8(bytes)) return `0x${bytes.toString("hex")}`;
  const text = bytes.toString();
  if (STAMP_SHAPES[name]?.test(text)) return "<stamp>";
  const salted = name === "userPassword" && !LOADED_VALUES.has(text) && SALTED.exec(text);
  if (salted) return salted[1] + salted[2].replace(/[^$=]+/g, ({ length }) => `<${length} characters>`);
  return JSON.stringify(text);
}

export function entryLines({ dn, raw }) {
  const attributes = raw.map(([name, values]) => {
    return `[${dn}] ${name}: ${values.map((value) => valueText(name, value)).join(", ")}`;
  });
  return [`[${dn}]`, ...attributes];
}

export const byDn = (a, b) => (a.dn < b.dn ? -1 : Number(a.dn > b.dn));

function controlLines({ oid, critical, value, entry, cookie, size, code, attribute }) {
  const name = Object.keys(OID).find((key) => OID[key] === oid) ?? oid;
  const head = `control ${name}${critical ? " (critical)" : ""}`;
  if (entry) return entryLines(entry).map((line) => `${head} ${line}`);
  if (cookie) return [`${head} estimate ${size}, ${cookie.length > 0 ? "more to come" : "last page"}`];
  if (code !== undefined) return [`${head} ${code} ${attribute ?? ""}`];
  return [`${head} ${value?.toString("hex") ?? ""}`];
}

function resultLines(result) {
  const { tag, code, matchedDn, referrals, references, oid, value, generated } = result;
  return [
    `result ${code}${matchedDn && ` matched [${matchedDn}]`} in response 0x${tag.toString(16)}`,
    ...(referrals ? [`referrals ${referrals.join(" ")}`] : []),
    ...references.map((urls) => `reference ${urls.join(" ")}`).sort(),
    ...(oid ? [`response name ${oid}`] : []),
    ...(value ? [generated ? "a generated password" : `response value "${value}"`] : []),
    ...result.controls.flatMap(controlLines),
  ];
}

/** `results` has one result, or one for each page. */
export function answerLines(request, results) {
  const asksFor = (oid) => request.controls?.some((control) => control.oid === oid);
  const head = results.flatMap((result) => [
    ...resultLines(result),
    ...(request.method === "search" ? [`${result.entries.length} entries`] : []),
  ]);
  const entries = results.flatMap((result) => result.entries);
  const last = results.at(-1);
  const wasSorted = last.controls.some(({ oid, code }) => oid === OID.sortResult && code === 0);
  if (wasSorted) return [...head, ...entries.flatMap(entryLines)];
  // Which entries make up a part of an unsorted result is the server's choice.
  if (LIMITS_EXCEEDED.includes(last.code) || asksFor(OID.pagedResults)) return head;
  return [...head, ...entries.sort(byDn).flatMap(entryLines)];
}
