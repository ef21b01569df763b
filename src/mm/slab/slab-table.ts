/**
 * The slabs of one cache. A slab is a block of pages cut into equal objects.
 *
 *     record: | next | prev | pfn | in use | first free | capacity | offset | node | place | management |
 *     chain:  for each free object, the index of the next free one (the kernel's `bufctl`)
 *
 * An object is named by a number: its slab's id, shifted left, plus its index in the slab.
 */
import { RecordTable, withRoom } from '../support/record-table.js'
import { log2Up, NONE, type Pfn } from '../memory/units.js'

export type ObjectRef = number

/** Ends a free chain (`BUFCTL_END`). */
export const CHAIN_END = 0xffff

export const enum Field {
  Pfn = 2,
  InUse,
  FirstFree,
  Capacity,
  /** Where the first object starts, in bytes. */
  Offset,
  Node,
  /** Which list the slab is on. Each slab allocator has its own places. */
  Place,
  /** The object that holds the slab's management data, if that is outside the slab. */
  Management,
}

const FIELDS = Field.Management + 1

export class SlabTable extends RecordTable {
  /** The objects of all slabs, free or not. */
  totalObjects = 0
  private chain = new Uint16Array(0)
  private readonly shift: number

  constructor(objectsPerSlab: number) {
    super(FIELDS)
    this.shift = log2Up(objectsPerSlab)
  }

  /** Adds a slab whose objects are all free, chained in address order. */
  create(pfn: Pfn, node: number, capacity: number): number {
    const slab = this.add()
    const { words } = this
    const at = this.at(slab)
    words[at + Field.Pfn] = pfn
    words[at + Field.InUse] = 0
    words[at + Field.FirstFree] = 0
    words[at + Field.Capacity] = capacity
    words[at + Field.Offset] = 0
    words[at + Field.Node] = node
    words[at + Field.Management] = NONE
    const first = this.refOf(slab, 0)
    if (first + capacity > this.chain.length) this.chain = withRoom(this.chain, first + capacity)
    const { chain } = this
    for (let index = 1; index < capacity; index++) chain[first + index - 1] = index
    chain[first + capacity - 1] = CHAIN_END
    this.totalObjects += capacity
    return slab
  }

  override delete(slab: number): void {
    this.totalObjects -= this.get(slab, Field.Capacity)
    this.set(slab, Field.Capacity, 0)
    super.delete(slab)
  }

  refOf(slab: number, index: number): ObjectRef {
    return (slab << this.shift) | index
  }

  slabOf(object: ObjectRef): number {
    return object >> this.shift
  }

  indexOf(object: ObjectRef): number {
    return object & ((1 << this.shift) - 1)
  }

  /** The index of the free object that follows `object` in its chain. */
  nextFree(object: ObjectRef): number {
    return this.chain[object]
  }

  setNextFree(object: ObjectRef, index: number): void {
    this.chain[object] = index
  }

  freeObjects(slab: number): number {
    return this.get(slab, Field.Capacity) - this.get(slab, Field.InUse)
  }

  isFull(slab: number): boolean {
    return this.get(slab, Field.FirstFree) === CHAIN_END
  }

  /** Takes the first free object of a slab that has one. */
  pop(slab: number): ObjectRef {
    const at = this.at(slab)
    const object = this.refOf(slab, this.words[at + Field.FirstFree])
    this.words[at + Field.FirstFree] = this.chain[object]
    this.words[at + Field.InUse]++
    return object
  }

  /** Takes `count` objects in the same way, and puts them in `target` from `first` on. */
  popInto(slab: number, count: number, target: Int32Array, first: number): void {
    const { words, chain } = this
    const at = this.at(slab)
    const base = this.refOf(slab, 0)
    let index = words[at + Field.FirstFree]
    for (let i = 0; i < count; i++) {
      target[first + i] = base + index
      index = chain[base + index]
    }
    words[at + Field.FirstFree] = index
    words[at + Field.InUse] += count
  }

  /** Puts an object first in its slab's chain, and returns how many stay in use. */
  push(object: ObjectRef): number {
    const at = this.at(this.slabOf(object))
    this.chain[object] = this.words[at + Field.FirstFree]
    this.words[at + Field.FirstFree] = this.indexOf(object)
    return --this.words[at + Field.InUse]
  }

  /** The indexes on a chain of `slab`, by default its own. A damaged chain still ends. */
  freeChain(slab: number, first = this.get(slab, Field.FirstFree)): number[] {
    const indexes: number[] = []
    const capacity = this.get(slab, Field.Capacity)
    for (let index = first; index !== CHAIN_END && indexes.length <= capacity;) {
      indexes.push(index)
      index = this.chain[this.refOf(slab, index)]
    }
    return indexes
  }

  /** The ids of all slabs. */
  ids(): number[] {
    const ids: number[] = []
    for (let slab = 0; ids.length < this.size; slab++) {
      if (this.get(slab, Field.Capacity) > 0) ids.push(slab)
    }
    return ids
  }
}
