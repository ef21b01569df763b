/** Today's per-CPU lists: one for each order up to 3 and each migrate type, under a joint limit. */
import { COSTLY_ORDER, divide, log2, type Pfn } from '../memory/units.js'
import { MigrateType } from './gfp.js'
import type { Grouping } from './migrate-fallback.js'
import { Pageset, type PagesetFigures } from './pageset.js'
import type { Zone } from './zone.js'

const TYPES = 3
const LISTS = TYPES * (COSTLY_ORDER + 1)

/** A batch may double this many times while a burst lasts. */
export const MAX_BATCH_SCALE = 5

export abstract class TypedPageset extends Pageset {
  protected high = 0
  protected readonly batch: number

  constructor(zone: Zone, grouping: Grouping) {
    super(zone, grouping, LISTS, COSTLY_ORDER)
    // About a 4096th of the zone, made one less than a power of two to spread over CPU caches.
    const share = Math.max(1, Math.min(zone.managedPages >> 10, 256) >> 2)
    this.batch = Math.max(1, (1 << log2(share + (share >> 1))) - 1)
  }

  /** Called for each allocation, before any refill. */
  protected abstract noteTake(): void
  /** How many pages a refill should bring. */
  protected abstract refillPages(order: number, pass: number): number
  /** Called after a block has joined `list`, to drain what is too much. */
  protected abstract trim(list: number, order: number): void

  take(order: number, type: MigrateType, _gfp: number, pass: number): Pfn {
    const list = this.lists[order * TYPES + type]
    this.noteTake()
    if (list.length === 0) {
      const pages = this.refillPages(order, pass)
      this.refill(list, pages > 1 ? Math.max(pages >> order, 2) : pages, order, type, pass)
    }
    return this.takeFirst(list, order)
  }

  holds(order: number, type: MigrateType): boolean {
    return this.lists[order * TYPES + type].length > 0
  }

  put(pfn: Pfn, order: number): void {
    const type = this.zone.blocks.typeOf(pfn)
    const list = order * TYPES + (type === MigrateType.HighAtomic ? MigrateType.Movable : type)
    this.putFirst(this.lists[list], pfn, order, type)
    this.trim(list, order)
  }

  drain(): void {
    while (this.pages > 0) this.release(this.batch << MAX_BATCH_SCALE, 0)
  }

  figures(): PagesetFigures[] {
    return [{ count: this.pages, high: this.high, batch: this.batch }]
  }

  /** One CPU's share of `fraction` of the zone, or of its low watermark if `fraction` is 0. */
  protected share(fraction: number, sharers: number): number {
    const { managedPages, lowPages, boostPages } = this.zone
    const pages = fraction > 0 ? divide(managedPages, fraction) : lowPages + boostPages
    return Math.max(divide(pages, sharers), 4 * this.batch)
  }

  /** Frees `pages` or just over, from `list` and then from those after it (`free_pcppages_bulk`). */
  protected release(pages: number, list: number): void {
    const target = Math.max(0, this.pages - pages)
    for (; this.pages > target; list = (list + 1) % LISTS) {
      const order = (list / TYPES) | 0
      const queue = this.lists[list]
      while (this.pages > target && queue.length > 0) this.releaseLast(queue, order)
    }
  }
}
