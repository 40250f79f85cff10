/** What a reader is given. It only reads, and throws InputError if the source as a whole cannot be read. */

export interface Source {
  /** For messages. It never holds a password. */
  readonly label: string;
  readonly onProgress: (describe: () => string) => void;
}

export interface FileSource extends Source {
  readonly chunks: AsyncIterable<Buffer>;
  /** The domain of the names in a flat file that have none. */
  readonly domain?: string | undefined;
}

export interface DatabaseSource extends Source {
  /** A URL, or the path of a SQLite file. */
  readonly location: string;
  /** From a file or the environment. One in the URL comes first. */
  readonly password?: string | undefined;
  /** What PostfixAdmin's table names begin with, where a database holds several sets of them. */
  readonly tablePrefix?: string | undefined;
  /** The path of vmm.cfg. */
  readonly vmmCfg?: string | undefined;
}
