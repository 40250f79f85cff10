/** `postgres://user:password@host:port/database?parameter=value`, as libpq reads it. No message shows the URL. */
import { InputError, quote } from "../../text/input-error.js";

export const SSL_MODES = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"] as const;

/** libpq's parameters, with the variable that gives each where the URL does not. */
const PARAMETERS = {
  host: "PGHOST",
  port: "PGPORT",
  dbname: "PGDATABASE",
  user: "PGUSER",
  password: "PGPASSWORD",
  passfile: "PGPASSFILE",
  sslmode: "PGSSLMODE",
  sslrootcert: "PGSSLROOTCERT",
  sslcert: "PGSSLCERT",
  sslkey: "PGSSLKEY",
  options: "PGOPTIONS",
  application_name: "PGAPPNAME",
  connect_timeout: "PGCONNECT_TIMEOUT",
} as const;

export type DatabaseAddress = Readonly<Partial<Record<keyof typeof PARAMETERS, string>>>;

const URL_FORM =
  /^postgres(?:ql)?:\/\/(?:([^:@/?]*)(?::([^@/]*))?@)?(\[[^\]]*\]|[^:@/?,]*)(?::(\d*))?(?:\/([^?@]*))?(?:\?(.*))?$/is;

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new InputError('a "%" in the URL must be written as %25');
  }
}

export function parseDatabaseUrl(url: string): DatabaseAddress {
  const match = URL_FORM.exec(url);
  if (!match) {
    throw new InputError(
      'expected postgres://user@host:port/database, with one host, and with "@" and "/" in a password written as %40 and %2F',
    );
  }
  const [, user, password, host, port, dbname, query = ""] = match;
  const pairs: [string, string | undefined][] = Object.entries({
    user,
    password,
    host: host?.replace(/^\[|\]$/g, ""),
    port,
    dbname,
  });
  for (const pair of query.split("&").filter(Boolean)) {
    const [name = "", ...value] = pair.split("=");
    if (!Object.hasOwn(PARAMETERS, name)) {
      // It may be the rest of a password that has a "&" or a "/" in it.
      const isSafeToShow = value.length > 0 && !/password=|@/.test(query);
      throw new InputError(
        `the URL has a parameter${isSafeToShow ? ` ${quote(name)}` : ""} that is not one of ${Object.keys(PARAMETERS).join(", ")}`,
      );
    }
    pairs.push([name, value.join("=")]);
  }
  return Object.fromEntries(pairs.flatMap(([name, value]) => (value ? [[name, decoded(value)]] : [])));
}

export function withEnvironment(address: DatabaseAddress, env: NodeJS.ProcessEnv): DatabaseAddress {
  const given = Object.entries(PARAMETERS).flatMap(([name, variable]) =>
    env[variable] ? [[name, env[variable]]] : [],
  );
  return { ...Object.fromEntries(given), ...address };
}

/** Without the password, and with the options, which may choose a schema. */
export function showAddress({ user, host = "", port, dbname = "", options }: DatabaseAddress): string {
  const server = host.includes(":") ? `[${host}]` : encodeURIComponent(host);
  const query = options ? `?options=${encodeURIComponent(options)}` : "";
  return `postgres://${user ? `${encodeURIComponent(user)}@` : ""}${server}${port ? `:${port}` : ""}/${encodeURIComponent(dbname)}${query}`;
}

/** For a URL as someone wrote it. */
export function withoutPassword(url: string): string {
  return url.replace(/^([^:]*:\/\/[^:@/?]*:)[^@/]*@/, "$1***@").replace(/(?<=[?&]password=)[^&]*/g, "***");
}
