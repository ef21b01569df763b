/** Fixed-size records of integers in one typed array, for things too many to be objects. */
import { Link } from '../memory/mem-map.js'
import { NONE } from '../memory/units.js'

/** Fields 0 and 1 of each record are its list links; a table's own fields start here. */
export const FIRST_FIELD = 2

export class RecordTable {
  words = new Int32Array(0)
  /** Records in use. */
  size = 0
  /** One more than the highest id ever given out. */
  private end = 0
  private firstUnused = NONE

  constructor(private readonly fields: number) {}

  at(id: number): number {
    return id * this.fields
  }

  get(id: number, field: number): number {
    return this.words[id * this.fields + field]
  }

  set(id: number, field: number, value: number): void {
    this.words[id * this.fields + field] = value
  }

  /** Returns the id of a record whose fields the caller must set. */
  add(): number {
    this.size++
    const id = this.firstUnused
    if (id !== NONE) {
      this.firstUnused = this.get(id, Link.Next)
      return id
    }
    if (this.at(this.end) === this.words.length)
      this.words = withRoom(this.words, this.at(this.end + 1))
    return this.end++
  }

  /** Makes records 0 to `count` - 1 exist, zeroed, in a table that never adds or deletes. */
  reserve(count: number): void {
    this.words = new Int32Array(count * this.fields)
  }

  delete(id: number): void {
    this.size--
    this.set(id, Link.Next, this.firstUnused)
    this.firstUnused = id
  }
}

/** `array` itself if it has `length` elements, or else a copy that has at least as many. */
export function withRoom<T extends Int32Array | Uint16Array>(array: T, length: number): T {
  if (length <= array.length) return array
  const Type = array.constructor as new (length: number) => T
  const larger = new Type(Math.max(length, array.length * 2))
  larger.set(array)
  return larger
}
