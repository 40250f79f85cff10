/** The result of a lookup in virtual_alias_maps, which Postfix reads as an address list of RFC 822. */
import { quote } from "../../../text/input-error.js";
import { BadRow } from "../bad-row.js";

/** A quoted string, a comment, a run of spaces, a word, or one other character. */
const TOKEN = /"(?:[^"\\]|\\.)*"|\((?:[^()\\]|\\.)*\)|[ \t\r\n\v\f]+|[^ \t\r\n\v\f"(),;<>@.]+|./gs;
const ATOM = "[\\w!#$%&'*+/=?^`{|}~-]+";
const NEEDLESS_QUOTES = new RegExp(`^"(${ATOM}(?:\\.${ATOM})*)"(?=@|$)`);
const ONE_ADDRESS = /^[\w+=-]+(?:\.[\w+=-]+)*@[\w.-]+$/;

/** `"ann"@example.org` is ann@example.org. */
export function withoutNeedlessQuotes(address: string): string {
  return address.replace(NEEDLESS_QUOTES, "$1");
}

/** The tokens between commas, without comments and spaces. */
function membersOf(result: string): string[][] {
  const members: string[][] = [[]];
  for (const [token] of result.matchAll(TOKEN)) {
    if (token === '"' || token === "(" || token === ")")
      throw new BadRow("a quote or a bracket in its destinations has no partner");
    if (token === "," || token === ";") members.push([]);
    else if (!/^[( \t\r\n\v\f]/.test(token)) members.at(-1)?.push(token);
  }
  return members;
}

/** Two words side by side are two addresses. A dot or an "@" joins its neighbours, even across a space. */
function addressesOf(tokens: readonly string[]): string[] {
  const opening = tokens.indexOf("<");
  const isNamed = opening >= 0 && tokens.at(-1) === ">" && !tokens.slice(0, opening).includes("@");
  const addresses: string[] = [];
  let isJoined = false;
  for (const token of isNamed ? tokens.slice(opening + 1, -1) : tokens) {
    const joins = token === "." || token === "@";
    addresses.push(joins || isJoined ? (addresses.pop() ?? "") + token : token);
    isJoined = joins;
  }
  return addresses;
}

function check(address: string, index: number): void {
  if (/^(?:"?[|/]|:include:)/.test(address))
    throw new BadRow("only aliases(5) can deliver to a command or a file, or include a list");
  if (/[<>:]|@.*@/.test(address))
    throw new BadRow(`${quote(address)} is not an address; is a comma missing?`);
  if (address.startsWith("@") && index > 0)
    throw new BadRow(
      `Postfix keeps the name before the "@" only in the first destination, not in ${quote(address)}`,
    );
}

/** Throws BadRow for what is no list of addresses. */
export function splitResult(result: string): string[] {
  if (ONE_ADDRESS.test(result)) return [result];
  const addresses = membersOf(result).flatMap(addressesOf).map(withoutNeedlessQuotes);
  if (addresses.length === 0) throw new BadRow("it has no destination");
  addresses.forEach(check);
  return addresses;
}
