/** Gives each column of a table its field, or leaves it out. One that may decide access is left out only on request. */
import { InputError, quote } from "../../text/input-error.js";
import { areSwitchWords, isStateWord, mayDecideAccess } from "./access.js";
import { listHeadings, noAddressColumn } from "./header.js";
import {
  columnFlag,
  type Field,
  folded,
  isNamedBy,
  isSwitch,
  type Meaning,
  meaningOf,
  type NamedColumn,
  withoutRemarks,
} from "./headings.js";

export interface Table {
  readonly headings: readonly string[];
  readonly records: readonly (readonly string[])[];
}

export interface Column {
  readonly field: Field;
  readonly heading: string;
  readonly position: number;
}

interface Offer extends Partial<Meaning> {
  readonly heading: string;
  readonly position: number;
  readonly texts: readonly string[];
}

function holdsAddresses({ texts }: Offer): boolean {
  return texts.some((text) => text.includes("@"));
}

function requireNamed({ headings }: Table, named: readonly NamedColumn[]): void {
  for (const one of named) {
    const heading = headings.find((text) => isNamedBy(text, one));
    if (heading === undefined)
      throw new InputError(`--column names ${quote(one.heading)}, but ${listHeadings(headings)}`);
    if (meaningOf(heading, named)?.field !== one.field)
      throw new InputError(`--column gives ${quote(one.heading)} two meanings`);
  }
}

function offersOf({ headings, records }: Table, named: readonly NamedColumn[]): Offer[] {
  const offers = headings.flatMap((heading, position): Offer[] =>
    heading
      ? [
          {
            heading,
            position,
            texts: records.map((cells) => cells[position] ?? ""),
            ...meaningOf(heading, named),
          },
        ]
      : [],
  );
  const has = (field: Field): boolean => offers.some((offer) => offer.field === field);
  const isPostal = headings.some((heading) => /^(?:city|postalcode|zip(?:code)?)$/.test(folded(heading)));
  return offers.map((offer) => {
    if (offer.rank === 0) return offer;
    if (offer.field === "aliases" && !has("address")) return { ...offer, field: "address" };
    // Beside passwords, a "Recipient" is rather who is told of them. Mail must not go there on a guess.
    const isVague =
      offer.field === "destinations" && /^(?:target|recipient|member)s?$/.test(withoutRemarks(offer.heading));
    if (isVague && (has("password") || has("hash"))) return { ...offer, field: undefined };
    // "Forward" may only say whether there is forwarding.
    if (offer.field === "destinations" && areSwitchWords(offer.texts)) return { ...offer, field: undefined };
    // Beside a city, as in Microsoft's export, it is a part of the country.
    const isRegion = isPostal && folded(offer.heading) === "state" && !offer.texts.some(isStateWord);
    return isRegion ? { ...offer, field: "ignore" } : offer;
  });
}

/** "Address" may be a street, and "User" a short name beside the full one, so the cells decide among those. */
function chosenFor(field: Field, offers: readonly Offer[]): Offer[] {
  const all = offers.filter((offer) => offer.field === field);
  if (isSwitch(field)) return all;
  const fitting = field === "address" ? all.filter((offer) => offer.rank === 0 || holdsAddresses(offer)) : [];
  const ranked = (fitting.length > 0 ? fitting : all).sort(
    (left, right) => (left.rank ?? 0) - (right.rank ?? 0),
  );
  const [best, rival] = ranked;
  if (best && rival && best.rank === rival.rank)
    throw new InputError(
      `the columns ${quote(best.heading)} and ${quote(rival.heading)} mean the same; leave one out, as with ${columnFlag("ignore", rival.heading)}`,
    );
  return ranked.slice(0, 1);
}

function leaveOut(offers: readonly Offer[], warn: (message: string) => void): void {
  const namesOf = (some: readonly Offer[]): string =>
    `the column${some.length > 1 ? "s" : ""} ${some.map(({ heading }) => quote(heading)).join(", ")}`;
  const weighty = offers.filter(({ field, heading, texts }) =>
    // "Login" or "Mailbox" may head a second name, or a yes and a no.
    field === "address"
      ? areSwitchWords(texts)
      : mayDecideAccess(heading, texts) ||
        ((field === "password" || field === "hash") && texts.some(Boolean)),
  );
  if (weighty.length > 0) {
    const flags = weighty.map(({ heading }) => columnFlag("ignore", heading)).join(" ");
    throw new InputError(
      `${namesOf(weighty)} may decide who logs in or gets mail, and mailtree cannot tell how; ` +
        `give the meaning with --column FIELD=HEADING (password, hash, state, active, inactive, can-login or locked), or import anyway with ${flags}`,
    );
  }
  if (offers.length > 0)
    warn(
      `${namesOf(offers)} ${offers.length > 1 ? "are" : "is"} left out; to use one, add --column FIELD=HEADING`,
    );
}

export function chooseColumns(
  table: Table,
  named: readonly NamedColumn[],
  warn: (message: string) => void,
): Column[] {
  requireNamed(table, named);
  const offers = offersOf(table, named).filter(({ field }) => field !== "ignore");
  const fields = new Set(offers.flatMap(({ field }) => (field && field !== "ignore" ? field : [])));
  const columns = [...fields].flatMap((field) =>
    chosenFor(field, offers).map((offer) => ({ ...offer, field })),
  );
  const rest = offers.filter((offer) => !columns.some(({ position }) => position === offer.position));
  const address = columns.find(({ field }) => field === "address");
  if (address && (holdsAddresses(address) || fields.has("domain"))) {
    leaveOut(rest, warn);
    return columns;
  }
  const other = rest.find(holdsAddresses);
  if (!address || (other && address.rank !== 0))
    throw new InputError(noAddressColumn(table.headings, other?.position ?? -1));
  // Every row will be refused. The header may itself be a row of data, so nothing is said of its cells.
  return columns;
}

export function quotaUnitOf(columns: readonly Column[], given: string | undefined): string {
  const heading = columns.find(({ field }) => field === "quota")?.heading ?? "";
  const own = (/quota(?:in)?(bytes|[kmgt]i?b?)$/.exec(folded(heading)) ??
    /[^a-z](bytes?|[kmgt]i?b)\W*$/.exec(heading.toLowerCase()))?.[1]?.[0];
  if (own && given && own !== given)
    throw new InputError(`the heading ${quote(heading)} has another unit than --quota-unit`);
  return own ?? given ?? "";
}
