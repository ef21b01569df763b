/**
 * Chunk headers, bit-packed into the page's own bytes. Offsets and sizes count 4-byte units, and a
 * size of 0 stands for a whole page.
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
import { PAGE_SIZE, type Pfn } from '../memory/units.js'

export const UNIT_BYTES = 4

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

export class Headers {
  constructor(
    private readonly contents: Contents,
    private readonly bits: LongBits,
  ) {}

  /** `followsFar` says that the chunk before it, in the object, is in another page. */
  bytesFor(link: Link, followsFar: boolean): number {
    return link === Link.FarPage ? this.bits / 8 + (followsFar ? UNIT_BYTES : 0) : UNIT_BYTES
  }

  /** Writes the headers that chain an object's chunks. */
  writeChain(chunks: readonly Chunk[]): void {
    chunks.forEach((chunk, i) => {
      const { pfn, offset, link } = chunk
      const next = chunks[i + 1]
      const followsFar = i > 0 && chunks[i - 1].link === Link.FarPage
      const prev = followsFar ? units(chunks[i - 1].sizeBytes) : 0
      const padding = chunk.sizeBytes - chunk.headerBytes - chunk.dataBytes
      const low = (link === Link.Last ? padding : units(next.offset)) | (link << 10)
      if (link !== Link.FarPage) {
        return this.contents.setWord(
          pfn,
          offset,
          low | (units(chunk.sizeBytes) << 12) | (prev << 22),
        )
      }
      this.contents.setWord(pfn, offset, low | (next.pfn << 12))
      if (this.bits === 64) this.contents.setWord(pfn, offset + 4, next.pfn >>> 20)
      if (followsFar) this.contents.setWord(pfn, offset + this.bits / 8, prev)
    })
  }

  /** Finds an object's chunks from where its first one is, and from nothing else. */
  readChain(pfn: Pfn, offset: number): Chunk[] {
    const chunks: Chunk[] = []
    for (let followsFar = false; ;) {
      const word = this.contents.word(pfn, offset)
      const link: Link = (word >> 10) & 3
      const nextOffset = (word & 1023) * UNIT_BYTES
      const high =
        link === Link.FarPage && this.bits === 64 ? this.contents.word(pfn, offset + 4) : 0
      const nextPfn = link === Link.FarPage ? (word >>> 12) | (high << 20) : pfn
      const sizeBytes = link === Link.FarPage ? this.prevOf(nextPfn, nextOffset) : bytes(word >> 12)
      const headerBytes = this.bytesFor(link, followsFar)
      const dataBytes = sizeBytes - headerBytes - (link === Link.Last ? word & 1023 : 0)
      chunks.push({ pfn, offset, sizeBytes, headerBytes, dataBytes, link })
      if (link === Link.Last) return chunks
      followsFar = link === Link.FarPage
      pfn = nextPfn
      offset = nextOffset
    }
  }

  /** A page's free list, from its first hole. Addresses ascend, so a `next` of 0 ends it. */
  readHoles(pfn: Pfn, offset: number): Hole[] {
    const holes: Hole[] = []
    for (;;) {
      const word = this.contents.word(pfn, offset)
      holes.push({ offset, sizeBytes: bytes(word >> 12) })
      const next = (word & 1023) * UNIT_BYTES
      if (next <= offset) return holes
      offset = next
    }
  }

  writeHoles(pfn: Pfn, holes: readonly Hole[]): void {
    holes.forEach(({ offset, sizeBytes }, i) =>
      this.contents.setWord(
        pfn,
        offset,
        units(holes[i + 1]?.offset ?? 0) | (units(sizeBytes) << 12),
      ),
    )
  }

  private prevOf(pfn: Pfn, offset: number): number {
    const word = this.contents.word(pfn, offset)
    const isFar = ((word >> 10) & 3) === Link.FarPage
    return bytes(isFar ? this.contents.word(pfn, offset + this.bits / 8) : word >> 22)
  }
}

function units(sizeBytes: number): number {
  return (sizeBytes / UNIT_BYTES) & 1023
}

function bytes(field: number): number {
  return (field & 1023) * UNIT_BYTES || PAGE_SIZE
}
