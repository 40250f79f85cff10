/** A file argument, where "-" is standard input. */
import { fstatSync } from "node:fs";
import { open } from "node:fs/promises";
import { InputError, systemCause } from "../text/input-error.js";

export interface Input {
  /** For messages. */
  readonly label: string;
  readonly chunks: AsyncIterable<Buffer>;
  /** The first bytes, which `chunks` gives too. */
  readonly head: Buffer;
  /** How much has been read, from 0 to 1. Undefined for a pipe. */
  fraction(): number | undefined;
}

const HEAD_SIZE = 4096;

export async function withInput<T>(file: string, work: (input: Input) => Promise<T>): Promise<T> {
  // It is not shown, since it may hold a password.
  if (/^\w+:\/\//.test(file))
    throw new InputError(
      'that is a URL, and not a file; to read a database, use "mailtree import --from postfixadmin" or "--from vmm"',
    );
  const label = file === "-" ? "standard input" : file;
  const fail = (error: unknown): never => {
    throw new InputError(`cannot read ${label}: ${systemCause(error)}`);
  };
  const handle = file === "-" ? undefined : await open(file).catch(fail);
  const { size } = fstatSync(handle?.fd ?? 0);
  const stream = handle?.createReadStream() ?? process.stdin;
  let position = 0;
  async function* chunks(): AsyncGenerator<Buffer> {
    try {
      for await (const chunk of stream as AsyncIterable<Buffer>) {
        position += chunk.length;
        yield chunk;
      }
    } catch (error) {
      fail(error);
    }
  }
  try {
    const source = chunks();
    const first: Buffer[] = [];
    while (position < HEAD_SIZE) {
      const { value, done } = await source.next();
      if (done) break;
      first.push(value);
    }
    async function* all(): AsyncGenerator<Buffer> {
      yield* first;
      yield* source;
    }
    return await work({
      label,
      head: Buffer.concat(first),
      chunks: all(),
      fraction: () => (size >= position && size > 0 ? position / size : undefined),
    });
  } finally {
    stream.destroy();
  }
}

/** For what cannot be read a piece at a time. */
export async function readWhole(
  { chunks, label }: Pick<Input, "chunks" | "label">,
  maxMiB: number,
): Promise<Buffer> {
  const read: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > maxMiB * 2 ** 20) throw new InputError(`${label} is larger than ${maxMiB} MiB`);
    read.push(chunk);
  }
  return Buffer.concat(read);
}
