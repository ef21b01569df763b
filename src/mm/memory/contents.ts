/** The bytes in physical memory. They get host memory a chunk at a time, when first written. */
import { KernelError } from '../errors.js'
import { forEachPiece, GIB, log2, MIB, type Pfn } from './units.js'

const CHUNK_BYTES = 4 * MIB

const MAX_CONTENT_BYTES = 16 * GIB

export class Contents {
  /** A chunk holds a block of this order. */
  readonly chunkOrder: number
  private readonly chunks = new Map<number, Uint8Array>()

  constructor(private readonly pageSize: number) {
    this.chunkOrder = log2(CHUNK_BYTES / pageSize)
  }

  /** `length` bytes from `offset` in page `pfn` on. They may run on to the end of a chunk. */
  view(pfn: Pfn, offset: number, length: number): Uint8Array {
    const address = pfn * this.pageSize + offset
    const start = address % CHUNK_BYTES
    if (start + length > CHUNK_BYTES) {
      throw new KernelError('E2BIG', 'kmemfs shows at most 4 MiB in one piece; use smaller objects')
    }
    return this.chunk(Math.floor(address / CHUNK_BYTES)).subarray(start, start + length)
  }

  /** The little-endian 32-bit word at `offset` in page `pfn`. */
  word(pfn: Pfn, offset: number): number {
    const bytes = this.chunk(pfn >> this.chunkOrder)
    const at = this.startOf(pfn) + offset
    return (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)) >>> 0
  }

  setWord(pfn: Pfn, offset: number, value: number): void {
    const bytes = this.chunk(pfn >> this.chunkOrder)
    const at = this.startOf(pfn) + offset
    for (let i = 0; i < 4; i++) bytes[at + i] = value >>> (8 * i)
  }

  /** The bytes may span any number of pages. */
  zero(pfn: Pfn, offset: number, length: number): void {
    if (this.chunks.size === 0) return
    forEachPiece(pfn * this.pageSize + offset, length, CHUNK_BYTES, (chunk, start, count) =>
      this.chunks.get(chunk)?.fill(0, start, start + count),
    )
  }

  /** Copies within one page, or a whole block to another block. */
  copy(from: Pfn, fromOffset: number, to: Pfn, toOffset: number, length: number): void {
    if (this.chunks.size === 0) return
    forEachPiece(
      from * this.pageSize + fromOffset,
      length,
      CHUNK_BYTES,
      (i, start, count, done) => {
        const source = this.chunks.get(i)?.subarray(start, start + count)
        if (source) this.view(to, toOffset + done, count).set(source)
        else this.zero(to, toOffset + done, count)
      },
    )
  }

  /** Lets the host have the bytes of a free block of `chunkOrder` or more. They read as zeroes again. */
  forget(pfn: Pfn, order: number): void {
    if (this.chunks.size === 0) return
    const end = (pfn + (1 << order)) >> this.chunkOrder
    for (let chunk = pfn >> this.chunkOrder; chunk < end; chunk++) this.chunks.delete(chunk)
  }

  /** Refuses work that would store `sizeBytes` more than kmemfs takes from its host. */
  assertRoomFor(sizeBytes: number): void {
    if (this.chunks.size * CHUNK_BYTES + sizeBytes <= MAX_CONTENT_BYTES) return
    throw new KernelError('E2BIG', 'kmemfs holds at most 16 GiB of page contents; free some first')
  }

  private chunk(index: number): Uint8Array {
    let bytes = this.chunks.get(index)
    if (bytes === undefined) {
      bytes = new Uint8Array(CHUNK_BYTES)
      this.chunks.set(index, bytes)
    }
    return bytes
  }

  /** Where a page starts in its chunk. */
  private startOf(pfn: Pfn): number {
    return (pfn & ((1 << this.chunkOrder) - 1)) * this.pageSize
  }
}
