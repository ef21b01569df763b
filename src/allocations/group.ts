/** The live items under one NAME, oldest first. An item is two integers, not an object. */
import { Xorshift } from '../mm/support/xorshift.js'

/** Knows what an item's two integers mean: a cache, a pool, the page allocator. */
export interface ItemType {
  free(ref: number, size: number, cpu: number): void
  /** A shortcut for `free` on each of the first `count` items in turn. */
  freeMany?(refs: Int32Array, sizes: Int32Array, count: number, cpu: number): void
  /** The item's line in `allocations/NAME`. */
  describe(ref: number, size: number): string
  /** Set if that line can change while the item lives. */
  readonly isVolatile?: boolean
  /** Set if its CPUs are not the machine's. */
  readonly cpus?: number
}

/** Which items a `free` line picks. */
export interface Selection {
  readonly skip: number
  readonly every: number
  readonly percent: number
  readonly count: number
  readonly seed: number
}

export const ALL: Selection = { skip: 0, every: 1, percent: 100, count: Infinity, seed: 1 }

/** Items in a row that have the same type. */
interface Run {
  readonly itemType: ItemType
  length: number
}

/** How far a `free` has got. It has kept the items before `write`, and has not seen those from `read` on. */
interface Walk {
  read: number
  write: number
  /** The next place to consider, and how many more items may be freed. */
  next: number
  left: number
  readonly step: number
  readonly percent: number
  readonly random: Xorshift
}

/** Items are picked, and then freed, this many at a time. */
const STRETCH = 1024
const pickedRefs = new Int32Array(STRETCH)
const pickedSizes = new Int32Array(STRETCH)

/** Fresh memory is slow to touch, so the arrays of the last name that was emptied are used again. */
let spare: Int32Array<ArrayBuffer>[] = []
const LEAST_SPARE = 1 << 12
const MOST_SPARE = 1 << 20

export class Group {
  length = 0
  /** Changes whenever the items do. */
  version = 0
  /** The items lie from `start` on, so that freeing the oldest moves none of the others. */
  private start = 0
  private refs = new Int32Array(0)
  private sizes = new Int32Array(0)
  private runs: Run[] = []

  /** `kind` is the control file that its items come from. */
  constructor(
    readonly name: string,
    readonly kind: string,
  ) {}

  get itemTypes(): ItemType[] {
    return this.runs.map((run) => run.itemType)
  }

  /** Makes room for `count` more items, which saves growing step by step. */
  reserve(count: number): void {
    const { start, length } = this
    if (start + length + count <= this.refs.length) return
    const moved = (items: Int32Array): Int32Array<ArrayBuffer> => {
      const larger = newItems(Math.max(length + count, 2 * length, 4))
      larger.set(items.subarray(start, start + length))
      return larger
    }
    this.refs = moved(this.refs)
    this.sizes = moved(this.sizes)
    this.start = 0
  }

  add(itemType: ItemType, ref: number, size: number): void {
    this.reserve(1)
    this.refs[this.start + this.length] = ref
    this.sizes[this.start + this.length] = size
    this.noteAdded(itemType, 1)
  }

  addMany(itemType: ItemType, refs: Int32Array, sizes: Int32Array): void {
    this.reserve(refs.length)
    this.refs.set(refs, this.start + this.length)
    this.sizes.set(sizes, this.start + this.length)
    if (refs.length > 0) this.noteAdded(itemType, refs.length)
  }

  forEach(visit: (itemType: ItemType, ref: number, size: number) => void): void {
    let at = this.start
    for (const { itemType, length } of this.runs) {
      for (const end = at + length; at < end; at++) visit(itemType, this.refs[at], this.sizes[at])
    }
  }

  oldest(): [itemType: ItemType, ref: number] {
    return [this.runs[0].itemType, this.refs[this.start]]
  }

  free({ skip, every, percent, count, seed }: Selection, cpu: number): void {
    const { start, length } = this
    // No number needs to pass the length, and within it each is a small integer, which is quicker.
    const [first, step, left] = [skip, every, count].map((number) => Math.min(number, length) | 0)
    const next = start + first
    const walk: Walk = {
      read: next,
      write: next,
      next,
      step,
      left,
      percent,
      random: new Xorshift(seed),
    }
    let end = start
    for (let i = 0; i < this.runs.length && walk.left > 0; i++) {
      const run = this.runs[i]
      end += run.length
      while (walk.next < end && walk.left > 0) {
        const picked =
          step === 1 && percent === 100 ? this.pickAll(walk, end) : this.pick(walk, end)
        run.length -= picked
        freePicked(run.itemType, picked, cpu)
      }
    }
    this.closeGap(walk.write, walk.read)
  }

  /** Forgets the item `ref`, which has been freed some other way. */
  forget(ref: number): void {
    const place = this.refs.subarray(this.start, this.start + this.length).indexOf(ref)
    if (place < 0) return
    let end = 0
    for (const run of this.runs) {
      end += run.length
      if (end <= place) continue
      run.length--
      break
    }
    this.closeGap(this.start + place, this.start + place + 1)
  }

  private noteAdded(itemType: ItemType, count: number): void {
    const last = this.runs.length > 0 ? this.runs[this.runs.length - 1] : undefined
    if (last?.itemType === itemType) last.length += count
    else this.runs.push({ itemType, length: count })
    this.length += count
    this.version += count
  }

  /** Picks the next stretch of items before `end`, when every one is to go. Returns how many. */
  private pickAll(walk: Walk, end: number): number {
    const count = Math.min(end - walk.next, walk.left, STRETCH)
    pickedRefs.set(this.refs.subarray(walk.next, walk.next + count))
    pickedSizes.set(this.sizes.subarray(walk.next, walk.next + count))
    walk.read = walk.next += count
    walk.left -= count
    return count
  }

  /** The same when only some are. Those that stay move down over the gaps. */
  private pick(walk: Walk, end: number): number {
    const { refs, sizes } = this
    const { step, percent, random } = walk
    const most = Math.min(walk.left, STRETCH)
    let { read, write, next } = walk
    let picked = 0
    for (; next < end && picked < most; next += step) {
      for (; read < next; read++, write++) {
        refs[write] = refs[read]
        sizes[write] = sizes[read]
      }
      // The item is copied to both places, as a branch on a random draw is slower.
      refs[write] = pickedRefs[picked] = refs[read]
      sizes[write] = pickedSizes[picked] = sizes[read++]
      const isPicked = (random.below(100) - percent) >>> 31
      picked += isPicked
      write += isPicked ^ 1
    }
    walk.read = read
    walk.write = write
    walk.next = next
    walk.left -= picked
    return picked
  }

  /** Removes the places from `from` up to `to`, by moving whichever side is shorter. */
  private closeGap(from: number, to: number): void {
    const { start } = this
    const end = start + this.length
    const movesOlder = from - start < end - to
    for (const items of [this.refs, this.sizes]) {
      if (movesOlder) items.copyWithin(start + to - from, start, from)
      else items.copyWithin(from, to, end)
    }
    if (movesOlder) this.start += to - from
    this.length -= to - from
    this.runs = this.runs.filter((run) => run.length > 0)
    this.version++
    if (this.length === 0 && this.refs.length >= LEAST_SPARE && this.refs.length <= MOST_SPARE) {
      spare = [this.refs, this.sizes]
      this.refs = this.sizes = new Int32Array(0)
      this.start = 0
    }
  }
}

function newItems(length: number): Int32Array<ArrayBuffer> {
  const fits = spare.length > 0 && spare[0].length >= length && spare[0].length <= 4 * length
  return (fits && spare.pop()) || new Int32Array(length)
}

function freePicked(itemType: ItemType, count: number, cpu: number): void {
  if (itemType.freeMany) return itemType.freeMany(pickedRefs, pickedSizes, count, cpu)
  for (let i = 0; i < count; i++) itemType.free(pickedRefs[i], pickedSizes[i], cpu)
}
