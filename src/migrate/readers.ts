/** The systems that `import --from` knows. A reader is loaded only when it is used. */
import type { OldSite } from "./old-site.js";
import type { DatabaseSource, FileSource } from "./source.js";

export type Reader =
  | { readonly kind: "database"; readonly read: (source: DatabaseSource) => Promise<OldSite> }
  /** A flat file has addresses, but no domains. */
  | { readonly kind: "flat file" | "dump"; readonly read: (source: FileSource) => Promise<OldSite> };

export const READERS: Readonly<Record<string, Reader>> = {
  postfixadmin: {
    kind: "database",
    read: async (source) => (await import("./sources/postfixadmin/read.js")).readPostfixAdmin(source),
  },
  vmm: { kind: "database", read: async (source) => (await import("./sources/vmm/read.js")).readVmm(source) },
  "passwd-file": {
    kind: "flat file",
    read: async (source) => (await import("./sources/passwd-file/read.js")).readPasswdFile(source),
  },
  "postfix-virtual": {
    kind: "flat file",
    read: async (source) => (await import("./sources/postfix-virtual/read.js")).readPostfixVirtual(source),
  },
  iredmail: {
    kind: "dump",
    read: async (source) => (await import("./sources/ldap/iredmail/read.js")).readIredmail(source),
  },
  phamm: {
    kind: "dump",
    read: async (source) => (await import("./sources/ldap/phamm/read.js")).readPhamm(source),
  },
  "postfix-book": {
    kind: "dump",
    read: async (source) => (await import("./sources/ldap/postfix-book/read.js")).readPostfixBook(source),
  },
};
