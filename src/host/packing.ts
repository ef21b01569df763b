/** Tells by its first bytes how a file or a stream is packed. */
import { Failure } from './failure.js'

export interface Packing {
  readonly name: string
  /** Finishes the sentence "FILE is …". */
  readonly phrase: string
  /** A command that prints the text inside. */
  readonly reader: string
  /** The bytes, in hex, by which it is known, and how far into the file they are. */
  readonly mark: RegExp
  readonly markAt?: number
}

const PACKINGS: readonly Packing[] = [
  { name: 'gzip', phrase: 'packed with gzip', reader: 'zcat', mark: /^1f8b/ },
  { name: 'xz', phrase: 'packed with xz', reader: 'xzcat', mark: /^fd377a585a00/ },
  { name: 'zstd', phrase: 'packed with zstd', reader: 'zstdcat', mark: /^28b52ffd/ },
  { name: 'bzip2', phrase: 'packed with bzip2', reader: 'bzcat', mark: /^425a68/ },
  { name: 'lz4', phrase: 'packed with lz4', reader: 'lz4cat', mark: /^04224d18/ },
  { name: 'zip', phrase: 'a zip archive', reader: 'unzip -p', mark: /^504b0304/ },
  {
    name: 'journal',
    phrase: 'a systemd journal',
    reader: 'journalctl --file',
    mark: /^4c504b5348485248/,
  },
  {
    name: 'tar',
    phrase: 'a tar archive',
    reader: 'tar -xOf',
    mark: /^7573746172(00|20)/,
    markAt: 257,
  },
]

/** So much of a file's start tells any of them but tar, and so much tells that too. */
export const MARK_BYTES = 8
export const TAR_HEADER_BYTES = 512

/** Returns nothing for a plain file. */
export function packingOf(start: Buffer): Packing | undefined {
  return PACKINGS.find(({ mark, markAt = 0 }) =>
    mark.test(start.toString('hex', markAt, markAt + MARK_BYTES)),
  )
}

/** The same for `--from`, which refuses a packing that it cannot read. `what` names the file. */
export function readablePackingOf(start: Buffer, what: string): 'gzip' | 'xz' | 'tar' | undefined {
  const { name, phrase, reader } = packingOf(start) ?? {}
  if (name === undefined || name === 'gzip' || name === 'xz' || name === 'tar') return name
  throw new Failure(`${what} is ${phrase}; try: ${reader} FILE > NEW-FILE, and name that`)
}

/** Returns a stream's first bytes, which a pipe may deliver one at a time, and the whole stream again. */
export async function withStart(
  source: AsyncIterable<Uint8Array>,
  leastBytes: number,
): Promise<[start: Buffer, whole: AsyncIterable<Uint8Array>]> {
  const chunks = source[Symbol.asyncIterator]()
  let start = Buffer.alloc(0)
  while (start.length < leastBytes) {
    const { value, done } = await chunks.next()
    if (done) break
    start = Buffer.concat([start, value])
  }
  async function* whole(): AsyncGenerator<Uint8Array> {
    yield start
    yield* { [Symbol.asyncIterator]: () => chunks }
  }
  return [start, whole()]
}
