/**
 * Where mailtree means to answer otherwise than slapd. A row that no longer occurs fails its group.
 *
 * `request` and `ours` are pieces of the text that a failure prints for the request and for
 * mailtree's answer, or regular expressions. `reason` names the row of docs/differences.md.
 */
const BY_REASON = {
  "Aliases and referrals": [
    ["jamm: aliases and referrals", 'add "cn=alias,', "cn=alias"],
    ["jamm: aliases and referrals", 'add "cn=away,', /result (0|32)|description|nothing more/],
  ],
  "Root DSE": [["jamm: server entries", 'search "" {scope: "base", attributes: ["+"]', "vendorName"]],
  "Subtree delete": [["controls: subtree delete", "subtreeDelete", /^result (0|8|32|50) /]],
  "Permissive modify": [["controls: permissive modify", /\["delete", "(cn", "absent|member)"/, "result 0"]],
  "Empty modify": ["jamm", "closed"].map((site) => [
    `${site}: refused modifies`,
    /modify "[^"]*" \[\]$/,
    "(nothing more)",
  ]),
  "Paging with a size limit": [["limits by identity: pages", "sizeLimit: 7} in pages of 2", "2 entries"]],
  "New `{CRYPT}` values": [["password-hash crypt: new passwords", "passwordModify", "{CRYPT}$6$"]],
  "Large integers": [
    ["jamm: extensible filters", "(sampleInteger:1.2.840.113556.1.4.803:=6)", "cn=high"],
    ["jamm: modify", /"cn=high,.*"increment"/, "result 0"],
  ],
  "Filters on `subschemaSubentry`": [["jamm: equality filters", "(subschemaSubentry=", "39 entries"]],
  "Extensible match on a UUID": [["jamm: extensible filters", "(sampleUuid:=", "cn=high"]],
  "Malformed requests": [
    ["jamm: malformed filters", "(cn=a**h)", "result 0"],
    ["jamm: add", 'entry: "x"', "result 17"],
    ["jamm: compare", '"entry" "x"', "result 17"],
    ["closed: compare", '"entry" "x"', "result 17"],
    ["jamm: syntaxes", "0xeda080", "result 21"],
  ],
  Overlays: [
    ["unique: writes", 'mail: "named@otherwise.example"', "result 19"],
    ["unique by URI: writes", 'mail: "named@otherwise.example"', "result 19"],
    ["refint: writes", /"uid=rob,[^;]*; then rename/, "member: "],
    ["refint with a placeholder: writes", /"uid=rob,[^;]*; then rename/, "member: "],
    ["memberof: groups", /^rename "(cn=staff,|cn=admins,)?ou=groups/, "memberOf: "],
    ["memberof with refint: groups", /^rename "(cn=staff,|cn=admins,)?ou=groups/, "memberOf: "],
  ],
};

export const INTENDED_DIFFERENCES = Object.entries(BY_REASON).flatMap(([reason, rows]) =>
  rows.map(([group, request, ours]) => ({ group, request, ours, reason })),
);
