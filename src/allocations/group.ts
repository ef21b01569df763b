/** The live items under one NAME, oldest first. An item is two integers, not an object. */
import { withRoom } from '../mm/support/record-table.js'
import { Xorshift } from '../mm/support/xorshift.js'

/** Knows what an item's two integers mean: a cache, a pool, the page allocator. */
export interface Holder {
  free(ref: number, size: number, cpu: number): void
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

/** Items in a row that have the same holder. */
interface Run {
  readonly holder: Holder
  length: number
}

/** How far a `free` has got. The items before `write` stay, and those from `read` on are still to come. */
interface Walk {
  read: number
  write: number
  /** The next position to consider, and how many more items may be freed. */
  next: number
  left: number
  readonly step: number
  readonly percent: number
  readonly random: Xorshift
}

/** A long walk goes in stretches, as the compiler optimises a function sooner than a running loop. */
const STRETCH = 512

export class Group {
  length = 0
  /** Changes whenever the items do. */
  version = 0
  private refs = new Int32Array(0)
  private sizes = new Int32Array(0)
  private runs: Run[] = []

  /** `kind` is the control file that its items come from. */
  constructor(
    readonly name: string,
    readonly kind: string,
  ) {}

  get holders(): Holder[] {
    return this.runs.map((run) => run.holder)
  }

  /** Makes room for `count` more items, which saves growing step by step. */
  reserve(count: number): void {
    this.refs = withRoom(this.refs, this.length + count)
    this.sizes = withRoom(this.sizes, this.length + count)
  }

  add(holder: Holder, ref: number, size: number): void {
    const { runs, length } = this
    if (length === this.refs.length) this.reserve(4)
    this.refs[length] = ref
    this.sizes[length] = size
    if (length > 0 && runs[runs.length - 1].holder === holder) runs[runs.length - 1].length++
    else runs.push({ holder, length: 1 })
    this.length++
    this.version++
  }

  forEach(visit: (holder: Holder, ref: number, size: number) => void): void {
    let at = 0
    for (const { holder, length } of this.runs) {
      for (const end = at + length; at < end; at++) visit(holder, this.refs[at], this.sizes[at])
    }
  }

  oldest(): [holder: Holder, ref: number] {
    return [this.runs[0].holder, this.refs[0]]
  }

  free({ skip, every, percent, count, seed }: Selection, cpu: number): void {
    const { refs, sizes, length } = this
    // No number needs to pass the length, and within it each is a small integer, which is quicker.
    const [next, step, left] = [skip, every, count].map((number) => Math.min(number, length) | 0)
    const walk: Walk = { read: 0, write: 0, next, step, left, percent, random: new Xorshift(seed) }
    for (const run of this.runs) {
      const end = walk.read + run.length
      while (walk.next < end && walk.left > 0) {
        run.length -= this.freeSome(walk, run.holder, Math.min(end, walk.next + STRETCH), cpu)
      }
      refs.copyWithin(walk.write, walk.read, end)
      sizes.copyWithin(walk.write, walk.read, end)
      walk.write += end - walk.read
      walk.read = end
    }
    this.length = walk.write
    this.runs = this.runs.filter((run) => run.length > 0)
    this.version++
  }

  /** Forgets the item `ref`, which has been freed some other way. Returns whether it was here. */
  forget(ref: number): boolean {
    const skip = this.refs.subarray(0, this.length).indexOf(ref)
    if (skip < 0) return false
    let before = 0
    const run = this.runs.find(({ length }) => (before += length) > skip) as Run
    this.refs.copyWithin(skip, skip + 1, this.length)
    this.sizes.copyWithin(skip, skip + 1, this.length--)
    if (--run.length === 0) this.runs.splice(this.runs.indexOf(run), 1)
    this.version++
    return true
  }

  /** Walks on to `end`, closing the gaps that it leaves, and returns how many items it freed. */
  private freeSome(walk: Walk, holder: Holder, end: number, cpu: number): number {
    const { refs, sizes } = this
    const { step, percent, random } = walk
    let { read, write, next, left } = walk
    for (; next < end && left > 0; next += step) {
      if (percent < 100 && random.below(100) >= percent) continue
      for (; read < next; read++, write++) {
        refs[write] = refs[read]
        sizes[write] = sizes[read]
      }
      holder.free(refs[read], sizes[read++], cpu)
      left--
    }
    const freed = walk.left - left
    walk.read = read
    walk.write = write
    walk.next = next
    walk.left = left
    return freed
  }
}
