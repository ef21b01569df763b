/**
 * Compaction. One scanner goes up through a zone looking for movable pages, and another comes down
 * looking for free ones. Pages move from the first to the second until they meet, which leaves the
 * low end free. A pinned page stays where it is, and spoils every large block around it.
 */
import { Owner } from '../memory/owner.js'
import { BLOCK_PAGES, NONE, PAGE_SIZE, type Pfn } from '../memory/units.js'
import { MigrateType } from '../page/gfp.js'
import { isMovable } from '../page/migrate-fallback.js'
import type { PageAllocator } from '../page/page-allocator.js'
import { blockStart } from '../page/page-blocks.js'
import type { Zone } from '../page/zone.js'
import type { VmEvents } from '../page/vm-events.js'
import type { Consumers } from './reclaimer.js'

interface Scanners {
  /** The page block being emptied. */
  low: Pfn
  /** The page block being filled, and the next page to look at in it. */
  high: Pfn
  free: Pfn
}

export function movablePages(zone: Zone): number {
  let pages = 0
  zone.heldPages.forEach((held, owner) => (pages += isMovable(owner) ? held : 0))
  return pages
}

export class Compactor {
  /** Where each zone's scanners stopped, so that the next request goes on from there. */
  private readonly paused = new Map<Zone, Scanners>()

  constructor(
    private readonly pages: PageAllocator,
    private readonly consumers: Consumers,
    private readonly events: VmEvents,
  ) {}

  /** `compact_memory` */
  compactAll(): void {
    this.pages.memory.drainPagesets()
    this.paused.clear()
    for (const zone of this.pages.memory.populated)
      if (movablePages(zone) > 0) this.scan(zone, () => false)
  }

  /** Compacts until the zone has a free block of `order`. Returns whether it has one now. */
  compactFor(zone: Zone, order: number): boolean {
    const isDone = (): boolean => zone.buddy.largestOrdinaryOrder() >= order
    if (isDone() || movablePages(zone) === 0 || zone.buddy.freePages < 1 << order) return isDone()
    for (const pageset of zone.pagesets) pageset.drain()
    if (this.paused.has(zone)) this.scan(zone, isDone)
    if (!isDone()) this.scan(zone, isDone)
    return isDone()
  }

  private scan(zone: Zone, isDone: () => boolean): void {
    const { memMap } = zone
    const [start, end] = zone.layout.span
    const at = this.paused.get(zone) ?? {
      low: blockStart(start),
      high: blockStart(end - 1),
      free: 0,
    }
    this.paused.delete(zone)
    for (at.free = at.high; at.low < at.high; at.low += BLOCK_PAGES) {
      if (!memMap.isExpanded(at.low)) continue
      if (isDone()) return void this.paused.set(zone, at)
      const movable: Pfn[] = []
      zone.forEachBlock(
        (pfn) => this.canMove(zone, pfn) && movable.push(pfn),
        [[at.low, at.low + BLOCK_PAGES]],
      )
      this.events.compact_migrate_scanned += BLOCK_PAGES
      for (const pfn of movable) {
        const target = this.nextFreePage(zone, at)
        if (target === NONE) return
        this.move(zone, pfn, target)
      }
    }
  }

  private canMove(zone: Zone, pfn: Pfn): boolean {
    const owner = zone.memMap.owner(pfn)
    if (!isMovable(owner) || zone.memMap.zoneId(pfn) !== zone.id) return false
    return owner !== Owner.Zsmalloc || this.consumers.zsmalloc.userOf(pfn) !== undefined
  }

  /** Whole free page blocks are what compaction is for, so they are not filled. */
  private nextFreePage(zone: Zone, at: Scanners): Pfn {
    const { memMap } = zone
    for (; at.high > at.low; at.free = at.high -= BLOCK_PAGES) {
      if (!memMap.isExpanded(at.high) || zone.blocks.typeOf(at.high) === MigrateType.HighAtomic)
        continue
      for (; at.free < at.high + BLOCK_PAGES; at.free = memMap.after(at.free)) {
        this.events.compact_free_scanned++
        if (memMap.isFreeBlock(at.free, memMap.order(at.free), zone.id))
          return zone.buddy.takeFrom(at.free++, 0)
      }
    }
    return NONE
  }

  /** Gives page `to` the place of `from`, for its owner and on its list (`migrate_pages`). */
  private move(zone: Zone, from: Pfn, to: Pfn): void {
    const { memMap } = zone
    const { processes, pageCache, zsmalloc } = this.consumers
    const [owner, mapping, index] = [memMap.owner(from), memMap.mapping(from), memMap.index(from)]
    this.pages.assign(zone, to, 0, owner)
    memMap.setMapping(to, mapping, index)
    if (owner === Owner.Zsmalloc) {
      this.pages.memory.contents.copy(from, 0, to, 0, PAGE_SIZE)
      zsmalloc.userOf(from)?.sizeClass.replacePage(from, to)
    } else {
      const entries =
        owner === Owner.Anonymous
          ? processes.all.get(mapping).ptes
          : pageCache.files.get(mapping).pfns
      entries[index] = to
      memMap.setPrivate(to, memMap.private(from))
      memMap.setReferenced(to, memMap.isReferenced(from))
      memMap.setList(to, memMap.list(from))
      zone.lru.addAfter(memMap.list(from), from, to)
      zone.lru.remove(memMap.list(from), from)
    }
    this.pages.freeToBuddy(from)
    this.events.pgmigrate_success++
  }
}
