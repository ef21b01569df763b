/** Grouping pages by mobility: what a zone does when the lists of the wanted type are empty. */
import { Owner } from '../memory/owner.js'
import { BLOCK_PAGES, divide, NONE, type Pfn, TOP_ORDER } from '../memory/units.js'
import { MigrateType, migrateTypeOf, Pass } from './gfp.js'
import { blockStart } from './page-blocks.js'
import type { Tunables } from './tunables.js'
import type { Zone } from './zone.js'

export interface Grouping {
  /** The type of every page block at boot. */
  readonly bootType: MigrateType
  typeFor(gfp: number): MigrateType
  /** Takes a block of `type`, or else from another type (`__rmqueue`). */
  take(zone: Zone, order: number, type: MigrateType, pass: number, isFirstOfBatch: boolean): Pfn
  /** Sets the page block of `pfn`, just allocated, aside for high-order atomic requests. */
  reserveHighAtomic(zone: Zone, pfn: Pfn, order: number): void
  /** Gives one such block to `type`. Returns whether there was one with free pages. */
  releaseHighAtomic(zone: Zone, type: MigrateType): boolean
}

/** Before Linux 2.6.24 there was one set of free lists. */
export const ungrouped: Grouping = {
  bootType: MigrateType.Unmovable,
  typeFor: () => MigrateType.Unmovable,
  take: (zone, order, type) => zone.buddy.take(order, type),
  reserveHighAtomic: () => {},
  releaseHighAtomic: () => false,
}

/** For each type, the types that it borrows from, in order. */
const FALLBACKS = [
  [MigrateType.Reclaimable, MigrateType.Movable],
  [MigrateType.Reclaimable, MigrateType.Unmovable],
  [MigrateType.Unmovable, MigrateType.Movable],
]

/** A machine with fewer pages has no block to spare for each type. */
const MIN_PAGES_TO_GROUP = 4 * BLOCK_PAGES

export interface BlockCensus {
  readonly freePages: number
  /** Pages in use that are thought to be of the wanted type already. */
  readonly alikePages: number
}

/** What Linux 6.1 and 6.12 have in common. */
export abstract class ByMobility implements Grouping {
  readonly bootType: MigrateType
  protected readonly isOff: boolean

  constructor(
    private readonly tunables: Tunables,
    machinePages: number,
  ) {
    this.isOff = machinePages < MIN_PAGES_TO_GROUP
    this.bootType = this.isOff ? MigrateType.Unmovable : MigrateType.Movable
  }

  abstract take(zone: Zone, order: number, type: MigrateType, pass: number, isFirst: boolean): Pfn
  abstract reserveHighAtomic(zone: Zone, pfn: Pfn, order: number): void

  typeFor(gfp: number): MigrateType {
    return this.isOff ? MigrateType.Unmovable : migrateTypeOf(gfp)
  }

  releaseHighAtomic(zone: Zone, type: MigrateType): boolean {
    for (let order = 0; order <= TOP_ORDER; order++) {
      const pfn = zone.buddy.first(order, MigrateType.HighAtomic)
      if (pfn === NONE) continue
      if (zone.blocks.typeOf(pfn) === MigrateType.HighAtomic) zone.highAtomicPages -= BLOCK_PAGES
      zone.blocks.setType(pfn, type)
      if (this.moveFreePages(zone, pfn, type) > 0) return true
    }
    return false
  }

  /** The first free block of `order` on a list that `type` may borrow from. */
  protected fallback(zone: Zone, order: number, type: MigrateType): Pfn {
    const pfn = zone.buddy.first(order, FALLBACKS[type][0])
    return pfn !== NONE ? pfn : zone.buddy.first(order, FALLBACKS[type][1])
  }

  protected smallestFallback(zone: Zone, order: number, type: MigrateType): Pfn {
    let pfn = NONE
    while (pfn === NONE && order <= TOP_ORDER) pfn = this.fallback(zone, order++, type)
    return pfn
  }

  protected lowestFallbackOrder(order: number, pass: number): number {
    return pass & Pass.NoFragment ? TOP_ORDER : order
  }

  /** A movable page does no lasting harm in a foreign block; any other had better take all of it. */
  protected wantsWholeBlock(foundOrder: number, type: MigrateType): boolean {
    return foundOrder >= TOP_ORDER / 2 || type !== MigrateType.Movable || this.isOff
  }

  /** Raises the watermarks, so that kswapd makes room before types are mixed again. */
  protected boost(zone: Zone): void {
    const factor = this.tunables.watermarkBoostFactor
    const ceiling = divide(zone.highPages * factor, 10000)
    if (ceiling === 0 || zone.managedPages < 4 * BLOCK_PAGES) return
    zone.boostPages = Math.min(zone.boostPages + BLOCK_PAGES, Math.max(ceiling, BLOCK_PAGES))
  }

  /** Counts the page block around `pfn` for a request of `type`. */
  protected census(zone: Zone, pfn: Pfn, type: MigrateType): BlockCensus {
    const { memMap } = zone
    let freePages = 0
    let movablePages = 0
    this.forEachInBlock(zone, pfn, (page) => {
      if (memMap.owner(page) === Owner.Buddy) freePages += 1 << memMap.order(page)
      else if (isMovable(memMap.owner(page))) movablePages++
    })
    if (type === MigrateType.Movable) return { freePages, alikePages: movablePages }
    const wasMovable = zone.blocks.typeOf(pfn) === MigrateType.Movable
    return { freePages, alikePages: wasMovable ? BLOCK_PAGES - freePages - movablePages : 0 }
  }

  protected isWorthConverting({ freePages, alikePages }: BlockCensus): boolean {
    return freePages + alikePages >= BLOCK_PAGES / 2 || this.isOff
  }

  /** Moves the free pages of the page block around `pfn` to `type`'s lists, and counts them. */
  protected moveFreePages(zone: Zone, pfn: Pfn, type: MigrateType): number {
    let moved = 0
    this.forEachInBlock(zone, pfn, (page) => {
      if (zone.memMap.owner(page) !== Owner.Buddy) return
      zone.buddy.move(page, type)
      moved += 1 << zone.memMap.order(page)
    })
    return moved
  }

  /** A block cut by the zone's start is walked from `pfn`; one cut by its end, not at all. */
  private forEachInBlock(zone: Zone, pfn: Pfn, visit: (page: Pfn) => void): void {
    if (!zone.blocks.endsInZone(pfn)) return
    const first = zone.blocks.startsInZone(pfn) ? blockStart(pfn) : pfn
    zone.forEachBlock(visit, [[first, blockStart(pfn) + BLOCK_PAGES]])
  }
}

/** Whether compaction can move a page of this owner. */
export function isMovable(owner: Owner): boolean {
  return owner >= Owner.Anonymous && owner <= Owner.Zsmalloc
}
