/** Reads a file or a pipe of any length as text, unpacking gzip on the way. */
import { createReadStream, fstatSync, openSync } from 'node:fs'
import { pipeline } from 'node:stream'
import { constants, createGunzip } from 'node:zlib'
import { KIB } from '../mm/memory/units.js'
import { humanSize, printable } from '../text/format.js'
import { type Decoder, decoderFor } from '../vfs/encoding.js'
import { attempt, codeOf, Failure, reasonOf } from './failure.js'

const CHUNK_BYTES = 64 * KIB

/** Enough to tell each of the formats below. */
const MAGIC_BYTES = 8

const GZIP_MAGIC = '1f8b'

/** What else logs come as, by their first bytes, and the command that gives their text. */
const OTHER_FORMATS = [
  ['fd377a585a00', 'packed with xz', 'xzcat'],
  ['28b52ffd', 'packed with zstd', 'zstdcat'],
  ['425a68', 'packed with bzip2', 'bzcat'],
  ['04224d18', 'packed with lz4', 'lz4cat'],
  ['504b0304', 'a zip archive', 'unzip -p'],
  ['4c504b5348485248', 'a systemd journal', 'journalctl --file'],
]

export function nameOfInput(path: string): string {
  return path === '-' ? 'standard input' : path
}

/** The text of `path`, or of standard input for `-`, in pieces. `warn` hears of a damaged archive. */
export async function* textOf(path: string, warn: (note: string) => void): AsyncGenerator<string> {
  const name = nameOfInput(path)
  const fd = path === '-' ? 0 : attempt(`read ${name}`, () => openSync(path, 'r'))
  const source = fd === 0 ? process.stdin : createReadStream('', { fd, highWaterMark: CHUNK_BYTES })
  const progress = new Progress(name, fstatSync(fd).size)
  let decoder: Decoder | undefined
  try {
    for await (const chunk of withLongStart(unpacked(progress.counting(source), name))) {
      decoder ??= decoderFor(chunk)
      yield decoder(chunk)
    }
  } catch (error) {
    const isDamaged = codeOf(error)?.startsWith('Z_')
    if (!isDamaged && (error as NodeJS.ErrnoException).syscall === undefined) throw error
    if (!isDamaged) throw new Failure(`cannot read ${name}: ${reasonOf(error)}`)
    progress.clear()
    warn(`${name} is a damaged gzip file (${(error as Error).message}); only its start was read`)
  } finally {
    progress.clear()
  }
}

async function* unpacked(source: AsyncIterable<Buffer>, name: string): AsyncGenerator<Buffer> {
  const chunks = withLongStart(source)
  const { value: first, done } = await chunks.next()
  if (done) return
  const magic = first.toString('hex', 0, MAGIC_BYTES)
  const other = OTHER_FORMATS.find(([start]) => magic.startsWith(start))
  if (other) throw new Failure(`${name} is ${other[1]}; try: ${other[2]} FILE | kmemfs explain`)
  async function* all(): AsyncGenerator<Buffer> {
    yield first
    yield* chunks
  }
  if (!magic.startsWith(GZIP_MAGIC)) return yield* all()
  const gunzip = createGunzip({ chunkSize: CHUNK_BYTES, flush: constants.Z_SYNC_FLUSH })
  // An error of either stream reaches the loop that reads the last.
  yield* pipeline(all(), gunzip, () => {})
}

/** A pipe may deliver its first bytes one at a time, and they tell the format. */
async function* withLongStart(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let start: Buffer | undefined = Buffer.alloc(0)
  for await (const chunk of source) {
    if (start === undefined) yield chunk
    else start = Buffer.concat([start, chunk])
    if (start === undefined || start.length < MAGIC_BYTES) continue
    yield start
    start = undefined
  }
  if (start?.length) yield start
}

const QUIET_MS = 500
const REFRESH_MS = 200

/** One line on a terminal, shown only if the reading takes a while. */
class Progress {
  private readBytes = 0
  private nextAt = performance.now() + QUIET_MS
  private isShown = false

  /** A pipe has the size 0. */
  constructor(
    private readonly name: string,
    private readonly sizeBytes: number,
  ) {}

  async *counting(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of source) {
      this.readBytes += chunk.length
      if (process.stderr.isTTY && performance.now() >= this.nextAt) this.show()
      yield chunk
    }
  }

  clear(): void {
    if (this.isShown) process.stderr.write('\r\x1b[K')
    this.isShown = false
  }

  private show(): void {
    const { readBytes, sizeBytes } = this
    const share = sizeBytes >= readBytes ? ` (${Math.floor((100 * readBytes) / sizeBytes)}%)` : ''
    const line = `kmemfs: read ${humanSize(readBytes)}${share} of ${printable(this.name)}`
    process.stderr.write(`\r${line.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`)
    this.isShown = true
    this.nextAt = performance.now() + REFRESH_MS
  }
}
