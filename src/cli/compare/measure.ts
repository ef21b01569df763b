/** Cuts files into pages and compresses each, keeping only the lengths. */
import { createReadStream, statSync } from 'node:fs'
import { humanSize } from '../../text/format.js'
import { attempt, Failure, reasonOf } from '../../host/failure.js'
import { withRoom } from '../../mm/support/record-table.js'
import { GIB, MIB, sum } from '../../mm/memory/units.js'
import type { Compressor } from '../../mm/zram/compressor.js'
import { isSameFilled } from '../../mm/zram/disk.js'

const MAX_INPUT_BYTES = 8 * GIB

const STANDARD_INPUT = '-'

export class Measurement {
  pages = 0
  /** Pages that are one word repeated. zram keeps those in its table, so no allocator gets them. */
  samePages = 0
  private readonly lengths: Int32Array[]
  private readonly page: Uint8Array
  private readonly words: Int32Array
  private filled = 0

  constructor(
    private readonly compressors: readonly Compressor[],
    readonly pageSize: number,
  ) {
    this.page = new Uint8Array(pageSize)
    this.words = new Int32Array(this.page.buffer)
    this.lengths = compressors.map(() => new Int32Array(0))
  }

  /** The compressed length of each page that is not same-filled, by the compressor's place. */
  lengthsOf(compressor: number): Int32Array {
    return this.lengths[compressor].subarray(0, this.pages - this.samePages)
  }

  /** Fills the last page of a file up with zeroes, so that the next file starts a new one. */
  endFile(): void {
    if (this.filled > 0) this.take(new Uint8Array(this.pageSize - this.filled))
  }

  take(chunk: Uint8Array): void {
    for (let at = 0; at < chunk.length;) {
      const count = Math.min(chunk.length - at, this.pageSize - this.filled)
      this.page.set(chunk.subarray(at, at + count), this.filled)
      at += count
      this.filled = (this.filled + count) % this.pageSize
      if (this.filled === 0) this.measurePage()
    }
  }

  private measurePage(): void {
    const index = this.pages++ - this.samePages
    if (isSameFilled(this.words)) {
      this.samePages++
      return
    }
    for (const [i, compressor] of this.compressors.entries()) {
      this.lengths[i] = withRoom(this.lengths[i], index + 1)
      this.lengths[i][index] = Math.min(compressor.compress(this.page).length, this.pageSize)
    }
  }
}

/** Reads the files once, and gives their bytes to each measurement. */
export async function measureFiles(
  paths: readonly string[],
  measurements: readonly Measurement[],
  progress: (doneBytes: number, totalBytes: number) => void,
): Promise<void> {
  const totalBytes = sum(paths, sizeOf)
  assertWithinLimit(totalBytes)
  let doneBytes = 0
  for (const path of paths) {
    const isInput = path === STANDARD_INPUT
    const before = doneBytes
    try {
      for await (const chunk of isInput
        ? process.stdin
        : createReadStream(path, { highWaterMark: MIB })) {
        doneBytes += chunk.length
        assertWithinLimit(doneBytes)
        for (const measurement of measurements) measurement.take(chunk)
        progress(doneBytes, totalBytes)
      }
    } catch (error) {
      throw error instanceof Failure
        ? error
        : new Failure(`cannot read ${path}: ${reasonOf(error)}`)
    }
    if (doneBytes === before)
      throw new Failure(
        `${isInput ? 'standard input' : path} is empty, so there is nothing to compare`,
      )
    for (const measurement of measurements) measurement.endFile()
  }
}

/** 0 if it is not known in advance. */
function sizeOf(path: string): number {
  if (path === STANDARD_INPUT) return 0
  const stats = attempt(`read ${path}`, () => statSync(path))
  if (stats.isDirectory()) throw new Failure(`${path} is a folder; name the files in it`)
  return stats.size
}

function assertWithinLimit(sizeBytes: number): void {
  if (sizeBytes <= MAX_INPUT_BYTES) return
  throw new Failure(
    `compare takes at most ${humanSize(MAX_INPUT_BYTES)}; give it a part, as with "head -c 8G FILE | kmemfs compare -"`,
  )
}
