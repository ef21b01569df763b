/** Fields of any width, packed one after another into a page's 32-bit words from bit 0 up. */
import type { Contents } from '../memory/contents.js'
import type { Pfn } from '../memory/units.js'

const WORD_BITS = 32
const WORD_BYTES = WORD_BITS / 8

export type BitField = readonly [bits: number, value: number]

/** The bytes of the whole words that hold so many bits. */
export function bytesForBits(bits: number): number {
  return Math.ceil(bits / WORD_BITS) * WORD_BYTES
}

/** Writes fields from byte `offset` of a page on. A value keeps only as many bits as its field has. */
export function pack(
  contents: Contents,
  pfn: Pfn,
  offset: number,
  fields: readonly BitField[],
): void {
  let word = 0
  let usedBits = 0
  for (let [bits, value] of fields) {
    while (bits > 0) {
      const count = Math.min(bits, WORD_BITS - usedBits)
      word |= lowBits(value, count) << usedBits
      value = Math.floor(value / 2 ** count)
      bits -= count
      usedBits += count
      if (usedBits < WORD_BITS) continue
      contents.setWord(pfn, offset, word)
      offset += WORD_BYTES
      word = usedBits = 0
    }
  }
  if (usedBits > 0) contents.setWord(pfn, offset, word)
}

/** Reads the fields back, in the order in which they were packed. */
export class Unpacker {
  private doneBits = 0

  constructor(
    private readonly contents: Contents,
    private readonly pfn: Pfn,
    private readonly offset: number,
  ) {}

  take(bits: number): number {
    let value = 0
    for (let taken = 0; taken < bits;) {
      const skipped = this.doneBits % WORD_BITS
      const count = Math.min(bits - taken, WORD_BITS - skipped)
      const word = this.contents.word(this.pfn, this.offset + (this.doneBits - skipped) / 8)
      const part = lowBits(word >>> skipped, count)
      value += taken === 0 ? part : part * 2 ** taken
      taken += count
      this.doneBits += count
    }
    return value
  }
}

function lowBits(value: number, count: number): number {
  return (value & (-1 >>> (WORD_BITS - count))) >>> 0
}
