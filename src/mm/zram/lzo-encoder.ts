/**
 * A greedy LZO encoder for one page. It remembers where each group of four bytes was last seen, and
 * takes the first repeat it meets. Its search constants are the kernel's, so that sizes agree.
 */
import { PAGE_SIZE } from '../memory/units.js'
import * as format from './lzo-format.js'

const HASH_BITS = 13
const HASH_MULTIPLIER = 0x1824429d

/** No match starts in the last bytes of the input. */
const TAIL_BYTES = 20

export class LzoEncoder {
  private readonly lastSeen = new Uint16Array(1 << HASH_BITS)
  private readonly input = new Uint8Array(PAGE_SIZE)
  private readonly words = new DataView(this.input.buffer)
  private readonly output = new Uint8Array(2 * PAGE_SIZE)
  private length = 0
  /** Where the last instruction keeps its state bits. */
  private stateAt = 0

  constructor(private readonly encodesZeroRuns: boolean) {}

  encode(page: Uint8Array): Uint8Array {
    const { words, lastSeen } = this
    this.input.set(page)
    lastSeen.fill(0)
    this.length = 0
    if (this.encodesZeroRuns) this.emit(format.FIRST_LITERALS, 1)

    const searchEnd = PAGE_SIZE - TAIL_BYTES
    let pending = 0
    for (let at = 5; at < searchEnd;) {
      const word = words.getInt32(at, true)
      if (word === 0 && this.encodesZeroRuns) {
        const run = this.zeroRun(at, Math.min(searchEnd, at + format.MAX_ZERO_RUN))
        this.emitLiterals(pending, at)
        this.emitZeroRun(run)
        pending = at += run
        continue
      }
      const hash = Math.imul(word, HASH_MULTIPLIER) >>> (32 - HASH_BITS)
      const earlier = lastSeen[hash]
      lastSeen[hash] = at
      if (words.getInt32(earlier, true) !== word) {
        // The longer nothing has matched, the larger the steps.
        at += 1 + ((at - pending) >> 5)
        continue
      }
      const matched = this.matchLength(earlier, at, searchEnd)
      this.emitLiterals(pending, at)
      this.emitCopy(at - earlier, matched)
      pending = at += matched
    }
    this.emitLiterals(pending, PAGE_SIZE)
    this.emit(format.FAR_COPY | 1, 0)
    this.output[this.length++] = 0
    return this.output.subarray(0, this.length)
  }

  private zeroRun(at: number, limit: number): number {
    let end = at + format.MIN_ZERO_RUN
    while (end < limit && this.input[end] === 0) end++
    return end - at
  }

  /** A match is extended eight bytes at a time, and stops at the first step into the tail. */
  private matchLength(earlier: number, at: number, searchEnd: number): number {
    const { words } = this
    for (let length = 4; ; length += 8) {
      const low = words.getInt32(earlier + length, true) ^ words.getInt32(at + length, true)
      if (low !== 0) return length + equalBytes(low)
      const high =
        words.getInt32(earlier + length + 4, true) ^ words.getInt32(at + length + 4, true)
      if (high !== 0) return length + 4 + equalBytes(high)
      if (at + length + 8 >= searchEnd) return length + 8
    }
  }

  private emitLiterals(from: number, to: number): void {
    const count = to - from
    if (count === 0) return
    if (count <= 3) this.output[this.stateAt] |= count
    else this.emitLength(0, count - 3, 15)
    const { input, output } = this
    let length = this.length
    if (count > 32) output.set(input.subarray(from, to), length)
    else for (let i = from; i < to; i++) output[length++] = input[i]
    this.length += count
  }

  private emitCopy(distance: number, count: number): void {
    const back = distance - 1
    if (count <= format.SHORT_COPY_MAX_BYTES && distance <= format.SHORT_COPY_MAX_DISTANCE) {
      this.emit(((count - 1) << 5) | ((back & 7) << 2), back >> 3)
    } else {
      this.emitLength(format.NEAR_COPY, count - 2, 31)
      this.emit(back << 2, back >> 6)
    }
    this.stateAt = this.length - 2
  }

  private emitZeroRun(count: number): void {
    const extra = count - format.MIN_ZERO_RUN
    this.emit(format.FAR_COPY | 8 | (extra & 7), 0xfc)
    this.emit(0xff, extra >> 3)
    this.stateAt = this.length - 3
  }

  /** An opcode with a length field that holds up to `most`. */
  private emitLength(opcode: number, value: number, most: number): void {
    this.output[this.length++] = value <= most ? opcode | value : opcode
    if (value <= most) return
    for (value -= most; value > 255; value -= 255) this.output[this.length++] = 0
    this.output[this.length++] = value
  }

  private emit(first: number, second: number): void {
    this.output[this.length++] = first
    this.output[this.length++] = second
  }
}

/** How many low bytes of two words are equal, given their XOR. */
function equalBytes(difference: number): number {
  return (31 - Math.clz32(difference & -difference)) >> 3
}
