/**
 * Chunk headers, bit-packed into the page's own bytes. Offsets and sizes count 4-byte units, and a
 * size of 0 stands for a whole page. The widths are those for pages of 4 KiB. Each doubling of the
 * page adds a bit to offsets and sizes, and takes one from the PFN.
 *
 *     bits       0-9       10-11   12-
 *     free       next      0       size (10)
 *     same page  next      0       size (10)        [prev (10)]
 *     last       padding   1       size (10)        [prev (10)]
 *     far page   next      2       pfn (20 or 52)   [prev (10)]
 *
 * A far-page chunk has no room for its own size. The chunk after it carries that, as `prev`.
 */
import type { Contents } from '../memory/contents.js'
import { log2, type Pfn } from '../memory/units.js'
import { type BitField, bytesForBits, pack, Unpacker } from './bit-fields.js'

export const UNIT_BYTES = 4

const FLAG_BITS = 2

export type LongBits = 32 | 64

export const enum Link {
  SamePage,
  Last,
  FarPage,
}

export interface Chunk {
  readonly pfn: Pfn
  readonly offset: number
  /** With the header. */
  readonly sizeBytes: number
  readonly headerBytes: number
  readonly dataBytes: number
  readonly link: Link
}

export interface Hole {
  offset: number
  sizeBytes: number
}

/** A header's fields, as they are stored. */
interface Header {
  readonly next: number
  readonly link: Link
  readonly sizeOrPfn: number
  readonly prev: number
  readonly headerBytes: number
}

export class Headers {
  /** The width of an offset or a size. */
  private readonly offsetBits: number
  /** What a long has left beside an offset and the flags. */
  readonly pfnBits: number

  constructor(
    private readonly contents: Contents,
    private readonly pageSize: number,
    longBits: LongBits,
  ) {
    this.offsetBits = log2(pageSize / UNIT_BYTES)
    this.pfnBits = longBits - this.offsetBits - FLAG_BITS
  }

  /** `followsFar` says that the chunk before it, in the object, is in another page. */
  bytesFor(link: Link, followsFar: boolean): number {
    const prevBits = followsFar ? this.offsetBits : 0
    return bytesForBits(this.offsetBits + FLAG_BITS + this.thirdFieldBits(link) + prevBits)
  }

  /** Writes the headers that chain an object's chunks. */
  writeChain(chunks: readonly Chunk[]): void {
    const { offsetBits } = this
    for (const [i, { pfn, offset, link, sizeBytes, headerBytes, dataBytes }] of chunks.entries()) {
      const [previous, next] = [chunks[i - 1], chunks[i + 1]]
      const fields: BitField[] = [
        [offsetBits, link === Link.Last ? sizeBytes - headerBytes - dataBytes : units(next.offset)],
        [FLAG_BITS, link],
        [this.thirdFieldBits(link), link === Link.FarPage ? next.pfn : units(sizeBytes)],
      ]
      if (previous?.link === Link.FarPage) fields.push([offsetBits, units(previous.sizeBytes)])
      pack(this.contents, pfn, offset, fields)
    }
  }

  /** Finds an object's chunks from where its first one is, and from nothing else. */
  readChain(pfn: Pfn, offset: number): Chunk[] {
    const chunks: Chunk[] = []
    let header = this.read(pfn, offset, false)
    for (;;) {
      const { link, next, sizeOrPfn, headerBytes } = header
      if (link === Link.Last) {
        const sizeBytes = this.bytes(sizeOrPfn)
        const dataBytes = sizeBytes - headerBytes - next
        chunks.push({ pfn, offset, sizeBytes, headerBytes, dataBytes, link })
        return chunks
      }
      const isFar = link === Link.FarPage
      const nextPfn = isFar ? sizeOrPfn : pfn
      header = this.read(nextPfn, next * UNIT_BYTES, isFar)
      const sizeBytes = this.bytes(isFar ? header.prev : sizeOrPfn)
      chunks.push({ pfn, offset, sizeBytes, headerBytes, dataBytes: sizeBytes - headerBytes, link })
      pfn = nextPfn
      offset = next * UNIT_BYTES
    }
  }

  /** A page's free list, from its first hole. Addresses ascend, so a `next` of 0 ends it. */
  readHoles(pfn: Pfn, offset: number): Hole[] {
    const holes: Hole[] = []
    for (;;) {
      const { next, sizeOrPfn } = this.read(pfn, offset, false)
      holes.push({ offset, sizeBytes: this.bytes(sizeOrPfn) })
      if (next * UNIT_BYTES <= offset) return holes
      offset = next * UNIT_BYTES
    }
  }

  writeHoles(pfn: Pfn, holes: readonly Hole[]): void {
    for (const [i, { offset, sizeBytes }] of holes.entries()) {
      pack(this.contents, pfn, offset, [
        [this.offsetBits, units(holes[i + 1]?.offset ?? 0)],
        [FLAG_BITS, Link.SamePage],
        [this.offsetBits, units(sizeBytes)],
      ])
    }
  }

  private read(pfn: Pfn, offset: number, followsFar: boolean): Header {
    const fields = new Unpacker(this.contents, pfn, offset)
    const next = fields.take(this.offsetBits)
    const link: Link = fields.take(FLAG_BITS)
    const sizeOrPfn = fields.take(this.thirdFieldBits(link))
    const prev = followsFar ? fields.take(this.offsetBits) : 0
    return { next, link, sizeOrPfn, prev, headerBytes: this.bytesFor(link, followsFar) }
  }

  private thirdFieldBits(link: Link): number {
    return link === Link.FarPage ? this.pfnBits : this.offsetBits
  }

  private bytes(sizeUnits: number): number {
    return sizeUnits * UNIT_BYTES || this.pageSize
  }
}

function units(sizeBytes: number): number {
  return sizeBytes / UNIT_BYTES
}
