/** The bytes in physical memory. A page block gets host memory when it is first written. */
import { KernelError } from '../errors.js'
import { BLOCK_PAGES, GIB, PAGE_SIZE, type Pfn, TOP_ORDER } from './units.js'

const BLOCK_BYTES = BLOCK_PAGES * PAGE_SIZE

const MAX_CONTENT_BYTES = 16 * GIB

export class Contents {
  private readonly blocks = new Map<number, Uint8Array>()

  /** `length` bytes from `offset` in page `pfn` on. They may run on to the page block's end. */
  view(pfn: Pfn, offset: number, length: number): Uint8Array {
    const start = startOf(pfn) + offset
    return this.blockOf(pfn).subarray(start, start + length)
  }

  /** The little-endian 32-bit word at `offset` in page `pfn`. */
  word(pfn: Pfn, offset: number): number {
    const bytes = this.blockOf(pfn)
    const at = startOf(pfn) + offset
    return (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)) >>> 0
  }

  setWord(pfn: Pfn, offset: number, value: number): void {
    const bytes = this.blockOf(pfn)
    const at = startOf(pfn) + offset
    for (let i = 0; i < 4; i++) bytes[at + i] = value >>> (8 * i)
  }

  zero(pfn: Pfn, offset: number, length: number): void {
    if (this.isWritten(pfn)) this.view(pfn, offset, length).fill(0)
  }

  copy(from: Pfn, fromOffset: number, to: Pfn, toOffset: number, length: number): void {
    if (this.isWritten(from))
      this.view(to, toOffset, length).set(this.view(from, fromOffset, length))
    else this.zero(to, toOffset, length)
  }

  /** Lets the host have the bytes of a page block that is wholly free. It reads as zeroes again. */
  forget(pfn: Pfn): void {
    if (this.blocks.size > 0) this.blocks.delete(pfn >> TOP_ORDER)
  }

  /** Refuses work that would store `sizeBytes` more than kmemfs takes from its host. */
  assertRoomFor(sizeBytes: number): void {
    if (this.blocks.size * BLOCK_BYTES + sizeBytes <= MAX_CONTENT_BYTES) return
    throw new KernelError('E2BIG', 'kmemfs holds at most 16 GiB of page contents; free some first')
  }

  private isWritten(pfn: Pfn): boolean {
    return this.blocks.has(pfn >> TOP_ORDER)
  }

  private blockOf(pfn: Pfn): Uint8Array {
    let bytes = this.blocks.get(pfn >> TOP_ORDER)
    if (bytes === undefined) {
      bytes = new Uint8Array(BLOCK_BYTES)
      this.blocks.set(pfn >> TOP_ORDER, bytes)
    }
    return bytes
  }
}

function startOf(pfn: Pfn): number {
  return (pfn & (BLOCK_PAGES - 1)) * PAGE_SIZE
}
