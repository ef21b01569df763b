/** SLAB's `array_cache`: a small stack of free objects. The newest, still warm, is used first. */
import { withRoom } from '../memory/record-table.js'
import type { ObjectRef } from './slab-table.js'

export class ObjectArray {
  /** Oldest first. */
  entries = new Int32Array(0)
  count = 0
  /** Used since the reaper last looked. */
  isTouched = false

  push(object: ObjectRef): void {
    if (this.count === this.entries.length) this.entries = withRoom(this.entries, this.count + 16)
    this.entries[this.count++] = object
  }

  pop(): ObjectRef {
    return this.entries[--this.count]
  }

  /** Moves the newest `count` objects to `other`, keeping their order. */
  giveNewest(count: number, other: ObjectArray): void {
    this.count -= count
    for (let i = 0; i < count; i++) other.push(this.entries[this.count + i])
  }

  giveOldest(count: number, other: ObjectArray): void {
    for (let i = 0; i < count; i++) other.push(this.entries[i])
    this.dropOldest(count)
  }

  dropOldest(count: number): void {
    const { entries } = this
    this.count -= count
    for (let i = 0; i < this.count; i++) entries[i] = entries[i + count]
  }

  objects(): ObjectRef[] {
    return [...this.entries.subarray(0, this.count)]
  }
}
