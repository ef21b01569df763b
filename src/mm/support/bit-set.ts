/** A set of small whole numbers, a bit for each. */
import { withRoom } from './record-table.js'

export class BitSet {
  private words = new Int32Array(0)

  has(member: number): boolean {
    return member >> 5 < this.words.length && (this.words[member >> 5] & (1 << member)) !== 0
  }

  add(member: number): void {
    this.words = withRoom(this.words, (member >> 5) + 1)
    this.words[member >> 5] |= 1 << member
  }

  /** Returns whether it was a member. */
  delete(member: number): boolean {
    const wasMember = this.has(member)
    if (wasMember) this.words[member >> 5] &= ~(1 << member)
    return wasMember
  }
}
