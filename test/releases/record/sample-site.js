/** The site that is recorded. The tests run on every recording, so add to it, and take nothing away. */
import { TOTP } from "otpauth";
import { ldapTool } from "../../peers/ldap-utils.js";

const SUFFIX = "dc=myhosting,dc=example";
const ROOT = { login: "root", dn: `cn=Manager,${SUFFIX}`, password: "root-password" };
const ANN = "ann@one.example";
const BOB = "bob@one.example";
const BOSS = "boss@one.example";

const DOMAINS = [
  ["domain", "add", "one.example", "--max-accounts", "50", "--note", 'Pays yearly; "Müller & Söhne"'],
  "domain add all.example --edit-accounts no --edit-postmasters no",
  "domain add bücher.example --services imap,smtp --transport lmtp:unix:private/dovecot-lmtp",
  "domain add courier.example --set domains.kind=courier --quota 1M --messages 100",
  "domain add off.example",
  "domain add gone.example --set domains.kind=courier",
  "alias-domain add uno.example one.example",
  "alias-domain add alle.example all.example",
];

/** The scheme of each account's password, and its options. */
const ACCOUNTS = [
  [ANN, "ARGON2ID", "--name", "Ann Äpfel", "--note", "Prefers 日本語, and a \\ in notes"],
  [BOB, "ARGON2ID", "--quota", "5G"],
  [BOSS, "ARGON2ID"],
  ["away@one.example", "SSHA"],
  ["copy@one.example", "CRYPT"],
  ["full@one.example", "SSHA512", "--quota", "2M", "--messages", "1"],
  ["noimap@one.example", "PBKDF2-SHA256", "--services", "smtp"],
  ["routed@one.example", "SMD5", "--transport", "discard:routed"],
  ["o'brien@one.example", "ARGON2"],
  ["deleted@one.example", "SSHA"],
  ["former@one.example", "SSHA"],
  ["catcher@all.example", "SHA"],
  ["dora@all.example", "CLEARTEXT"],
  ["paused@all.example", "SSHA", "--active", "no"],
  ["jan@xn--bcher-kva.example", "SSHA256"],
  ["cora@courier.example", "CRYPT", "--name", "Cora", "--quota", "500k"],
  ["carl@courier.example", "MD5"],
  ["idle@courier.example", "SSHA", "--active", "no"],
  ["otto@off.example", "SSHA"],
  ["greta@gone.example", "SSHA"],
];

const CHANGES = [
  `postmaster add ${BOSS}`,
  "postmaster add cora@courier.example",
  `alias add team@one.example ${ANN} ${BOB}`,
  "alias add everyone@one.example team@one.example cora@courier.example",
  "alias add shop@one.example ann+shop@one.example",
  `alias add bob+lists@one.example ${ANN}`,
  `alias add partner@one.example ${BOB} partner@elsewhere.example`,
  `alias add away@one.example ${BOB}`,
  `alias add copy@one.example copy@one.example ${BOB}`,
  "alias add @all.example catcher@all.example",
  "alias add info@all.example dora@all.example",
  "alias add desk@courier.example cora@courier.example",
  "relocated add left@one.example new@elsewhere.example",
  "relocated add left@all.example new@elsewhere.example",
  "user delete deleted@one.example",
  "user delete former@one.example",
  `alias add former@one.example ${ANN}`,
  "domain set off.example --active no",
  "domain delete gone.example --force",
];

/** Not a mail entry, with a name that needs escaping and a value that is not text. */
const OTHER_ENTRY = `dn: cn=Desk\\, front,${SUFFIX}
objectClass: inetOrgPerson
cn: Desk, front
sn: Desk
jpegPhoto:: /9j/4AAAgP8=
`;

/** What the program is asked about the site. None of the answers is one that is known to be wrong. */
export const QUESTIONS = [
  ...["domains", "addresses", "users", "aliases", "relocated"].map((kind) => `list ${kind}`),
  "domain info one.example",
  "domain info courier.example",
  "alias-domain info uno.example",
  "user info ann@uno.example",
  "user info cora@courier.example",
  "user info deleted@one.example",
  `user app-password list ${ANN}`,
  "alias info former@one.example",
  "relocated info left@one.example",
  "trace everyone@uno.example",
  "trace partner@one.example",
  "trace copy@one.example",
  "trace anyone@all.example",
  `audit ${ANN}`,
];

function passwordOf(login) {
  return login === "root" ? ROOT.password : `${login.split("@")[0]}-password`;
}

async function addAccounts(program) {
  const accounts = {};
  for (const [address, scheme, ...options] of ACCOUNTS) {
    const password = passwordOf(address);
    const words = ["user", "add", address, ...options, "--set", `passwords.scheme=${scheme}`];
    const { dn } = JSON.parse(await program.output([...words, "--password-stdin", "--json"], password));
    accounts[address] = { dn, password };
  }
  return accounts;
}

/** These come last, when everyone has their password and their role. */
async function addWebSecrets(web) {
  async function call(login, route, body) {
    const [method, path] = route.split(" ");
    const authorization = `Basic ${btoa(`${login}:${passwordOf(login)}`)}`;
    const headers = { authorization, "content-type": "application/json" };
    const response = await fetch(`${web}/api/v1${path}`, { method, headers, body: JSON.stringify(body) });
    if (!response.ok) throw new Error(`${route} as ${login}: ${await response.text()}`);
    return response.json();
  }

  const team = { login: "team@one.example", password: passwordOf("team@one.example") };
  await call(BOSS, `PUT /aliases/${team.login}/password`, { password: team.password });
  const [tokens, codes] = [{}, {}];
  for (const login of [ANN, BOSS, "root"]) {
    const made = await call(login, "POST /me/tokens", { label: "script" });
    tokens[login] = made.token;
  }
  for (const login of [BOB, "root"]) {
    const { key } = await call(login, "POST /me/one-time-codes/key", {});
    const code = new TOTP({ secret: key }).generate();
    const current = passwordOf(login);
    const { recoveryCodes } = await call(login, "PUT /me/one-time-codes", { key, code, current });
    codes[login] = { key, recoveryCodes };
  }
  return { alias: team, tokens, codes };
}

/** Writes the site through the commands, LDAP and the API, and gives its secrets. */
export async function writeSampleSite(program) {
  for (const command of DOMAINS) await program.output(command);
  await program.output("root-password --password-stdin", ROOT.password);
  const accounts = await addAccounts(program);
  for (const command of CHANGES) await program.output(command);
  const appPasswords = [];
  for (const name of [`${ANN} phone`, `${ANN} laptop`, "cora@courier.example tablet"])
    appPasswords.push(await program.json(`user app-password add ${name}`));
  return program.serving(async ({ url, web }) => {
    const { code, stderr } = await ldapTool("ldapadd", url, [], { as: ROOT, input: OTHER_ENTRY });
    if (code !== 0) throw new Error(`ldapadd: ${stderr}`);
    return { root: ROOT, accounts, appPasswords, ...(await addWebSecrets(web)) };
  });
}
