/** What mailtree does with each directive of slapd.conf. docs/slapd-conf.md is checked against this. */

/** These hold for the whole server, in whichever section they stand. */
export const SERVER_DIRECTIVES: readonly string[] = [
  "allow",
  "defaultsearchbase",
  "disallow",
  "idletimeout",
  "password-crypt-salt-format",
  "password-hash",
  "sockbuf_max_incoming",
  "sockbuf_max_incoming_auth",
  "tlscacertificatefile",
  "tlscertificatefile",
  "tlscertificatekeyfile",
  "tlsprotocolmin",
];

/** These hold for their section: the database, or everything. */
export const SECTION_DIRECTIVES: readonly string[] = [
  "access",
  "add_content_acl",
  "readonly",
  "require",
  "restrict",
  "security",
  "sizelimit",
  "timelimit",
];

export const OVERLAY_OPTIONS: ReadonlyMap<string, readonly string[]> = new Map([
  [
    "memberof",
    ["group-oc", "member-ad", "memberof-ad", "dn", "dangling", "dangling-error", "refint"].map(
      (option) => `memberof-${option}`,
    ),
  ],
  ["refint", ["refint_attributes", "refint_nothing", "refint_modifiersname"]],
  ["unique", ["unique_uri", "unique_base", "unique_attributes", "unique_ignore", "unique_strict"]],
]);

export const DATABASE_DIRECTIVES: readonly string[] = [
  "index",
  "limits",
  "overlay",
  "rootdn",
  "rootpw",
  "suffix",
  ...[...OVERLAY_OPTIONS.values()].flat(),
];

export const HONOURED_DIRECTIVES: readonly string[] = [
  ...SERVER_DIRECTIVES,
  ...SECTION_DIRECTIVES,
  ...DATABASE_DIRECTIVES,
];

/** The kinds of database that keep their own entries, which is what mailtree does in their place. */
export const LOCAL_DATABASES: readonly string[] = ["mdb", "hdb", "bdb", "ldbm", "ldif", "wt"];

/** These only tune slapd's process or its files. */
export const TUNING_DIRECTIVES: readonly string[] = `
  argsfile backend cachefree cachesize checkpoint concurrency conn_max_pending conn_max_pending_auth dbcachesize
  dbconfig dbnolocking dbnosync dbpagesize dbsync directory dirtyread dncachesize envflags gentlehup idlcachesize
  idlexp index_hash64 index_intlen index_substr_any_len index_substr_any_step index_substr_if_maxlen
  index_substr_if_minlen linearindex listener-threads lockdetect logfile logfile-format logfile-only logfile-rotate
  loglevel maxderefdepth maxreaders maxsize mode moduleload modulepath monitoring multival pidfile reverse-lookup
  rtxnsize searchstack serverid shm_key sssvlv-max sssvlv-maxkeys sssvlv-maxperconn tcp-buffer threadqueues
  threads tlsdhparamfile tlsecname tlsrandfile tool-threads writetimeout`
  .trim()
  .split(/\s+/);

const NO_SASL = "mailtree has only simple binds";
const NO_CLIENT_CERTIFICATES = "mailtree does not ask clients for certificates";

/** Leaving these out lets nobody do more, but their owner should know. */
export const INEFFECTIVE_DIRECTIVES: ReadonlyMap<string, string> = new Map([
  ...["authid-rewrite", "authz-policy", "authz-regexp", "sasl-authz-policy", "sasl-auxprops", "sasl-cbinding"]
    .concat("sasl-host", "sasl-realm", "sasl-regexp", "sasl-secprops")
    .map((name): [string, string] => [name, NO_SASL]),
  ["tlscacertificatepath", "put the chain in the certificate's file"],
  ["tlsciphersuite", "mailtree uses Node's ciphers, with TLS 1.2 or later"],
  ["tlscrlcheck", NO_CLIENT_CERTIFICATES],
  ["tlscrlfile", NO_CLIENT_CERTIFICATES],
]);

/** These are accepted with a value that asks for what mailtree does anyway. */
export const FIXED_DIRECTIVES: ReadonlyMap<string, readonly string[]> = new Map([
  ["hidden", ["off", "false", "no"]],
  ["lastbind", ["off", "false", "no"]],
  ["lastmod", ["on", "true", "yes"]],
  ["localssf", ["71"]],
  ["mirrormode", ["off", "false", "no"]],
  ["multiprovider", ["off", "false", "no"]],
  ["schemacheck", ["on", "true", "yes"]],
  ["sync_use_subentry", ["off", "false", "no"]],
  ["tlsverifyclient", ["never", "allow"]],
]);

const NO_REPLICATION = "mailtree does not replicate with slapd";

/** What to do about a directive that is not supported, where there is more to say than "remove it". */
export const ADVICE: ReadonlyMap<string, string> = new Map([
  ...["syncrepl", "replica", "replogfile", "updatedn", "updateref", "overlay syncprov"].map(
    (name): [string, string] => [name, NO_REPLICATION],
  ),
  ["by", 'a "by" line must be indented, with no empty line between it and its "access"'],
  ["defaultaccess", 'write a last rule, "access to * by * <level>", instead'],
  ["dn:", "if this is the output of `slapcat -n 0`, convert it with `mailtree config from-slapd`"],
]);
