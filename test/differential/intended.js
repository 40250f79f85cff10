/**
 * Where mailtree means to answer otherwise than slapd. A row that no longer occurs fails its group.
 *
 *     { group: "site: group", request: 'compare "" "cn"', ours: "result 53", reason: "..." }
 *
 * `request` and `ours` are pieces of the text that a failure prints for the request and for
 * mailtree's answer, or regular expressions. With `as`, a row holds for that identity alone.
 */
export const INTENDED_DIFFERENCES = [];
