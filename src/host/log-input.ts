/** Reads a file or a pipe of any length as text, unpacking gzip on the way. */
import { createReadStream, fstatSync, openSync } from 'node:fs'
import { pipeline } from 'node:stream'
import { constants, createGunzip } from 'node:zlib'
import { KIB } from '../mm/memory/units.js'
import { humanSize, printable } from '../text/format.js'
import { decoderFor } from '../vfs/encoding.js'
import { attempt, codeOf, Failure, reasonOf } from './failure.js'
import { MARK_BYTES, packingOf, withStart } from './packing.js'

const CHUNK_BYTES = 64 * KIB

export function nameOfInput(path: string): string {
  return path === '-' ? 'standard input' : path
}

/** The text of `path`, or of standard input for `-`, in pieces. `warn` hears of a damaged archive. */
export async function* textOf(path: string, warn: (note: string) => void): AsyncGenerator<string> {
  const name = nameOfInput(path)
  const fd = path === '-' ? 0 : attempt(`read ${name}`, () => openSync(path, 'r'))
  const source = fd === 0 ? process.stdin : createReadStream('', { fd, highWaterMark: CHUNK_BYTES })
  const progress = new Progress(name, fstatSync(fd).size)
  try {
    const [start, bytes] = await withStart(
      await unpacked(progress.counting(source), name),
      MARK_BYTES,
    )
    const decoder = decoderFor(start)
    for await (const chunk of bytes) yield decoder(chunk)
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

/** The files in a tar archive are there as they were, so one passes for a log with other lines in it. */
async function unpacked(
  source: AsyncIterable<Buffer>,
  name: string,
): Promise<AsyncIterable<Uint8Array>> {
  const [start, bytes] = await withStart(source, MARK_BYTES)
  const packing = packingOf(start)
  if (packing === undefined || packing.name === 'tar') return bytes
  if (packing.name !== 'gzip')
    throw new Failure(`${name} is ${packing.phrase}; try: ${packing.reader} FILE | kmemfs explain`)
  const gunzip = createGunzip({ chunkSize: CHUNK_BYTES, flush: constants.Z_SYNC_FLUSH })
  // An error of either stream reaches the loop that reads the last.
  return pipeline(bytes, gunzip, () => {})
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
