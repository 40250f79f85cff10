/** Where mail for the site of site.js goes otherwise after the move. docs/from-postfixadmin.md lists each kind. */

/** The domains that lead to the addresses of one.example, and those that lead to catch.example's. */
const ONE = ["one", "bare", "own", "own-catch", "wide"];
const CATCH = ["catch", "both", "to-catch"];
const REST = ["rest@catch.example"];

const each = (local, domains, old, now) =>
  domains.map((domain) => [`${local}@${domain}.example`, { old, now }]);
const toClosed = (local, domains, to) =>
  each(local, domains, [`${to}@closed.example via closed.example`], [`${to}@closed.example bounced`]);

export const INTENDED = Object.fromEntries([
  // Nothing goes to vacation.pl.
  ...each(
    "away",
    ONE,
    ["away#one.example@autoreply.example via autoreply.example", "away@one.example"],
    ["away@one.example"],
  ),

  // In an alias domain, the catch-all no longer swallows an address with a tag.
  ...each("plain+tag", ["both", "to-catch"], REST, ["plain@catch.example"]),
  ...each("on+tag", ["both", "to-catch"], REST, ["ann@one.example"]),
  ...each("copy+tag", ["both", "to-catch"], REST, [
    "Out+tag@far.example via far.example",
    "copy@catch.example",
  ]),

  // An inactive mailbox with an active alias row no longer takes mail only to bounce it.
  ...each("offboth", ONE, ["ann@one.example", "offboth@one.example bounced"], ["ann@one.example"]),
  ...each("offboth", CATCH, ["ann@one.example", "offboth@catch.example bounced"], ["ann@one.example"]),
  ...each("offrow", ["one", "bare", "own"], ["offrow@one.example bounced"], "refused"),
  ...each("offrow", ["own-catch"], ["offrow@one.example bounced"], ["mine@own.example"]),
  ...each("offrow", CATCH, ["offrow@catch.example bounced"], REST),

  // Mail for an inactive domain does not leave the server.
  ...toClosed("into", ONE, "plain"),
  ...toClosed("plain", ["to-closed"], "plain"),
  ...toClosed("PLAIN", ["to-closed"], "plain"),
  ...toClosed("plain+tag", ["to-closed"], "plain+tag"),
]);
