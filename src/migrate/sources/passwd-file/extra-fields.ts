/** The last column of a passwd-file. Each field is taken by the code that knows it, so that the rest can be named. */
import { expandVariables, type Login } from "./variables.js";

export class ExtraFields {
  private readonly values = new Map<string, string>();
  private readonly login: Login;

  constructor(column: string, login: Login) {
    this.login = login;
    // Before Dovecot 1.0 the column was empty, and the next one had the mail location. 2.3 still reads that.
    const text = column.startsWith(":")
      ? column.replace(/^:(?=[^:])/, "userdb_mail=").replace(/^:.*/s, "")
      : column;
    for (const field of text.split(" ")) {
      if (!field) continue;
      const equals = field.includes("=") ? field.indexOf("=") : field.length;
      // The last of a name wins.
      this.values.set(field.slice(0, equals).replace(/:(?:protected|default)$/, ""), field.slice(equals + 1));
    }
  }

  /** Those not yet taken. */
  names(pattern: RegExp = /^/): string[] {
    return this.values.size === 0 ? [] : [...this.values.keys()].filter((name) => pattern.test(name));
  }

  /** Whether it was there. Dovecot does not look at the value of a flag: `nologin=no` refuses logins. */
  takeFlag(name: string): boolean {
    return this.values.delete(name);
  }

  /** The value of the first of `names` that is there. */
  take(...names: readonly string[]): string | undefined {
    for (const name of names) {
      const value = this.values.get(name);
      if (value === undefined) continue;
      this.values.delete(name);
      return value.includes("%") ? expandVariables(value, this.login, name) : value;
    }
    return undefined;
  }
}
