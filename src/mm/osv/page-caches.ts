/**
 * OSv's two caches of free pages: L1, a stack of pages for each CPU, and L2, one stack of batches.
 *
 * Each has a thread that is woken below 1/4 and above 3/4, and brings it back to about half. A
 * caller who finds a cache empty or full does that work itself.
 *
 * OSv sizes them by the number of CPUs alone. Here L2 is also no larger than its guest, and a
 * request that finds no page empties the caches before it fails.
 */
import { divide, NONE, sum } from '../memory/units.js'
import type { PageRanges } from './page-ranges.js'

const BATCH_PAGES = 32
const L1_MAX_PAGES = 512
const L2_MAX_BATCHES_PER_CPU = 16

abstract class Level<T> {
  readonly stack: T[] = []
  readonly low: number
  readonly high: number
  isThreadAwake = false
  /** Refills and unfills that a caller had to wait for, and those that the thread did. */
  syncFills = 0
  threadFills = 0

  /** `onFill` hears how many pages each refill has brought, or an unfill (negative) taken. */
  constructor(
    readonly max: number,
    private readonly onFill: (pages: number) => void,
  ) {
    this.low = max / 4
    this.high = (max * 3) / 4
  }

  abstract get pages(): number
  protected abstract refill(): void
  protected abstract unfill(): void

  /** Takes without filling: `alloc_page_local` and `try_alloc_page_batch`. */
  tryTake(): T | undefined {
    if (this.stack.length < this.low) this.isThreadAwake = true
    return this.stack.pop()
  }

  /** Gives without unfilling: `free_page_local` and `try_free_page_batch`. */
  tryGive(member: T): boolean {
    if (this.stack.length > this.high) this.isThreadAwake = true
    if (this.stack.length === this.max) return false
    this.stack.push(member)
    return true
  }

  /** Returns nothing only if the guest is out of pages. */
  take(): T | undefined {
    const member = this.tryTake()
    if (member !== undefined) return member
    this.syncFills++
    this.fill('refill')
    return this.tryTake()
  }

  give(member: T): void {
    if (this.tryGive(member)) return
    this.syncFills++
    this.fill('unfill')
    this.tryGive(member)
  }

  runThread(): void {
    if (!this.isThreadAwake) return
    this.isThreadAwake = false
    const { length } = this.stack
    if (length < this.low) this.fill('refill')
    if (length > this.high) this.fill('unfill')
    if (this.stack.length !== length) this.threadFills++
  }

  private fill(way: 'refill' | 'unfill'): void {
    const before = this.pages
    this[way]()
    if (this.pages !== before) this.onFill(this.pages - before)
  }
}

export class L2 extends Level<number[]> {
  constructor(
    private readonly ranges: PageRanges,
    cpus: number,
    onFill: (pages: number) => void,
  ) {
    // It is a multiple of four, so that the watermarks are whole.
    const guestBatches = 4 * Math.max(1, divide(ranges.totalPages, 4 * BATCH_PAGES))
    super(Math.min(L2_MAX_BATCHES_PER_CPU * cpus, guestBatches), onFill)
  }

  get pages(): number {
    return sum(this.stack, (batch) => batch.length)
  }

  /** The last batch is short if the pages run out. */
  protected refill(): void {
    while (this.stack.length < this.max / 2 && this.ranges.freePages > 0) {
      const length = Math.min(BATCH_PAGES, this.ranges.freePages)
      this.stack.push(Array.from({ length }, () => this.ranges.allocate(1)))
    }
  }

  protected unfill(): void {
    this.shrinkTo(this.max / 2)
  }

  /** Gives the batches above `batches` back to the page ranges. */
  shrinkTo(batches: number): void {
    for (const batch of this.stack.splice(batches).reverse()) {
      for (const page of batch) this.ranges.free(page, 1)
    }
  }
}

export class L1 extends Level<number> {
  constructor(
    private readonly l2: L2,
    onFill: (pages: number) => void,
  ) {
    super(L1_MAX_PAGES, onFill)
  }

  get pages(): number {
    return this.stack.length
  }

  takePage(): number {
    return this.take() ?? NONE
  }

  protected refill(): void {
    while (this.stack.length + BATCH_PAGES < this.max / 2) {
      const batch = this.l2.take()
      if (batch === undefined) return
      this.stack.push(...batch)
    }
  }

  protected unfill(): void {
    while (this.stack.length - BATCH_PAGES > this.max / 2) {
      this.l2.give(this.stack.splice(-BATCH_PAGES).reverse())
    }
  }
}
